/** Walks the entries of one column chunk, holding a page at a time. The library decodes each page's levels and values. */
import type { DecodedArray } from 'hyparquet';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { readPlain } from 'hyparquet/src/plain.js';
import type { Decoder } from './column.js';
import type { Convert } from './leaf-values.js';
import { decodePage, type Pages, readerOf, valueCountOf } from './pages.js';

export class LeafCursor {
  #dictionary: DecodedArray = [];
  /** What the dictionary's entries came to, of those that rows can share. */
  #shared: unknown[] = [];
  #values: DecodedArray = [];
  #hasIds = false;
  /** Each is empty if all its levels are the same. */
  #levels: number[] = [];
  #depths: number[] = [];
  #entries = 0;
  #entry = 0;
  #value = 0;

  /** An entry has a value if it reaches `fullLevel`. */
  constructor(
    private readonly pages: Pages,
    private readonly decoder: Decoder,
    private readonly fullLevel: number,
  ) {}

  /** How many entries are left of the page, which is none only at the end of the chunk. */
  ready(): number {
    while (this.#entry === this.#entries && this.#turn());
    return this.#entries - this.#entry;
  }

  /** The next entry's definition level. */
  level(): number {
    if (this.#entry === this.#entries && this.ready() === 0) throw new Error('it has too few values');
    return this.#levels.length === 0 ? this.fullLevel : this.#levels[this.#entry];
  }

  /** The next entry's repetition level, which is 0 where a row starts and at the end. */
  depth(): number {
    if (this.#entry === this.#entries && this.ready() === 0) return 0;
    return this.#depths.length === 0 ? 0 : this.#depths[this.#entry];
  }

  /** Passes an entry, and gives its value or null. A cursor is always given the same function. */
  next(convert: Convert): unknown {
    const isPresent = this.level() === this.fullLevel;
    this.#entry++;
    if (!isPresent) return null;
    const stored = this.#values[this.#value++];
    if (stored === undefined) throw new Error('a page has too few values');
    if (!this.#hasIds) return convert(stored as never);
    if (this.#shared[stored] !== undefined) return this.#shared[stored];
    if (!(stored >= 0 && stored < this.#dictionary.length)) throw new Error('an id is not in its dictionary');
    const value = convert(this.#dictionary[stored] as never);
    if (typeof value !== 'object') this.#shared[stored] = value;
    return value;
  }

  skip(): void {
    if (this.level() === this.fullLevel) this.#value++;
    this.#entry++;
  }

  skipRow(): void {
    do this.skip();
    while (this.#depths.length > 0 && this.depth() > 0);
  }

  #turn(): boolean {
    const page = this.pages.next();
    if (!page) return false;
    const { header, bytes } = page;
    const { type, element, codec, compressors } = this.decoder;
    if (header.type === 'DICTIONARY_PAGE') {
      const plain = readerOf(decompressPage(bytes, header.uncompressed_page_size, codec, compressors));
      this.#dictionary = readPlain(plain, type, header.dictionary_page_header!.num_values, element.type_length);
      this.#shared = new Array<unknown>(this.#dictionary.length);
    } else if (valueCountOf(page) > 0) {
      const { definitionLevels = [], repetitionLevels, dataPage } = decodePage(page, this.decoder);
      [this.#levels, this.#depths, this.#values] = [definitionLevels, repetitionLevels, dataPage];
      this.#hasIds = (header.data_page_header ?? header.data_page_header_v2)!.encoding.endsWith('_DICTIONARY');
      [this.#entries, this.#entry, this.#value] = [valueCountOf(page), 0, 0];
    }
    return true;
  }
}
