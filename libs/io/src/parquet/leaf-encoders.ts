/** Makes the value that a page stores from the one that a row has. None is converted to a type that is not its own. */
import { unconvertFloat16 } from 'hyparquet-writer/src/unconvert.js';
import { geojsonToWkb } from 'hyparquet-writer/src/wkb.js';
import { isFields } from '../records.js';
import { rowJson } from '../text/row-text.js';
import { bytesOfUnscaled, MAX_DOUBLE_DIGITS, parseDecimal } from './decimals.js';
import type { LeafType } from './leaf-types.js';
import * as times from './times.js';

export type Stored = boolean | number | bigint | string | Uint8Array;

/** Gives `undefined` for a value that does not fit. */
export type Encode = (value: unknown) => Stored | undefined;

export interface Encoding {
  /** Whether the values are in the form of a copy. */
  isVerbatim: boolean;
  /** Called when a decimal has more places than its column. */
  onRounding(): void;
}

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

const text: Encode = (value) => (typeof value === 'string' ? value : undefined);
const bytes: Encode = (value) => (value instanceof Uint8Array ? value : undefined);
const timeOf = (value: unknown): number | undefined =>
  value instanceof Date && !Number.isNaN(value.getTime()) ? value.getTime() : undefined;

export function encoderOf(type: LeafType, { isVerbatim, onRounding }: Encoding): Encode {
  const { type: physical, type_length: length } = type.stored;
  switch (type.kind) {
    case 'null':
      return () => undefined;
    case 'boolean':
      return (value) => (typeof value === 'boolean' ? value : undefined);
    case 'string':
    case 'enum':
      return text;
    case 'binary':
    case 'bson':
      return length ? (value) => (value instanceof Uint8Array && value.length === length ? value : undefined) : bytes;
    case 'double':
    case 'float':
      return (value) => (typeof value === 'number' ? value : undefined);
    case 'float16':
      return (value) => (typeof value === 'number' ? unconvertFloat16(value) : undefined);
    case 'uuid':
      return (value) =>
        typeof value === 'string' && UUID.test(value) ? Buffer.from(value.replaceAll('-', ''), 'hex') : undefined;
    case 'json':
      return isVerbatim ? text : unlessThrown(rowJson);
    case 'geometry':
      return isVerbatim ? bytes : unlessThrown((value) => geojsonToWkb(value as never));
    case 'interval':
      return intervalOf;
    case 'decimal':
      return decimalEncoder(type, onRounding);
    case 'date':
      return dayOf;
    case 'time':
      return (value) => {
        const count = typeof value === 'string' ? times.parseClock(value, type.unit) : undefined;
        return count !== undefined && physical === 'INT32' ? Number(count) : count;
      };
    case 'timestamp':
    case 'int96':
      return instantEncoder(type, isVerbatim);
    default:
      return integerEncoder(type.kind);
  }
}

function unlessThrown(encode: (value: unknown) => Stored): Encode {
  return (value) => {
    try {
      return encode(value);
    } catch {
      return undefined;
    }
  };
}

/** An unsigned integer is stored as the signed one with the same bits. */
function integerEncoder(kind: string): Encode {
  const [bits, isUnsigned] = [Number(/\d+/.exec(kind)![0]), kind[0] === 'u'];
  const [least, beyond] = isUnsigned ? [0, 2 ** bits] : [-(2 ** (bits - 1)), 2 ** (bits - 1)];
  return (value) => {
    const isInteger = Number.isSafeInteger(value) || (bits === 64 && typeof value === 'bigint');
    if (!isInteger || (value as number) < least || (value as number) >= beyond) return undefined;
    return typeof value === 'bigint'
      ? BigInt.asIntN(64, value)
      : bits === 64
        ? (value as number)
        : (value as number) | 0;
  };
}

function decimalEncoder({ precision, scale, stored }: LeafType & { kind: 'decimal' }, onRounding: () => void): Encode {
  const [beyond, factor] = [10n ** BigInt(precision), Number(`1e${scale}`)];
  const quickBeyond = stored.type_length ? 0 : Number(`1e${Math.min(precision, MAX_DOUBLE_DIGITS)}`);
  return (value) => {
    if (typeof value === 'number') {
      const unscaled = Math.round(value * factor) + 0;
      if (Math.abs(unscaled) < quickBeyond && unscaled / factor === value) return unscaled;
    } else if (typeof value !== 'string' && typeof value !== 'bigint') return undefined;
    const parsed = parseDecimal(String(value), scale);
    if (!parsed || parsed.unscaled >= beyond || parsed.unscaled <= -beyond) return undefined;
    // What a double has past its fifteenth digit is the noise of arithmetic, as in 0.1 + 0.2.
    const isNoise = (): boolean =>
      typeof value === 'number' && parseDecimal(value.toPrecision(MAX_DOUBLE_DIGITS), scale)!.isExact;
    if (!parsed.isExact && !isNoise()) onRounding();
    if (stored.type_length) return bytesOfUnscaled(parsed.unscaled, stored.type_length);
    return stored.type === 'INT32' ? Number(parsed.unscaled) : parsed.unscaled;
  };
}

function dayOf(value: unknown): number | undefined {
  const days = typeof value === 'string' ? times.parseDay(value) : Math.floor(timeOf(value)! / times.DAY_MS);
  return days !== undefined && (days | 0) === days ? days : undefined;
}

function instantEncoder(type: LeafType, isVerbatim: boolean): Encode {
  const unit = type.kind === 'timestamp' ? type.unit : 'ns';
  const [perMs, per] = [times.PER_MS[unit], Number(times.PER_MS[unit])];
  const countOf = (value: unknown): number | bigint | undefined => {
    if (typeof value === 'bigint') return isVerbatim ? value : undefined;
    if (typeof value === 'string') return times.parseInstant(value, unit);
    const time = timeOf(value);
    return time === undefined ? undefined : Number.isSafeInteger(time * per) ? time * per : BigInt(time) * perMs;
  };
  if (type.kind === 'int96') return (value) => int96Of(countOf(value));
  return (value) => {
    if (value === 'infinity' || value === '-infinity')
      return value === 'infinity' ? times.ENDLESS_COUNT : -times.ENDLESS_COUNT;
    const count = countOf(value);
    return typeof count === 'bigint' && BigInt.asIntN(64, count) !== count ? undefined : count;
  };
}

function int96Of(count: number | bigint | undefined): Buffer | undefined {
  if (count === undefined) return undefined;
  const days = times.floorDivide(BigInt(count), times.DAY_NS);
  const julian = Number(days + times.JULIAN_EPOCH);
  if ((julian | 0) !== julian) return undefined;
  const stored = Buffer.allocUnsafe(12);
  stored.writeInt32LE(julian, stored.writeBigInt64LE(BigInt(count) - days * times.DAY_NS));
  return stored;
}

function intervalOf(value: unknown): Buffer | undefined {
  if (!isFields(value)) return undefined;
  const { months = 0, days = 0, milliseconds = 0, ...others } = value;
  const parts = [months, days, milliseconds];
  if (Object.keys(others).length > 0 || parts.some((part) => typeof part !== 'number' || part >>> 0 !== part))
    return undefined;
  return Buffer.from(Uint32Array.from(parts as number[]).buffer);
}
