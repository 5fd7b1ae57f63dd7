/** Makes the value that a row has from the one that a page stores. */
import { parseFloat16 } from 'hyparquet/src/convert.js';
import { wkbToGeojson } from 'hyparquet/src/wkb.js';
import { preview } from '#codec';
import { asBuffer } from '../bytes.js';
import { parseJson } from '../json/parse.js';
import { longAsNumber, type LongOptions } from '../longs.js';
import { decimalText, MAX_DOUBLE_DIGITS, unscaledOf } from './decimals.js';
import { type LeafType, leafTypeOf } from './leaf-types.js';
import { readerOf } from './pages.js';
import { ColumnProblem, unsupported } from './problems.js';
import type { ScalarType, TimeUnit } from './schema.js';
import * as times from './times.js';

export interface Reading extends LongOptions {
  path: string;
  times?: 'date' | 'string';
  /** The form that is wanted, if not the usual: that of a copy, or that from which a map's key is made. */
  form?: 'verbatim' | 'key';
  /** Whether the last count of nanoseconds is infinity, as it is to DuckDB, and not a time in 2262. */
  hasEndlessNanos?: boolean;
  textOf(bytes: Buffer): string;
  /** Called when a Date is given for a finer time. */
  onRounding?(): void;
}

export type Convert = (stored: never) => unknown;

/** `wide` is the type that the column has throughout its table. */
export function converterOf(type: ScalarType, wide: ScalarType, reading: Reading): Convert {
  const [from, to] = [leafTypeOf(type)!, leafTypeOf(wide)!];
  const { form, textOf } = reading;
  const text = (bytes: Uint8Array): string => textOf(asBuffer(bytes));
  const copy = (bytes: Uint8Array): unknown => (form === 'key' ? asBuffer(bytes).toString('hex') : Buffer.from(bytes));
  switch (from.kind) {
    case 'boolean':
      return (value: boolean) => value;
    case 'string':
    case 'enum':
      return text;
    case 'binary':
      return copy;
    case 'uuid':
      return uuidText;
    case 'json':
      return form ? text : (bytes: Uint8Array) => jsonOf(text(bytes));
    case 'geometry':
      return form ? copy : (bytes: Uint8Array) => wkbToGeojson(readerOf(bytes));
    case 'bson':
      if (form) return copy;
      throw unsupported('is of the type BSON');
    case 'interval':
      return (bytes: Uint8Array) => {
        const [months, days, milliseconds] = [0, 4, 8].map((at) => asBuffer(bytes).readUInt32LE(at));
        return { months, days, milliseconds };
      };
    case 'time': {
      const { unit } = to as typeof from;
      const factor = times.PER_MS[unit] / times.PER_MS[from.unit];
      return (count: number | bigint) => times.timeText(BigInt(count) * factor, unit);
    }
    case 'date':
    case 'timestamp':
    case 'int96':
      return to.kind === 'date' ? dayConverter(reading) : instantConverter(from, to, reading);
    default:
      return numberConverter(from, to, reading);
  }
}

export function uuidText(bytes: Uint8Array): string {
  return asBuffer(bytes)
    .toString('hex')
    .replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

function jsonOf(text: string): unknown {
  try {
    return parseJson(text);
  } catch {
    throw new ColumnProblem(`is of JSON, but has ${preview(text)}, which is not. Leave it out with { columns }.`);
  }
}

/** An integer as a double, in a column that is of doubles in other files. */
export function exactDouble(value: bigint): number {
  if (BigInt(Number(value)) === value) return Number(value);
  throw new ColumnProblem(
    `has the integer ${value}, which the doubles that it has in other files cannot hold. Read those files apart.`,
  );
}

const UNPACKERS: Partial<Record<LeafType['kind'], (stored: never) => unknown>> = {
  uint32: (stored: number) => stored >>> 0,
  uint64: (stored: bigint) => BigInt.asUintN(64, stored),
  float16: parseFloat16,
  decimal: unscaledOf,
};

function numberConverter(from: LeafType, to: LeafType, { longs, path, form }: Reading): Convert {
  const unpack = (UNPACKERS[from.kind] ?? ((stored: unknown) => stored)) as (stored: unknown) => number | bigint;
  const scale = from.kind === 'decimal' ? from.scale : 0;
  if (to.kind === 'decimal' || from.kind === 'decimal') {
    if (to.kind !== 'decimal' || to.precision <= MAX_DOUBLE_DIGITS) {
      const divisor = Number(`1e${scale}`);
      return (stored) => Number(unpack(stored)) / divisor;
    }
    const factor = 10n ** BigInt(to.scale - scale);
    return (stored) => decimalText(BigInt(unpack(stored)) * factor, to.scale);
  }
  const isLong = from.stored.type === 'INT64';
  if (to.stored.type !== 'INT64') return isLong ? (stored) => exactDouble(unpack(stored) as bigint) : unpack;
  if (longs !== 'number' || form) return isLong ? unpack : (stored) => BigInt(unpack(stored));
  return isLong ? (stored) => longAsNumber(unpack(stored) as bigint, path) : unpack;
}

function dayConverter({ form, times: as }: Reading): Convert {
  if (form || as === 'string') return times.dayText;
  return (days: number) => {
    if (Math.abs(days * times.DAY_MS) > times.MAX_MS) throw times.outOfRange(times.dayText(days));
    return new Date(days * times.DAY_MS);
  };
}

const unitOf = (type: LeafType): TimeUnit =>
  type.kind === 'timestamp' ? type.unit : type.kind === 'date' ? 'ms' : 'ns';

function instantConverter(from: LeafType, to: LeafType, reading: Reading): Convert {
  const { form, onRounding } = reading;
  const [unit, isUtc] = [unitOf(to), to.kind !== 'timestamp' || to.isUtc];
  const perMs = times.PER_MS[unit];
  const factor = (perMs / times.PER_MS[unitOf(from)]) * BigInt(from.kind === 'date' ? times.DAY_MS : 1);
  const isEndless = from.kind !== 'int96' && (unitOf(from) !== 'ns' || reading.hasEndlessNanos);
  const end = !isEndless ? undefined : from.kind === 'date' ? times.ENDLESS_DAYS : times.ENDLESS_COUNT;
  const countOf = (stored: number | bigint): bigint | string => {
    if (end !== undefined && (stored === end || stored === -end)) return stored > 0 ? 'infinity' : '-infinity';
    if (from.kind !== 'int96') return factor === 1n ? (stored as bigint) : BigInt(stored) * factor;
    return (((stored as bigint) >> 64n) - times.JULIAN_EPOCH) * times.DAY_NS + BigInt.asIntN(64, stored as bigint);
  };
  const textOf = (count: bigint | string): string =>
    typeof count === 'string' ? count : times.instantText(count, unit, isUtc);
  if (form === 'verbatim') return countOf;
  if (form || reading.times === 'string') return (stored) => textOf(countOf(stored));
  return (stored) => {
    const count = countOf(stored);
    const time = typeof count === 'string' ? Infinity : Number(times.floorDivide(count, perMs));
    if (Math.abs(time) > times.MAX_MS) throw times.outOfRange(textOf(count));
    if (onRounding && (count as bigint) % perMs !== 0n) onRounding();
    return new Date(time);
  };
}
