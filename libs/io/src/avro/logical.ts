/** Avro's logical types, each as a conversion between what is stored and what a row has. */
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

const DAY = 86_400_000;
const MAX_TIME = 8.64e15;
/** More digits than this may not survive in a double. */
const MAX_DOUBLE_DIGITS = 15;
const DIGITS: Record<string, number> = { millis: 3, micros: 6, nanos: 9 };

/** How many digits of a second a time has. A date has -1. */
export function finenessOf({ logicalType }: ScalarType): number {
  return DIGITS[logicalType!.split('-').at(-1)!] ?? -1;
}

/** Gives `undefined` where there is none, or it is not known or does not suit the type. Values come as `shown` has them. */
export function logicalOf(type: ScalarType, shown: ScalarType = type): Logical | undefined {
  const { kind, size, logicalType: name = '' } = type;
  if (kind === 'int' && name === 'date') return DATE;
  if (kind === 'long' && /^(local-)?timestamp-(millis|micros|nanos)$/.test(name)) return timestamp(finenessOf(type));
  if ((kind === 'int' && name === 'time-millis') || (kind === 'long' && name === 'time-micros'))
    return timeOfDay(finenessOf(type), finenessOf(shown));
  if ((kind === 'bytes' || kind === 'fixed') && name === 'decimal') return decimal(type, shown);
  if (kind === 'fixed' && size === 16 && name === 'uuid') return UUID;
  if (kind === 'fixed' && size === 12 && name === 'duration') return DURATION;
  return undefined;
}

const dateAt = (time: number): Date | undefined => (Math.abs(time) <= MAX_TIME ? new Date(time) : undefined);
const timeOf = (value: unknown): number | undefined =>
  value instanceof Date && !Number.isNaN(value.getTime()) ? value.getTime() : undefined;

const DATE: Logical = {
  family: 'instant',
  read: (days: number) => dateAt(days * DAY),
  store(value) {
    const time = timeOf(value);
    return time === undefined ? undefined : Math.floor(time / DAY);
  },
};

/** What is finer than a millisecond is cut off, towards 1970. */
function timestamp(digits: number): Logical {
  const perMillisecond = 10 ** (digits - 3);
  const factor = BigInt(perMillisecond);
  return {
    family: 'instant',
    read: (stored: number | bigint) =>
      dateAt(
        typeof stored === 'number' ? (stored - (stored % perMillisecond)) / perMillisecond : Number(stored / factor),
      ),
    store(value) {
      const time = timeOf(value);
      if (time === undefined) return undefined;
      return Number.isSafeInteger(time * perMillisecond) ? time * perMillisecond : BigInt(time) * factor;
    },
  };
}

function timeOfDay(digits: number, shownDigits: number): Logical {
  const perSecond = 10 ** digits;
  return {
    family: 'time',
    read(stored: number | bigint) {
      if (typeof stored !== 'number' || stored < 0 || stored >= 86_400 * perSecond) return undefined;
      const clock = new Date(1000 * Math.floor(stored / perSecond)).toISOString().slice(11, 20);
      return clock + `${stored % perSecond}`.padStart(digits, '0').padEnd(shownDigits, '0');
    },
    store(value) {
      const match =
        typeof value === 'string' && /^([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.(\d+?)0*)?)?$/.exec(value);
      if (!match) return undefined;
      const [, hour, minute, second = '0', fraction = ''] = match;
      if (fraction.length > digits) return undefined;
      return (3600 * +hour + 60 * +minute + +second) * perSecond + +fraction.padEnd(digits, '0');
    },
  };
}

function decimal({ precision = 0, scale = 0, size }: ScalarType, shown: ScalarType): Logical {
  const [divisor, limit] = [Number(`1e${scale}`), 10n ** BigInt(Math.min(precision, 10_000))];
  const isNumber = shown.precision! <= MAX_DOUBLE_DIGITS;
  return {
    family: 'decimal',
    read(bytes: Buffer) {
      if (isNumber && bytes.length > 0 && bytes.length <= 6) return bytes.readIntBE(0, bytes.length) / divisor;
      const unscaled = BigInt.asIntN(8 * bytes.length, BigInt(`0x0${bytes.toString('hex')}`));
      if (isNumber) return Number(`${unscaled}e-${scale}`);
      const digits = `${unscaled < 0 ? -unscaled : unscaled}`.padStart(scale + 1, '0');
      const point = digits.length - scale;
      const fraction = digits.slice(point).padEnd(shown.scale!, '0');
      return `${unscaled < 0 ? '-' : ''}${digits.slice(0, point)}${fraction && '.'}${fraction}`;
    },
    store(value) {
      const unscaled = unscaledOf(value, scale);
      if (unscaled === undefined || unscaled >= limit || unscaled <= -limit) return undefined;
      const needed = ((unscaled < 0 ? ~unscaled : unscaled).toString(2).length >> 3) + 1;
      const length = size ?? needed;
      if (needed > length) return undefined;
      return Buffer.from(
        BigInt.asUintN(8 * length, unscaled)
          .toString(16)
          .padStart(2 * length, '0'),
        'hex',
      );
    },
  };
}

/** Nothing is rounded. */
function unscaledOf(value: unknown, scale: number): bigint | undefined {
  if (typeof value !== 'number' && typeof value !== 'bigint' && typeof value !== 'string') return undefined;
  const [, whole, fraction = '', exponent = '0'] =
    /^([+-]?\d+)(?:\.(\d+))?(?:e([+-]?\d{1,3}))?$/i.exec(`${value}`) ?? [];
  if (whole === undefined) return undefined;
  const [digits, shift] = [BigInt(whole + fraction), scale + Number(exponent) - fraction.length];
  const power = 10n ** BigInt(Math.abs(shift));
  return shift >= 0 ? digits * power : digits % power === 0n ? digits / power : undefined;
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
