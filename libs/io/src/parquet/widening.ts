/** The one type that holds the values of two, for files of one folder that differ. */
import { fieldOf } from '../records.js';
import { MAX_DOUBLE_DIGITS } from './decimals.js';
import { type LeafType, leafTypeOf } from './leaf-types.js';
import { isList, isMap, type ParquetSchema, type ParquetType, type ScalarType } from './schema.js';

/** Where two types have nothing in common, and what they are there. */
export class Conflict {
  constructor(
    readonly path: string,
    readonly types: [ParquetType, ParquetType],
  ) {}
}

/** Throws a `Conflict` if there is none. */
export function widen(a: ParquetType, b: ParquetType, path: string): ParquetType {
  if (a === b || b === 'null') return a;
  if (a === 'null') return b;
  if (isList(a) && isList(b)) return [widen(a[0], b[0], `${path}[]`)];
  if (isMap(a) && isMap(b)) return ['map', widen(a[1], b[1], `${path}.key`), widen(a[2], b[2], `${path}.value`)];
  if (isStruct(a) && isStruct(b)) {
    const at = (struct: ParquetSchema, name: string): ParquetType => (fieldOf(struct, name) ?? 'null') as ParquetType;
    const names = new Set([...Object.keys(a), ...Object.keys(b)]);
    return Object.fromEntries([...names].map((name) => [name, widen(at(a, name), at(b, name), `${path}.${name}`)]));
  }
  const [x, y] = [a, b].map((type) => (typeof type === 'string' ? leafTypeOf(type) : undefined));
  const wide = x && y && (wider(x, y) ?? wider(y, x));
  if (wide && leafTypeOf(wide)) return wide as ScalarType;
  throw new Conflict(path, [a, b]);
}

const isStruct = (type: ParquetType): type is ParquetSchema => typeof type === 'object' && !Array.isArray(type);

/** Its bits besides the sign, if it is an integer. */
function bitsOf({ kind }: LeafType): number | undefined {
  const [, unsigned, bits] = /^(u?)int(8|16|32|64)$/.exec(kind) ?? [];
  return bits ? Number(bits) - Number(!unsigned) : undefined;
}

/** Its digits before and after the point, if it is exact. */
function digitsOf(type: LeafType): [number, number] | undefined {
  const bits = bitsOf(type);
  if (bits) return [Math.ceil(bits * Math.log10(2)), 0];
  return type.kind === 'decimal' ? [type.precision - type.scale, type.scale] : undefined;
}

const FLOATS = ['float16', 'float', 'double'];
const UNITS = ['ms', 'us', 'ns'];

/** It need only know of one order of each pair. */
function wider(a: LeafType, b: LeafType): string | undefined {
  const [aBits, bBits, aDigits, bDigits] = [bitsOf(a), bitsOf(b), digitsOf(a), digitsOf(b)];
  if (aBits && bBits) {
    const [bits, isUnsigned] = [Math.max(aBits, bBits), a.kind[0] === 'u' && b.kind[0] === 'u'];
    if (isUnsigned || bits < 64) return isUnsigned ? `uint${bits}` : `int${bits % 2 ? bits + 1 : 2 * bits}`;
  }
  if (aDigits && bDigits) {
    const scale = Math.max(aDigits[1], bDigits[1]);
    return `decimal(${Math.max(aDigits[0], bDigits[0]) + scale},${scale})`;
  }
  if (FLOATS.includes(a.kind)) {
    if (FLOATS.includes(b.kind)) return FLOATS[Math.max(FLOATS.indexOf(a.kind), FLOATS.indexOf(b.kind))];
    // pandas makes doubles of integers that have a null among them. One that a double would round is refused when read.
    return bBits || (b.kind === 'decimal' && b.precision <= MAX_DOUBLE_DIGITS) ? 'double' : undefined;
  }
  if (a.kind === 'int96') return b.kind === 'timestamp' || b.kind === 'date' ? 'int96' : undefined;
  if (
    (a.kind === 'timestamp' || a.kind === 'time') &&
    (b.kind === a.kind || (b.kind === 'date' && a.kind !== 'time'))
  ) {
    const other = 'unit' in b ? b : a;
    const unit = UNITS[Math.max(UNITS.indexOf(a.unit), UNITS.indexOf(other.unit))];
    const isUtc = a.isUtc || other.isUtc;
    if (a.kind === 'time') return `time${isUtc ? '_tz' : ''}(${unit})`;
    return isUtc && unit === 'ms' ? 'timestamp' : `timestamp${isUtc ? '' : '_ntz'}(${unit})`;
  }
  if (a.kind === 'string' && (b.kind === 'enum' || b.kind === 'uuid')) return 'string';
  return a.kind === b.kind && (a.kind === 'binary' || a.kind === 'geometry') ? a.kind : undefined;
}
