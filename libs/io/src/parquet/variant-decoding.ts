/** Reads a VARIANT. One that is shredded into typed columns is first put together again, as bytes. */
import { asBuffer } from '../bytes.js';
import { type Fields, setField } from '../records.js';
import { decimalText, MAX_DOUBLE_DIGITS, unscaledOf } from './decimals.js';
import type { Field, GroupField, LeafField } from './fields.js';
import { leafTypeOf } from './leaf-types.js';
import { type Convert, converterOf, type Reading } from './leaf-values.js';
import { unsupported } from './problems.js';
import type { ScalarType } from './schema.js';
import * as encoding from './variant-encoding.js';

const { ARRAY, OBJECT, PRIMITIVES, SHORT_STRING, primitive, integerBytes } = encoding;

function namesIn(metadata: Buffer): string[] {
  if ((metadata[0] & 15) !== 1) throw unsupported(`has a VARIANT of version ${metadata[0] & 15}`);
  const width = (metadata[0] >> 6) + 1;
  const numberAt = (index: number): number => metadata.readUIntLE(1 + index * width, width);
  const length = numberAt(0);
  const base = 1 + (length + 2) * width;
  if (base > metadata.length) throw new Error('a VARIANT is cut short');
  return Array.from({ length }, (_, id) => metadata.toString('utf8', base + numberAt(id + 1), base + numberAt(id + 2)));
}

/** Where an array's items or an object's values start, and the ids of the object's names. */
function partsOf(bytes: Buffer, at: number): { ids: number[]; starts: number[]; end: number } {
  const [header, isObject] = [bytes[at] >> 2, (bytes[at] & 3) === OBJECT];
  const [width, idWidth] = [(header & 3) + 1, isObject ? ((header >> 2) & 3) + 1 : 0];
  const countWidth = header & (isObject ? 16 : 4) ? 4 : 1;
  const count = bytes.readUIntLE(at + 1, countWidth);
  const idsAt = at + 1 + countWidth;
  const offsetsAt = idsAt + count * idWidth;
  const base = offsetsAt + (count + 1) * width;
  const end = base + bytes.readUIntLE(base - width, width);
  const [ids, starts]: number[][] = [[], []];
  for (let index = 0; index < count; index++) {
    if (isObject) ids.push(bytes.readUIntLE(idsAt + index * idWidth, idWidth));
    starts.push(base + bytes.readUIntLE(offsetsAt + index * width, width));
  }
  return { ids, starts, end };
}

function nameAt(names: string[], id: number): string {
  if (id >= names.length) throw new Error('a field of a VARIANT has no name');
  return names[id];
}

function take(bytes: Buffer, at: number, length: number): Buffer {
  if (at + length > bytes.length) throw new Error('a VARIANT is cut short');
  return bytes.subarray(at, at + length);
}

/** A number if a double gives back its digits, and otherwise their text. */
function decimalAt(bytes: Buffer, at: number, length: number): number | string {
  const unscaled = unscaledOf(Buffer.from(take(bytes, at + 1, length)).reverse());
  const text = decimalText(unscaled, bytes[at]);
  const isShort = String(unscaled).replace(/^-|0+$/g, '').length <= MAX_DOUBLE_DIGITS;
  return isShort && Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER ? Number(text) : text;
}

export function variantDecoder(reading: Reading): (variant: encoding.Variant) => unknown {
  const converters = new Map<string, Convert>();
  const as = (type: string, stored: unknown): unknown => {
    if (!converters.has(type)) converters.set(type, converterOf(type as ScalarType, type as ScalarType, reading));
    return converters.get(type)!(stored as never);
  };
  const primitiveAt = (bytes: Buffer, at: number, id: number): unknown => {
    const type = PRIMITIVES[id];
    switch (type) {
      case undefined:
        throw unsupported(`has a VARIANT with a value of type ${id}`);
      case 'null':
        return null;
      case 'true':
      case 'false':
        return type === 'true';
      case 'int8':
      case 'int16':
      case 'int32':
        return bytes.readIntLE(at, Number(type.slice(3)) / 8);
      case 'double':
        return bytes.readDoubleLE(at);
      case 'float':
        return bytes.readFloatLE(at);
      case 'decimal4':
      case 'decimal8':
      case 'decimal16':
        return decimalAt(bytes, at, Number(type.slice(7)));
      case 'date':
        return as(type, bytes.readInt32LE(at));
      case 'binary':
      case 'string':
        return as(type, take(bytes, at + 4, bytes.readUInt32LE(at)));
      case 'uuid':
        return as(type, take(bytes, at, 16));
      default:
        return as(type, bytes.readBigInt64LE(at));
    }
  };
  const valueAt = (bytes: Buffer, at: number, names: string[]): unknown => {
    const [basic, header] = [bytes.readUInt8(at) & 3, bytes[at] >> 2];
    if (basic === SHORT_STRING) return reading.textOf(take(bytes, at + 1, header));
    if (basic !== OBJECT && basic !== ARRAY) return primitiveAt(bytes, at + 1, header);
    const { ids, starts } = partsOf(bytes, at);
    const values = starts.map((start) => valueAt(bytes, start, names));
    if (basic === ARRAY) return values;
    const object: Fields = {};
    ids.forEach((id, index) => setField(object, nameAt(names, id), values[index]));
    return object;
  };
  return ([metadata, value]) => valueAt(asBuffer(value), 0, namesIn(asBuffer(metadata)));
}

/** One level of a variant as its columns store it. */
interface Shredded {
  metadata?: Uint8Array;
  value?: Uint8Array | null;
  typed_value?: unknown;
}

type Joiner = (stored: never, builder: encoding.VariantBuilder, names: string[]) => Uint8Array | undefined;

/** Makes the function that gives a variant's bytes from the stored values of its group. */
export function variantJoiner(field: GroupField): (stored: Shredded) => encoding.Variant {
  const join = levelJoiner(field);
  return (stored) => {
    const metadata = asBuffer(stored.metadata!);
    if ((stored.typed_value ?? null) === null) return [metadata, stored.value ?? primitive('null')];
    const names = namesIn(metadata);
    const builder = new encoding.VariantBuilder(names);
    return builder.finish(join(stored as never, builder, names)!);
  };
}

/** It gives `undefined` for a field that an object does not have. */
function levelJoiner(level: Field): Joiner {
  if (!('fields' in level)) throw unsupported('is a VARIANT that is shredded in a way of its own');
  const typed = level.fields.get('typed_value');
  const joinTyped = typed && typedJoiner(typed);
  return (stored: Shredded | null, builder, names) =>
    (stored?.typed_value ?? null) === null ? (stored?.value ?? undefined) : joinTyped!(stored as never, builder, names);
}

function typedJoiner(typed: Field): Joiner {
  if (typed.kind === 'leaf') {
    const encode = leafEncoder(typed);
    return ({ typed_value }: Shredded) => encode(typed_value as never);
  }
  if (!('fields' in typed)) {
    const join = levelJoiner(typed.parts[0]);
    return ({ typed_value }: Shredded, ...rest) =>
      encoding.array((typed_value as never[]).map((item) => join(item, ...rest) ?? primitive('null')));
  }
  const fields = [...typed.fields].map(([name, field]) => [name, levelJoiner(field)] as const);
  return ({ typed_value, value }: Shredded, builder, names) => {
    const entries = new Map(value ? entriesOf(asBuffer(value), names) : []);
    for (const [name, join] of fields) {
      const bytes = join((typed_value as Record<string, never>)[name], builder, names);
      if (bytes) entries.set(name, bytes);
    }
    return builder.object(entries);
  };
}

function entriesOf(object: Buffer, names: string[]): [string, Uint8Array][] {
  if ((object[0] & 3) !== OBJECT) throw new Error('a VARIANT is an object and something else at once');
  const { ids, starts, end } = partsOf(object, 0);
  const ordered = starts.toSorted((a, b) => a - b);
  const ends = new Map(ordered.map((start, index) => [start, ordered[index + 1] ?? end]));
  return ids.map((id, index) => [nameAt(names, id), object.subarray(starts[index], ends.get(starts[index]))]);
}

function leafEncoder({ type, path }: LeafField): (stored: never) => Uint8Array {
  const leaf = type && leafTypeOf(type);
  switch (leaf?.kind) {
    case 'boolean':
      return (value: boolean) => primitive(`${value}`);
    case 'string':
    case 'binary':
      return (bytes) => encoding.sized(leaf.kind as 'string', bytes);
    case 'float':
    case 'double':
      return (value) => encoding.floating(leaf.kind as 'float', value);
    case 'decimal':
      return (stored) => encoding.decimal(unscaledOf(stored), leaf.precision, leaf.scale);
    case 'uuid':
      return (bytes) => primitive('uuid', bytes);
    default:
      return countEncoder(type ?? path.at(-1)!.element.type!);
  }
}

function countEncoder(type: string): (stored: number | bigint) => Uint8Array {
  if (!PRIMITIVES.includes(type)) throw unsupported(`is a VARIANT that is shredded into ${type}`);
  const length = type === 'date' ? 4 : type.startsWith('int') ? Number(type.slice(3)) / 8 : 8;
  return (value) => primitive(type, integerBytes(value, length));
}
