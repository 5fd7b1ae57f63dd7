/** Gathers the entries of one leaf, with values as bytes in Parquet's plain encoding, so that no row is kept. */
import type { SchemaElement } from 'hyparquet';
import type { Statistics } from 'hyparquet/src/types.js';
import { wordsOf } from '#codec';
import type { Stored } from './leaf-encoders.js';
import type { ParquetType } from './schema.js';

/** A boolean has a byte here, and is packed when it is written. */
const WIDTHS: Record<string, number> = {
  BOOLEAN: 1,
  INT32: 4,
  FLOAT: 4,
  INT64: 8,
  DOUBLE: 8,
  INT96: 12,
  BYTE_ARRAY: 0,
};

const USUAL = ['string', 'double', 'int64', 'timestamp', 'int32', 'float', 'date'] as const;
type Usual = (typeof USUAL)[number];

type Readers = Record<
  string,
  `get${'Float' | 'Int' | 'Uint'}32` | `get${'Float' | 'BigInt' | 'BigUint'}64` | 'getUint8'
>;

const READERS: Readers = {
  DOUBLE: 'getFloat64',
  FLOAT: 'getFloat32',
  INT32: 'getInt32',
  INT64: 'getBigInt64',
  BOOLEAN: 'getUint8',
};
const UNSIGNED_READERS: Readers = { INT32: 'getUint32', INT64: 'getBigUint64' };

/** Past this length, a call to Node is quicker than a loop. */
const MAX_LOOPED_LENGTH = 48;

export class ChunkBuilder {
  entries = 0;
  /** How many entries have a value. */
  count = 0;
  bytes: Buffer = Buffer.allocUnsafeSlow(256);
  view: DataView = new DataView(this.bytes.buffer);
  /** Each entry's definition level, and its repetition level. */
  levels: Uint8Array = new Uint8Array(16);
  depths: Uint8Array = new Uint8Array(16);
  /** Where each value starts, and where the last ends. */
  starts: Int32Array = new Int32Array(17);
  /** The bytes of a value, or 0 if each has its length before it. */
  readonly width: number;

  /** An entry has a value if it reaches `fullLevel`. */
  constructor(
    readonly element: SchemaElement,
    readonly path: string[],
    readonly fullLevel: number,
    readonly maxDepth: number,
  ) {
    this.width = element.type_length ?? WIDTHS[element.type!];
  }

  /** The quick way for a column of a usual type. It gives the position of the first value that it did not add. */
  addUsual(type: ParquetType, values: unknown[], from: number, to: number): number {
    if (!USUAL.includes(type as Usual)) return from;
    this.#reserveEntries(to - from);
    const { width, levels, starts } = this;
    this.#reserveBytes(starts[this.count], width * (to - from));
    for (let row = from; row < to; row++) {
      const value = values[row];
      const isPresent = value !== null && value !== undefined;
      if (isPresent) {
        const at = starts[this.count];
        const end =
          width === 0 ? this.#putString(value, at) : putUsual(this.view, at, type as Usual, value) ? at + width : -1;
        if (end < 0) return row;
        starts[++this.count] = end;
      }
      levels[this.entries++] = isPresent ? 1 : 0;
    }
    return to;
  }

  addAbsent(level: number, depth: number): void {
    this.#reserveEntries(1);
    this.depths[this.entries] = depth;
    this.levels[this.entries++] = level;
  }

  add(value: Stored, depth: number): void {
    this.addAbsent(this.fullLevel, depth);
    const at = this.starts[this.count++];
    if (typeof value === 'string') return void (this.starts[this.count] = this.#putString(value, at));
    const end = (this.starts[this.count] = at + (this.width || 4 + (value as Uint8Array).length));
    this.#reserveBytes(at, end - at);
    const { view } = this;
    if (typeof value === 'object') {
      if (this.width === 0) view.setUint32(at, value.length, true);
      this.bytes.set(value, end - value.length);
    } else if (typeof value === 'bigint') view.setBigInt64(at, value, true);
    else if (typeof value === 'boolean') view.setUint8(at, Number(value));
    else if (this.element.type === 'INT32') view.setInt32(at, value, true);
    else if (this.element.type === 'INT64') putInteger(view, at, value);
    else if (this.element.type === 'FLOAT') view.setFloat32(at, value, true);
    else view.setFloat64(at, value, true);
  }

  clear(): void {
    this.entries = this.count = 0;
  }

  /** `among` numbers some values of which all the others are copies. Types with an order of their own get no bounds. */
  statistics(among?: Int32Array): Statistics {
    const { element, view, starts } = this;
    const null_count = BigInt(this.entries - this.count);
    const count = among?.length ?? this.count;
    if (this.width === 0 && !element.logical_type) {
      let [least, most] = [0, 0];
      for (let next = 1; next < count; next++) {
        const value = among ? among[next] : next;
        if (this.#compare(value, least) < 0) least = value;
        else if (this.#compare(value, most) > 0) most = value;
      }
      const copy = (value: number): Uint8Array =>
        new Uint8Array(this.bytes.subarray(starts[value] + 4, starts[value + 1]));
      return count === 0 ? { null_count } : { null_count, min_value: copy(least), max_value: copy(most) };
    }
    const read = (element.converted_type?.startsWith('UINT') ? UNSIGNED_READERS : READERS)[element.type!];
    if (!read) return { null_count };
    const valueAt = view[read].bind(view);
    let [least, most]: (number | bigint | undefined)[] = [];
    for (let next = 0; next < count; next++) {
      const value = valueAt(starts[among ? among[next] : next], true);
      if (value !== value) continue;
      if (least === undefined || value < least) least = value;
      if (most === undefined || value > most) most = value;
    }
    // The library takes a decimal to be unscaled only if it is a bigint.
    if (element.precision && count > 0) [least, most] = [BigInt(least!), BigInt(most!)];
    // The format asks that a bound of zero cover both zeros.
    return { null_count, min_value: least === 0 ? -0 : least, max_value: most === 0 ? 0 : most };
  }

  #compare(a: number, b: number): number {
    const { bytes, starts } = this;
    const [aEnd, bEnd] = [starts[a + 1], starts[b + 1]];
    let i = starts[a] + 4;
    let j = starts[b] + 4;
    for (; i < aEnd && j < bEnd; i++, j++) if (bytes[i] !== bytes[j]) return bytes[i] - bytes[j];
    return aEnd - i - (bEnd - j);
  }

  #putString(value: unknown, at: number): number {
    if (typeof value !== 'string') return -1;
    let { length } = value;
    this.#reserveBytes(at, 4 + (length > MAX_LOOPED_LENGTH ? Buffer.byteLength(value) : 3 * length));
    const { bytes } = this;
    let units = length > MAX_LOOPED_LENGTH ? 0xffff : 0;
    for (let index = 0; index < length && units < 0x80; index++)
      units |= bytes[at + 4 + index] = value.charCodeAt(index);
    if (units >= 0x80) length = bytes.write(value, at + 4);
    this.view.setUint32(at, length, true);
    return at + 4 + length;
  }

  #reserveEntries(more: number): void {
    if (this.entries + more <= this.levels.length) return;
    const { levels, depths, starts } = this;
    const length = Math.max(this.entries + more, 2 * levels.length);
    (this.levels = new Uint8Array(length)).set(levels);
    (this.depths = new Uint8Array(length)).set(depths);
    (this.starts = new Int32Array(length + 1)).set(starts);
  }

  #reserveBytes(used: number, more: number): void {
    if (used + more <= this.bytes.length) return;
    const bytes = Buffer.allocUnsafeSlow(Math.max(used + more, 2 * this.bytes.length));
    this.bytes.copy(bytes, 0, 0, used);
    [this.bytes, this.view] = [bytes, new DataView(bytes.buffer)];
  }
}

function putUsual(view: DataView, at: number, type: Usual, value: unknown): boolean {
  if (type === 'timestamp' || type === 'date') {
    const time = value instanceof Date ? value.getTime() : NaN;
    if (type === 'date') view.setInt32(at, Math.floor(time / 86_400_000), true);
    else putInteger(view, at, time);
    return time === time;
  }
  if (typeof value !== 'number') {
    if (typeof value !== 'bigint' || type !== 'int64') return false;
    view.setBigInt64(at, value, true);
    return wordsOf(value) !== undefined;
  }
  if (type === 'double') view.setFloat64(at, value, true);
  else if (type === 'float') view.setFloat32(at, value, true);
  else if (type === 'int32') view.setInt32(at, value, true);
  else putInteger(view, at, value);
  return type === 'int32' ? (value | 0) === value : type !== 'int64' || Number.isSafeInteger(value);
}

function putInteger(view: DataView, at: number, value: number): void {
  view.setInt32(at, value | 0, true);
  view.setInt32(at + 4, Math.floor(value / 2 ** 32), true);
}
