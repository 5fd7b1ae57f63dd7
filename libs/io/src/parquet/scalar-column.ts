/** A column of one of the usual types that is not nested. It holds one page, and makes values only for chosen rows. */
import type { DecodedArray } from 'hyparquet';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { readPlain } from 'hyparquet/src/plain.js';
import { type Condition, holds } from '#codec';
import { asBuffer } from '../bytes.js';
import { BATCH_ROWS, type Column, type Decoder } from './column.js';
import { readHybrid } from './hybrid.js';
import { decodePage, type Page, type Pages, readerOf, valueCountOf } from './pages.js';
import type { Scalar } from './scalars.js';
import { StoredStrings, Strings, type Vector } from './vectors.js';

export class ScalarColumn implements Column {
  #dictionary?: Vector;
  #vector: Vector = new Strings([]);
  /** For each row of the page, where in the vector its value is, or -1 for null. */
  #positions: Int32Array = new Int32Array();
  #row = 0;
  /** For each value of the vector, whether it meets all the conditions. */
  #passes?: Uint8Array;
  readonly #nullPasses: boolean;
  readonly #chosen = new Int32Array(BATCH_ROWS);

  /** The `conditions` are those that ask about this column alone. */
  constructor(
    private readonly pages: Pages,
    private readonly decoder: Decoder,
    private readonly scalar: Scalar,
    private readonly conditions: readonly Condition[],
  ) {
    this.#nullPasses = conditions.every((condition) => condition.some((comparison) => holds(null, comparison)));
  }

  ready(): number {
    while (this.#row === this.#positions.length) {
      const page = this.pages.next();
      if (!page) throw new Error('it has too few values');
      if (page.header.type === 'DICTIONARY_PAGE') this.#dictionary = this.#readDictionary(page);
      else if (valueCountOf(page) > 0) this.#readData(page);
    }
    return this.#positions.length - this.#row;
  }

  choose(rows: Int32Array, count: number): number {
    const passes = this.#passes;
    if (!passes) return count;
    const positions = this.#positions;
    const first = this.#row;
    const nullPasses = this.#nullPasses ? 1 : 0;
    let kept = 0;
    for (let at = 0; at < count; at++) {
      const row = rows[at];
      const position = positions[first + row];
      rows[kept] = row;
      kept += position < 0 ? nullPasses : passes[position];
    }
    return kept;
  }

  take(length: number, rows: Int32Array, count: number): unknown[] {
    const positions = this.#positions.subarray(this.#row, (this.#row += length));
    if (count === length) return this.#vector.gather(positions, count);
    const chosen = this.#chosen;
    for (let at = 0; at < count; at++) chosen[at] = positions[rows[at]];
    return this.#vector.gather(chosen, count);
  }

  #readDictionary({ header, bytes }: Page): Vector {
    const { codec, compressors } = this.decoder;
    const page = decompressPage(bytes, header.uncompressed_page_size, codec, compressors);
    const vector = this.#plain(page, header.dictionary_page_header!.num_values);
    if (!(vector instanceof StoredStrings)) return vector;
    const all = counting(vector.length);
    const strings: unknown[][] = [];
    for (let at = 0; at < all.length; at += BATCH_ROWS)
      strings.push(vector.gather(all.subarray(at), Math.min(BATCH_ROWS, all.length - at)));
    return new Strings(([] as unknown[]).concat(...strings) as string[]);
  }

  #plain(bytes: Uint8Array, count: number): Vector {
    const { element, textOf } = this.decoder;
    if (this.scalar.kind === 'string') return new StoredStrings(asBuffer(bytes), count, textOf);
    const width =
      element.type_length && element.type === 'FIXED_LEN_BYTE_ARRAY'
        ? element.type_length
        : /64|DOUBLE/.test(element.type!)
          ? 8
          : 4;
    if (count * width > bytes.length) throw new Error('a page has too few values');
    return this.scalar.vectorOf(readPlain(readerOf(bytes), element.type!, count, element.type_length));
  }

  #readData(page: Page): void {
    const { encoding } = (page.header.data_page_header ?? page.header.data_page_header_v2)!;
    const rows = valueCountOf(page);
    const earlier = this.#vector;
    const isUsual = encoding === 'PLAIN' || encoding.endsWith('_DICTIONARY');
    const { levels, bytes, stored } = isUsual ? this.#open(page, rows) : this.#decodeRare(page);
    let count = levels ? 0 : rows;
    if (levels) for (let row = 0; row < rows; row++) count += levels[row];
    if (stored || encoding === 'PLAIN') {
      this.#vector = stored ? this.scalar.vectorOf(stored) : this.#plain(bytes!, count);
      if (this.#vector.length < count) throw new Error('a page has too few values');
      this.#positions = spread(counting(count), levels, rows);
    } else {
      const ids = count === 0 ? new Int32Array() : readHybrid(bytes!.subarray(1), bytes![0], count);
      const { length } = (this.#vector = this.#dictionary ?? new Strings([]));
      for (let at = 0; at < count; at++) if (ids[at] >>> 0 >= length) throw new Error('an id is not in its dictionary');
      this.#positions = spread(ids, levels, rows);
    }
    this.#row = 0;
    if (this.#vector !== earlier) this.#passes = this.#test(this.#vector);
  }

  /** The page's definition levels, and the bytes of its values. */
  #open({ header, bytes }: Page, rows: number): Opened {
    const { codec, compressors, element } = this.decoder;
    const isOptional = element.repetition_type !== 'REQUIRED';
    const second = header.data_page_header_v2;
    if (second) {
      const start = second.repetition_levels_byte_length + second.definition_levels_byte_length;
      const [values, length] = [bytes.subarray(start), header.uncompressed_page_size - start];
      return {
        levels: isOptional
          ? readHybrid(bytes.subarray(second.repetition_levels_byte_length, start), 1, rows)
          : undefined,
        bytes:
          second.is_compressed === false || values.length === 0
            ? values
            : decompressPage(values, length, codec, compressors),
      };
    }
    const page = asBuffer(decompressPage(bytes, header.uncompressed_page_size, codec, compressors));
    if (!isOptional) return { bytes: page };
    const start = 4 + page.readUInt32LE(0);
    return { levels: readHybrid(page.subarray(4, start), 1, rows), bytes: page.subarray(start) };
  }

  #decodeRare(page: Page): Opened {
    const { definitionLevels, dataPage } = decodePage(page, this.decoder);
    return { levels: definitionLevels?.length ? Int32Array.from(definitionLevels) : undefined, stored: dataPage };
  }

  #test(vector: Vector): Uint8Array | undefined {
    if (!vector.test || this.conditions.length === 0) return undefined;
    const [passes, ...others] = this.conditions.map((condition) => vector.test!(condition));
    for (const other of others) for (let at = 0; at < passes.length; at++) passes[at] &= other[at];
    return passes;
  }
}

interface Opened {
  levels?: Int32Array;
  bytes?: Uint8Array;
  stored?: DecodedArray;
}

function counting(length: number): Int32Array {
  const numbers = new Int32Array(length);
  for (let at = 0; at < length; at++) numbers[at] = at;
  return numbers;
}

/** Puts -1 in for the rows that are null. It uses the levels up. */
function spread(present: Int32Array, levels: Int32Array | undefined, rows: number): Int32Array {
  if (!levels || present.length === rows) return present;
  for (let row = 0, next = 0; row < rows; row++) levels[row] = levels[row] === 0 ? -1 : present[next++];
  return levels;
}
