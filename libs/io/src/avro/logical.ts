/** Avro's logical types, each as a conversion between what is stored and what a row has. */
import { bytesOfUnscaled, decimalText, MAX_DOUBLE_DIGITS, parseDecimal, unscaledOf } from '../parquet/decimals.js';
import type { TimeUnit } from '../parquet/schema.js';
import * as times from '../parquet/times.js';
import { isFields } from '../records.js';
import type { ScalarType } from './schema.js';

/** An int or a long, or the bytes of a `bytes` or a `fixed`. */
export type Stored = number | bigint | Buffer;

export interface Logical {
  /** Types of one family can be read as one. */
  family: 'instant' | 'time' | 'decimal' | 'uuid' | 'duration';
  /** Gives `undefined` for what JavaScript cannot hold. */
  read(stored: never): unknown;
  /** Gives `undefined` for what is no value of the type. */
  store(value: unknown): Stored | undefined;
}

export interface Showing {
  /** What dates and timestamps come as. `verbatim` is the form of a copy. */
  times?: 'date' | 'string' | 'verbatim';
  /** Called when a Date is given for a finer time. */
  onRounding?(): void;
}

/** That of a date is `ms`. */
export function unitOf({ logicalType = '' }: ScalarType): TimeUnit {
  return logicalType.endsWith('nanos') ? 'ns' : logicalType.endsWith('micros') ? 'us' : 'ms';
}

/** Gives `undefined` where there is none, or it is not known or does not suit the type. Values come as `shown` has them. */
export function logicalOf(type: ScalarType, shown: ScalarType = type, showing: Showing = {}): Logical | undefined {
  const { kind, size, logicalType: name = '' } = type;
  if (kind === 'int' ? name === 'date' : kind === 'long' && /^(local-)?timestamp-(millis|micros|nanos)$/.test(name))
    return {
      family: 'instant',
      read: instantReader(type, shown, showing),
      store: name === 'date' ? dayOf : countOf(unitOf(type)),
    };
  if ((kind === 'int' && name === 'time-millis') || (kind === 'long' && name === 'time-micros'))
    return timeOfDay(unitOf(type));
  if ((kind === 'bytes' || kind === 'fixed') && name === 'decimal') return decimal(type, shown);
  if (kind === 'fixed' && size === 16 && name === 'uuid') return UUID;
  if (kind === 'fixed' && size === 12 && name === 'duration') return DURATION;
  return undefined;
}

const dateAt = (time: number): Date | undefined => (Math.abs(time) <= times.MAX_MS ? new Date(time) : undefined);

/** A Date is for the millisecond that a time falls in. */
function instantReader(
  type: ScalarType,
  shown: ScalarType,
  { times: form = 'date', onRounding }: Showing,
): Logical['read'] {
  const [isDay, perMs] = [type.logicalType === 'date', times.PER_MS[unitOf(type)]];
  if (form !== 'date') {
    if (shown.logicalType === 'date') return times.dayText;
    const [unit, isUtc] = [unitOf(shown), !shown.logicalType!.startsWith('local')];
    const factor = (times.PER_MS[unit] / perMs) * BigInt(isDay ? times.DAY_MS : 1);
    return (stored: number | bigint) =>
      form === 'verbatim' ? BigInt(stored) * factor : times.instantText(BigInt(stored) * factor, unit, isUtc);
  }
  if (isDay) return (days: number) => dateAt(days * times.DAY_MS);
  const per = Number(perMs);
  return (stored: number | bigint) => {
    if (onRounding && BigInt(stored) % perMs !== 0n) onRounding();
    return dateAt(typeof stored === 'number' ? Math.floor(stored / per) : Number(times.floorDivide(stored, perMs)));
  };
}

function dayOf(value: unknown): number | undefined {
  if (typeof value === 'string') return times.parseDay(value);
  return value instanceof Date ? Math.floor(value.getTime() / times.DAY_MS) : undefined;
}

function countOf(unit: TimeUnit): Logical['store'] {
  const per = Number(times.PER_MS[unit]);
  return (value) => {
    if (typeof value === 'string') return times.parseInstant(value, unit);
    const time = value instanceof Date ? value.getTime() : NaN;
    if (Number.isNaN(time)) return undefined;
    return Number.isSafeInteger(time * per) ? time * per : BigInt(time) * times.PER_MS[unit];
  };
}

function timeOfDay(unit: TimeUnit): Logical {
  const last = BigInt(times.DAY_MS) * times.PER_MS[unit];
  return {
    family: 'time',
    read: (count: number | bigint) => (count >= 0 && count <= last ? times.timeText(BigInt(count), unit) : undefined),
    store: (value) => (typeof value === 'string' ? times.parseClock(value, unit) : undefined),
  };
}

/** Nothing is rounded, but what a double has past its fifteenth digit, as in 0.1 + 0.2. */
function decimal({ precision = 0, scale = 0, size }: ScalarType, shown: ScalarType): Logical {
  const [divisor, limit] = [Number(`1e${scale}`), 10n ** BigInt(precision)];
  const factor = 10n ** BigInt(shown.scale! - scale);
  return {
    family: 'decimal',
    read(bytes: Buffer) {
      if (shown.precision! > MAX_DOUBLE_DIGITS) return decimalText(unscaledOf(bytes) * factor, shown.scale!);
      return (
        (bytes.length > 0 && bytes.length <= 6 ? bytes.readIntBE(0, bytes.length) : Number(unscaledOf(bytes))) / divisor
      );
    },
    store(value) {
      if (typeof value !== 'number' && typeof value !== 'bigint' && typeof value !== 'string') return undefined;
      let parsed = parseDecimal(`${value}`, scale);
      if (parsed?.isExact === false && typeof value === 'number')
        parsed = parseDecimal(value.toPrecision(MAX_DOUBLE_DIGITS), scale);
      if (!parsed?.isExact || parsed.unscaled >= limit || parsed.unscaled <= -limit) return undefined;
      const { unscaled } = parsed;
      const needed = ((unscaled < 0 ? ~unscaled : unscaled).toString(2).length >> 3) + 1;
      return needed > (size ?? needed) ? undefined : bytesOfUnscaled(unscaled, size ?? needed);
    },
  };
}

const UUID: Logical = {
  family: 'uuid',
  read: (bytes: Buffer) => bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
  store: (value) =>
    typeof value === 'string' && /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(value)
      ? Buffer.from(value.replaceAll('-', ''), 'hex')
      : undefined,
};

const DURATION: Logical = {
  family: 'duration',
  read: (bytes: Buffer) => ({
    months: bytes.readUInt32LE(0),
    days: bytes.readUInt32LE(4),
    milliseconds: bytes.readUInt32LE(8),
  }),
  store(value) {
    const parts = isFields(value) ? [value.months, value.days, value.milliseconds] : [];
    if (parts.length === 0 || !parts.every((part) => typeof part === 'number' && part >>> 0 === part)) return undefined;
    const bytes = Buffer.alloc(12);
    parts.forEach((part, at) => bytes.writeUInt32LE(part as number, 4 * at));
    return bytes;
  },
};
