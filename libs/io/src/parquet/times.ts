/** Dates, timestamps and times of day, between counts of a unit and ISO 8601 text. Years may be beyond those of a Date. */
import { ColumnProblem } from './problems.js';
import type { TimeUnit } from './schema.js';

export const DAY_MS = 86_400_000;
/** A Date lies this near to 1970. */
export const MAX_MS = 8.64e15;
export const PER_MS = { ms: 1n, us: 1000n, ns: 1_000_000n };
/** What DuckDB and Postgres store for infinity. The negative is `-infinity`. */
export const [ENDLESS_DAYS, ENDLESS_COUNT] = [2 ** 31 - 1, 2n ** 63n - 1n];
/** The day that INT96 gives to 1970-01-01. */
export const JULIAN_EPOCH = 2_440_588n;
export const DAY_NS = 86_400_000_000_000n;

const DIGITS = { ms: 3, us: 6, ns: 9 };
/** The calendar repeats every 400 years, which are this many days. */
const CYCLE_DAYS = 146_097;

export const floorDivide = (a: bigint, b: bigint): bigint => a / b - (a % b < 0n ? 1n : 0n);

export function outOfRange(text: string): ColumnProblem {
  return new ColumnProblem(
    `has ${text}, which is out of range for a Date. Read it with { times: 'string' }, or leave it out with { columns }.`,
  );
}

export function dayText(days: number): string {
  if (Math.abs(days) === ENDLESS_DAYS) return days > 0 ? 'infinity' : '-infinity';
  const cycles = Math.floor(days / CYCLE_DAYS);
  const text = new Date((days - cycles * CYCLE_DAYS) * DAY_MS).toISOString();
  const year = Number(text.slice(0, 4)) + 400 * cycles;
  const [sign, width] = year < 0 ? ['-', 6] : year > 9999 ? ['+', 6] : ['', 4];
  return sign + String(Math.abs(year)).padStart(width, '0') + text.slice(4, 10);
}

/** With every digit of the unit. */
export function clockText(count: bigint, unit: TimeUnit): string {
  const perSecond = 1000n * PER_MS[unit];
  const seconds = Number(count / perSecond);
  const two = (value: number): string => String(Math.floor(value)).padStart(2, '0');
  const fraction = String(count % perSecond).padStart(DIGITS[unit], '0');
  return `${two(seconds / 3600)}:${two((seconds / 60) % 60)}:${two(seconds % 60)}.${fraction}`;
}

/** Without the zeros at the end of its fraction. */
export function timeText(count: bigint, unit: TimeUnit): string {
  if (count < 0n || count > BigInt(DAY_MS) * PER_MS[unit])
    throw new ColumnProblem(
      `has ${count} ${unit}, which is out of range for a time of day. Leave it out with { columns }.`,
    );
  return clockText(count, unit).replace(/\.?0*$/, '');
}

export function instantText(count: bigint, unit: TimeUnit, isUtc: boolean): string {
  const perDay = BigInt(DAY_MS) * PER_MS[unit];
  const days = floorDivide(count, perDay);
  return `${dayText(Number(days))}T${clockText(count - days * perDay, unit)}${isUtc ? 'Z' : ''}`;
}

// These give `undefined` for text of another form, or with more digits than the unit has.

export function parseDay(text: string): number | undefined {
  if (/^-?infinity$/.test(text)) return text[0] === '-' ? -ENDLESS_DAYS : ENDLESS_DAYS;
  const [year, month, day] = /^(\d{4}|[+-]\d{6,9})-(\d\d)-(\d\d)$/.exec(text)?.slice(1).map(Number) ?? [];
  const cycles = Math.floor(year / 400) - 5;
  const date = new Date(Date.UTC(year - 400 * cycles, month - 1, day));
  return date.getUTCMonth() === month - 1 ? date.getTime() / DAY_MS + cycles * CYCLE_DAYS : undefined;
}

export function parseClock(text: string, unit: TimeUnit): bigint | undefined {
  const [, hours, minutes, seconds = '0', fraction = ''] =
    /^(\d\d):([0-5]\d)(?::([0-5]\d)(?:\.(\d+))?)?$/.exec(text) ?? [];
  if (!hours || /[^0]/.test(fraction.slice(DIGITS[unit]))) return undefined;
  const whole = 3600 * Number(hours) + 60 * Number(minutes) + Number(seconds);
  const count = BigInt(whole + fraction.slice(0, DIGITS[unit]).padEnd(DIGITS[unit], '0'));
  return count <= BigInt(DAY_MS) * PER_MS[unit] ? count : undefined;
}

/** With no offset, it is in UTC. */
export function parseInstant(text: string, unit: TimeUnit): bigint | undefined {
  const [, day, clock = '00:00', sign, hours = '0', minutes = '0'] =
    /^([+-]?\d+-\d\d-\d\d)(?:[T ]([\d:.]+)(?:Z|([+-])(\d\d)(?::?(\d\d))?)?)?$/.exec(text) ?? [];
  const [days, count] = [parseDay(day ?? ''), parseClock(clock, unit)];
  if (days === undefined || count === undefined) return undefined;
  const offset = (sign === '-' ? -60_000 : 60_000) * (60 * Number(hours) + Number(minutes));
  return (BigInt(days) * BigInt(DAY_MS) - BigInt(offset)) * PER_MS[unit] + count;
}
