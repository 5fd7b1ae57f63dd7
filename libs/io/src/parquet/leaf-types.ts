/** The types that have no parts: their names in a `schema`, and their elements in a footer. */
import type { LogicalType, SchemaElement } from 'hyparquet';
import type { ScalarType, TimeUnit } from './schema.js';

type Stored = Omit<SchemaElement, 'name'>;

const FIXED = 'FIXED_LEN_BYTE_ARRAY';
const UNITS = { ms: 'MILLIS', us: 'MICROS', ns: 'NANOS' } as const;
const MAX_PRECISION = 76;

const SIMPLE = {
  string: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
  enum: { type: 'BYTE_ARRAY', converted_type: 'ENUM' },
  json: { type: 'BYTE_ARRAY', converted_type: 'JSON', logical_type: { type: 'JSON' } },
  bson: { type: 'BYTE_ARRAY', converted_type: 'BSON' },
  binary: { type: 'BYTE_ARRAY' },
  boolean: { type: 'BOOLEAN' },
  double: { type: 'DOUBLE' },
  float: { type: 'FLOAT' },
  float16: { type: FIXED, type_length: 2, logical_type: { type: 'FLOAT16' } },
  int8: { type: 'INT32', converted_type: 'INT_8' },
  int16: { type: 'INT32', converted_type: 'INT_16' },
  int32: { type: 'INT32' },
  int64: { type: 'INT64' },
  uint8: { type: 'INT32', converted_type: 'UINT_8' },
  uint16: { type: 'INT32', converted_type: 'UINT_16' },
  uint32: { type: 'INT32', converted_type: 'UINT_32' },
  uint64: { type: 'INT64', converted_type: 'UINT_64' },
  date: { type: 'INT32', converted_type: 'DATE' },
  int96: { type: 'INT96' },
  interval: { type: FIXED, type_length: 12, converted_type: 'INTERVAL' },
  uuid: { type: FIXED, type_length: 16, logical_type: { type: 'UUID' } },
  null: { type: 'INT32', logical_type: { type: 'NULL' } },
} satisfies Record<string, Stored>;

export type LeafType = { stored: Stored } & (
  | { kind: keyof typeof SIMPLE | 'geometry' }
  | { kind: 'decimal'; precision: number; scale: number }
  | { kind: 'timestamp' | 'time'; unit: TimeUnit; isUtc: boolean }
);

/** Gives `undefined` if no type has that name. */
export function leafTypeOf(name: string): LeafType | undefined {
  if (Object.hasOwn(SIMPLE, name)) return { kind: name as 'string', stored: SIMPLE[name as 'string'] };
  const [, family, inner] = /^(\w+)(?:\((.+)\))?$/s.exec(name === 'timestamp' ? 'timestamp(ms)' : name) ?? [];
  if (family === 'geometry' || family === 'geography') return geometry(family, inner);
  if (family === 'binary' && /^[1-9]\d{0,8}$/.test(inner))
    return { kind: 'binary', stored: { type: FIXED, type_length: Number(inner) } };
  const [precision, scale] = /^(\d+), ?(\d+)$/.exec(inner)?.slice(1).map(Number) ?? [];
  if (family === 'decimal' && precision) return decimal(precision, scale);
  if (!/^time(stamp|stamp_ntz|_tz)?$/.test(family) || !Object.hasOwn(UNITS, inner)) return undefined;
  const [unit, kind] = [inner as TimeUnit, family.startsWith('timestamp') ? 'timestamp' : 'time'] as const;
  const isUtc = family === 'timestamp' || family === 'time_tz';
  const annotation = kind === 'time' ? 'TIME' : 'TIMESTAMP';
  const stored: Stored = {
    type: kind === 'time' && unit === 'ms' ? 'INT32' : 'INT64',
    converted_type: isUtc && unit !== 'ns' ? `${annotation}_${UNITS[unit]}` : undefined,
    logical_type: { type: annotation, isAdjustedToUTC: isUtc, unit: UNITS[unit] },
  };
  return { kind, unit, isUtc, stored };
}

function decimal(precision: number, scale: number): LeafType | undefined {
  if (precision > MAX_PRECISION || scale > precision) return undefined;
  const physical: Stored =
    precision > 18
      ? { type: FIXED, type_length: Math.ceil((precision * Math.log2(10) + 1) / 8) }
      : { type: precision > 9 ? 'INT64' : 'INT32' };
  const logical_type = { type: 'DECIMAL', precision, scale } as const;
  const stored: Stored = { ...physical, converted_type: 'DECIMAL', precision, scale, logical_type };
  return { kind: 'decimal', precision, scale, stored };
}

/** What is in brackets is the reference system, and for a geography perhaps `;` and how its edges run. */
function geometry(family: string, inner = ''): LeafType {
  const [, crs, algorithm] = /^(.*?)(?:;(SPHERICAL|VINCENTY|THOMAS|ANDOYER|KARNEY))?$/s.exec(inner)!;
  const logical_type = { type: family.toUpperCase(), crs: crs || undefined, algorithm } as LogicalType;
  return { kind: 'geometry', stored: { type: 'BYTE_ARRAY', logical_type } };
}

const BY_ANNOTATION: Record<string, string> = {
  UTF8: 'string',
  TIMESTAMP_MILLIS: 'timestamp',
  TIMESTAMP_MICROS: 'timestamp(us)',
  TIME_MILLIS: 'time_tz(ms)',
  TIME_MICROS: 'time_tz(us)',
};

/** The type of a footer's leaf, or `undefined` if its annotation makes no sense of what it stores. */
export function nameOfLeaf(element: SchemaElement): ScalarType | undefined {
  const name = annotatedName(element);
  const leaf = leafTypeOf(name);
  if (!leaf) return undefined;
  const { type, type_length } = leaf.stored;
  const isBytes = element.type!.endsWith('BYTE_ARRAY');
  const fits =
    leaf.kind === 'null' ||
    (leaf.kind === 'decimal' && (isBytes || element.type === 'INT32' || element.type === 'INT64')) ||
    (type === FIXED ? type_length === element.type_length : type === 'BYTE_ARRAY' ? isBytes : type === element.type);
  return fits ? (name as ScalarType) : undefined;
}

function annotatedName(element: SchemaElement): string {
  const { logical_type: logical } = element;
  switch (logical?.type) {
    case 'DECIMAL':
      return `decimal(${logical.precision},${logical.scale})`;
    case 'INTEGER':
      return `${logical.isSigned ? '' : 'u'}int${logical.bitWidth}`;
    case 'TIME':
    case 'TIMESTAMP': {
      const unit = { MILLIS: 'ms', MICROS: 'us', NANOS: 'ns' }[logical.unit];
      const families = logical.type === 'TIME' ? ['time', 'time_tz'] : ['timestamp_ntz', 'timestamp'];
      return `${families[Number(logical.isAdjustedToUTC)]}(${unit})`.replace('timestamp(ms)', 'timestamp');
    }
    case 'GEOMETRY':
    case 'GEOGRAPHY': {
      const inner = `${logical.crs ?? ''}${'algorithm' in logical && logical.algorithm ? `;${logical.algorithm}` : ''}`;
      return `${logical.type.toLowerCase()}${inner && `(${inner})`}`;
    }
    default:
      return plainName(element);
  }
}

function plainName(element: SchemaElement): string {
  const { type, converted_type: converted, logical_type: logical } = element;
  const annotation = logical?.type ?? converted;
  if (annotation === 'DECIMAL') return `decimal(${element.precision},${element.scale ?? 0})`;
  if (annotation) return BY_ANNOTATION[annotation] ?? annotation.toLowerCase().replace('_', '');
  return type === FIXED ? `binary(${element.type_length})` : type === 'BYTE_ARRAY' ? 'binary' : type!.toLowerCase();
}
