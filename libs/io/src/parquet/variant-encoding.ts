/** Builds a VARIANT: the metadata, which lists the names of fields, and the value, which refers to them by number. */
import { asBuffer } from '../bytes.js';
import { isFields } from '../records.js';
import { isAbsent } from './schema.js';

/** The types of primitive values, by their numbers. */
export const PRIMITIVES = [
  ...['null', 'true', 'false', 'int8', 'int16', 'int32', 'int64', 'double', 'decimal4', 'decimal8', 'decimal16'],
  ...['date', 'timestamp(us)', 'timestamp_ntz(us)', 'float', 'binary', 'string', 'time(us)', 'timestamp(ns)'],
  ...['timestamp_ntz(ns)', 'uuid'],
];

export const [SHORT_STRING, OBJECT, ARRAY] = [1, 2, 3];

const MAX_DEPTH = 1000;

export type Variant = [metadata: Uint8Array, value: Uint8Array];

const widthOf = (largest: number): number => Math.max(1, Math.ceil((32 - Math.clz32(largest)) / 8));

function packed(numbers: number[], width: number): Buffer {
  const bytes = Buffer.allocUnsafe(numbers.length * width);
  numbers.forEach((number, at) => bytes.writeUIntLE(number, at * width, width));
  return bytes;
}

function offsetsOf(pieces: Uint8Array[]): { offsets: Buffer; width: number } {
  let end = 0;
  const ends = pieces.map(({ length }) => (end += length));
  const width = widthOf(Math.max(end, pieces.length));
  return { offsets: packed([0, ...ends], width), width };
}

export function primitive(type: string, ...body: Uint8Array[]): Buffer {
  return Buffer.concat([Buffer.of(PRIMITIVES.indexOf(type) << 2), ...body]);
}

export function integerBytes(value: number | bigint, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(16);
  bytes.writeBigInt64LE(BigInt.asIntN(64, BigInt(value)));
  bytes.writeBigInt64LE(BigInt.asIntN(64, BigInt(value) >> 64n), 8);
  return bytes.subarray(0, length);
}

export function sized(type: 'string' | 'binary', bytes: Uint8Array): Buffer {
  if (type === 'string' && bytes.length < 64)
    return Buffer.concat([Buffer.of((bytes.length << 2) | SHORT_STRING), bytes]);
  return primitive(type, packed([bytes.length], 4), bytes);
}

export function floating(type: 'float' | 'double', value: number): Buffer {
  return primitive(type, new Uint8Array((type === 'float' ? Float32Array : Float64Array).of(value).buffer));
}

export function decimal(unscaled: bigint, precision: number, scale: number): Buffer {
  const length = precision > 18 ? 16 : precision > 9 ? 8 : 4;
  return primitive(`decimal${length}`, Buffer.of(scale), integerBytes(unscaled, length));
}

export function array(items: Uint8Array[]): Buffer {
  const { offsets, width } = offsetsOf(items);
  const isLarge = items.length > 255;
  const header = ARRAY | ((width - 1) << 2) | (isLarge ? 16 : 0);
  return Buffer.concat([Buffer.of(header), packed([items.length], isLarge ? 4 : 1), offsets, ...items]);
}

export class VariantBuilder {
  readonly #ids = new Map<string, number>();
  readonly #names: string[];

  /** Values that use the `names` of another variant's metadata can go into this one as they are. */
  constructor(names: readonly string[] = []) {
    this.#names = [...names];
    names.forEach((name, id) => this.#ids.set(name, id));
  }

  object(entries: Iterable<[string, Uint8Array]>): Buffer {
    const fields = [...entries]
      .map(([name, value]) => ({ id: this.#idOf(name), order: Buffer.from(name), value }))
      .sort((a, b) => a.order.compare(b.order));
    const [ids, values] = [fields.map(({ id }) => id), fields.map(({ value }) => value)];
    const { offsets, width } = offsetsOf(values);
    const [idWidth, isLarge] = [widthOf(this.#names.length), fields.length > 255];
    const header = OBJECT | ((width - 1) << 2) | ((idWidth - 1) << 4) | (isLarge ? 64 : 0);
    const count = packed([fields.length], isLarge ? 4 : 1);
    return Buffer.concat([Buffer.of(header), count, packed(ids, idWidth), offsets, ...values]);
  }

  /** Gives `undefined` if a variant cannot hold it. */
  encode(value: unknown, depth = 0): Buffer | undefined {
    if (isAbsent(value)) return primitive('null');
    if (typeof value === 'boolean') return primitive(`${value}`);
    if (typeof value === 'string') return sized('string', Buffer.from(value));
    if (typeof value === 'number')
      return Object.is(value | 0, value) ? primitive('int32', integerBytes(value, 4)) : floating('double', value);
    if (typeof value === 'bigint') {
      if (BigInt.asIntN(64, value) === value) return primitive('int64', integerBytes(value, 8));
      return (value < 0 ? -value : value) < 10n ** 38n ? decimal(value, 38, 0) : undefined;
    }
    if (value instanceof Uint8Array) return sized('binary', asBuffer(value));
    if (value instanceof Date)
      return Number.isNaN(+value) ? undefined : primitive('timestamp(us)', integerBytes(1000n * BigInt(+value), 8));
    if (depth > MAX_DEPTH || !(Array.isArray(value) || isFields(value))) return undefined;
    const entries = Array.isArray(value)
      ? [...value.entries()]
      : Object.entries(value).filter(([, v]) => v !== undefined);
    const parts: [string, Buffer][] = [];
    for (const [name, part] of entries) {
      const bytes = this.encode(part, depth + 1);
      if (!bytes) return undefined;
      parts.push([`${name}`, bytes]);
    }
    return Array.isArray(value) ? array(parts.map(([, bytes]) => bytes)) : this.object(parts);
  }

  finish(value: Uint8Array): Variant {
    const names = this.#names.map((name) => Buffer.from(name));
    const { offsets, width } = offsetsOf(names);
    return [
      Buffer.concat([Buffer.of(1 | ((width - 1) << 6)), packed([names.length], width), offsets, ...names]),
      value,
    ];
  }

  #idOf(name: string): number {
    if (!this.#ids.has(name)) this.#ids.set(name, this.#names.push(name) - 1);
    return this.#ids.get(name)!;
  }
}
