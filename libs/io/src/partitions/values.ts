/** The values of partition columns, which folders and Delta's log hold as text. */
import type { StoredType } from '../formats.js';

export const PARTITION_TYPES = ['string', 'number', 'bigint', 'boolean', 'date'] as const;

/** What a partition column can be stated to have. */
export type PartitionType = (typeof PARTITION_TYPES)[number];

export type Value = string | number | bigint | boolean | Date | Buffer | null;

/** As Parquet names them, and `whole` for 64-bit integers that come as numbers. */
export type ValueType = keyof typeof PARSERS | `decimal(${number},${number})`;

const INTEGER = /^[+-]?\d+$/;
const FRACTION = /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;
const NOT_FINITE = /^(nan|[+-]?inf(inity)?)$/i;
const TIME =
  /^(\d{4}|[+-]\d{6})(-\d\d-\d\d)(?:[ T](\d\d:\d\d)(:\d\d)?(?:\.(\d{1,9}))?(?:Z|([+-]\d\d)(?::?(\d\d))?)?)?$/;

/** More digits than this may not survive in a double. */
const DOUBLE_DIGITS = 15;

function longOf(text: string): bigint | undefined {
  return INTEGER.test(text) ? BigInt(text) : undefined;
}

function doubleOf(text: string): number | undefined {
  if (NOT_FINITE.test(text)) return /nan/i.test(text) ? NaN : text[0] === '-' ? -Infinity : Infinity;
  const value = FRACTION.test(text) ? Number(text) : NaN;
  const isRounded = INTEGER.test(text) && Math.abs(value) < 2 ** 64 && BigInt(String(value)) !== BigInt(text);
  return Number.isNaN(value) || isRounded ? undefined : value;
}

/** A time with no offset is in UTC. What is finer than a millisecond is cut off. */
function timeOf(text: string): Date | undefined {
  const [, year, day, time = '00:00', seconds = ':00', fraction = '', hours, minutes = '00'] = TIME.exec(text) ?? [];
  // The parser would take 30 February for a day in March.
  if (!year || !new Date(`${year}${day}T00:00Z`).toJSON()?.startsWith(year + day)) return undefined;
  const zone = hours ? `${hours}:${minutes}` : 'Z';
  const date = new Date(`${year}${day}T${time}${seconds}.${fraction.padEnd(3, '0').slice(0, 3)}${zone}`);
  return Number.isNaN(date.getTime()) ? undefined : date;
}

/** As `parquetFile` gives decimals: a number where that is exact, and otherwise text with every place. */
function decimalOf(text: string, precision: number, scale: number): number | string | undefined {
  const [, sign, whole = '', fraction = '', exponent = '0'] = FRACTION.exec(text) ?? [];
  const shift = scale + Number(exponent) - fraction.length;
  const [digits, factor] = [BigInt(whole + fraction), 10n ** BigInt(Math.abs(shift))];
  if (whole + fraction === '' || (shift < 0 && digits % factor !== 0n)) return undefined;
  const unscaled = String(shift < 0 ? digits / factor : digits * factor).padStart(scale + 1, '0');
  const places = scale > 0 ? `${unscaled.slice(0, -scale)}.${unscaled.slice(-scale)}` : unscaled;
  const exact = sign === '-' && digits > 0 ? `-${places}` : places;
  return precision <= DOUBLE_DIGITS ? Number(exact) : exact;
}

function integerOf(bits: number): (text: string) => number | undefined {
  return (text) =>
    INTEGER.test(text) && BigInt.asIntN(bits, BigInt(text)) === BigInt(text) ? Number(text) | 0 : undefined;
}

const PARSERS = {
  string: (text) => text,
  boolean: (text) => (/^(true|false)$/i.test(text) ? text.length === 4 : undefined),
  int8: integerOf(8),
  int16: integerOf(16),
  int32: integerOf(32),
  whole: (text) => (INTEGER.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : undefined),
  int64: longOf,
  double: doubleOf,
  float: (text) => (doubleOf(text) === undefined ? undefined : Math.fround(doubleOf(text)!)),
  date: (text) => (/[ T]/.test(text) ? undefined : timeOf(text)),
  timestamp: timeOf,
  'timestamp(us)': timeOf,
  'timestamp(ns)': timeOf,
  'timestamp_ntz(ms)': timeOf,
  'timestamp_ntz(us)': timeOf,
  'timestamp_ntz(ns)': timeOf,
} satisfies Record<string, (text: string) => Value | undefined>;

const digitsOf = (type: string): number[] | undefined => /^decimal\((\d+), ?(\d+)\)$/.exec(type)?.slice(1).map(Number);

export function isValueType(type: unknown): type is ValueType {
  return typeof type === 'string' && (Object.hasOwn(PARSERS, type) || digitsOf(type) !== undefined);
}

/** Gives `undefined` if the text is not of the type. Outside strings, no text and older DuckDB's `NULL` are null. */
export function parseValue(text: string | null, type: ValueType): Value | undefined {
  if (text === null || (type !== 'string' && (text === '' || text === 'NULL'))) return null;
  const digits = digitsOf(type);
  return digits ? decimalOf(text, digits[0], digits[1]) : PARSERS[type as keyof typeof PARSERS](text);
}

/** Whether the number that text stands for says all that the text does. `007`, `1.10` and `1e5` say more. */
function isPlainNumber(text: string): boolean {
  if (/^-?\d(\.\d+E-?|(\.\d+)?e[+-])\d+$/.test(text)) return Number.isFinite(Number(text));
  const isShortest = String(Number(text)) === text.replace(/\.0$/, '') || text === '-0.0';
  return isShortest && (!INTEGER.test(text) || Number.isSafeInteger(Number(text)));
}

function timestampFor(texts: (string | null)[]): ValueType {
  const hasDigitsAfter = (places: number): boolean =>
    texts.some((text) => /[1-9]/.test(/\.(\d+)/.exec(text ?? '')?.[1].slice(places) ?? ''));
  return hasDigitsAfter(6) ? 'timestamp(ns)' : hasDigitsAfter(3) ? 'timestamp(us)' : 'timestamp';
}

/** The first type that keeps all of a column's values, and keeps them apart. */
export function inferType(all: Iterable<string | null>): ValueType {
  const texts = [...new Set(all)].filter((text): text is string => text !== null && text !== '' && text !== 'NULL');
  const fits = (type: ValueType): boolean => texts.every((text) => parseValue(text, type) !== undefined);
  if (texts.length === 0) return 'string';
  if (texts.every((text) => String(longOf(text)) === text && BigInt.asIntN(64, BigInt(text)) === BigInt(text)))
    return (['int32', 'whole'] as const).find(fits) ?? 'int64';
  const finite = texts.filter((text) => !NOT_FINITE.test(text));
  if (finite.length > 0 && finite.every(isPlainNumber)) return 'double';
  return (['boolean', 'date', timestampFor(texts)] as const).find(fits) ?? 'string';
}

/** The narrowest type that gives the texts as the stated kind of value, or else the widest. */
export function typeFor(stated: PartitionType, texts: (string | null)[]): ValueType {
  const choices: Record<PartitionType, ValueType[]> = {
    string: ['string'],
    boolean: ['boolean'],
    bigint: ['int64'],
    number: ['int32', 'whole', 'double'],
    date: ['date', timestampFor(texts)],
  };
  const fits = (type: ValueType): boolean => texts.every((text) => parseValue(text, type) !== undefined);
  return choices[stated].find(fits) ?? choices[stated].at(-1)!;
}

export function kindOfValue(value: unknown): PartitionType | undefined {
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? undefined : 'date';
  return (['string', 'number', 'bigint', 'boolean'] as const).find((kind) => typeof value === kind);
}

const AVRO_TYPES: Record<string, ValueType> = {
  string: 'string',
  boolean: 'boolean',
  int: 'int32',
  long: 'int64',
  float: 'float',
  double: 'double',
  date: 'date',
};

/** Gives `undefined` for a type that the name of a folder cannot keep. */
export function valueTypeOf({ parquet, avro }: StoredType): ValueType | undefined {
  if (isValueType(parquet)) return parquet;
  const [only, other] = [avro].flat().filter((type) => type !== 'null');
  const { type = only, logicalType = type, precision, scale = 0 } = Object(only) as Record<string, unknown>;
  const name = parquet ?? (other === undefined ? logicalType : undefined);
  if (typeof name !== 'string') return undefined;
  if (name === 'int96') return 'timestamp(us)';
  if (name.includes('timestamp')) return 'timestamp';
  if (name === 'decimal') return `decimal(${Number(precision)},${Number(scale)})`;
  return Object.hasOwn(AVRO_TYPES, name) ? AVRO_TYPES[name] : undefined;
}
