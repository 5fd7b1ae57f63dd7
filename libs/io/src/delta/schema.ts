/** A Delta table's schema, in the terms of Parquet. */
import { preview } from '#codec';
import { messageOf } from '#plan';
import { badFile } from '../fs/errors.js';
import { longAsNumber, type LongOptions } from '../longs.js';
import type { TimeOptions } from '../parquet/parquet-input.js';
import type { ParquetType, ScalarType } from '../parquet/schema.js';
import { type Constant, constantOf } from '../partitions/constants.js';
import { isValueType } from '../partitions/values.js';
import { lacking, type Metadata } from './actions.js';

export type DeltaType =
  | string
  | { type: 'struct'; fields: Field[] }
  | { type: 'array'; elementType: DeltaType }
  | { type: 'map'; keyType: DeltaType; valueType: DeltaType };

export interface Field {
  name: string;
  type: DeltaType;
  metadata?: Record<string, unknown>;
}

export type Naming = (field: Field) => string;

const SCALARS: Record<string, ScalarType> = {
  string: 'string',
  binary: 'binary',
  boolean: 'boolean',
  byte: 'int8',
  short: 'int16',
  integer: 'int32',
  long: 'int64',
  float: 'float',
  double: 'double',
  date: 'date',
  timestamp: 'timestamp(us)',
  timestamp_ntz: 'timestamp_ntz(us)',
  variant: 'variant',
  void: 'null',
};

class UnknownType extends Error {}

export function parquetTypeOf(type: DeltaType, nameOf: Naming = ({ name }): string => name): ParquetType {
  if (typeof type === 'string') {
    if (Object.hasOwn(SCALARS, type)) return SCALARS[type];
    if (/^decimal\(\d+, ?\d+\)$/.test(type)) return type.replace(' ', '') as ScalarType;
    throw new UnknownType(type);
  }
  const of = (inner: DeltaType): ParquetType => parquetTypeOf(inner, nameOf);
  if (type.type === 'array') return [of(type.elementType)];
  if (type.type === 'map') return ['map', of(type.keyType), of(type.valueType)];
  if (type.type === 'struct') return Object.fromEntries(type.fields.map((field) => [nameOf(field), of(field.type)]));
  throw new UnknownType((type as { type: string }).type);
}

/** Those that are `chosen`, or all. */
export function fieldsOf({ schemaString }: Metadata, table: string, chosen?: string[]): Field[] {
  let all: Field[];
  try {
    all = [...(JSON.parse(schemaString) as { fields: Field[] }).fields];
  } catch (cause) {
    throw badFile(`The schema in the log of the Delta table ${table} is damaged (${messageOf(cause)}).`, cause);
  }
  const names = all.map(({ name }) => name);
  const missing = chosen?.find((name) => !names.includes(name));
  if (missing !== undefined)
    throw badFile(`The Delta table ${table} has no column ${preview(missing)}. It has ${names.join(', ')}.`);
  const fields = all.filter(({ name }) => chosen?.includes(name) ?? true);
  for (const { name, type } of fields) {
    try {
      parquetTypeOf(type);
    } catch (error) {
      throw error instanceof UnknownType
        ? lacking(table, `the type ${error.message} for its column ${preview(name)}`)
        : error;
    }
  }
  return fields;
}

/** What the log's partition values call a field, and unless columns are mapped by id, what the files do. */
export function physicalName({ name, metadata }: Field, mapping: string): string {
  return mapping === 'none' ? name : ((metadata?.['delta.columnMapping.physicalName'] as string | undefined) ?? name);
}

export function partitionValue(
  text: string | null | undefined,
  { name, type }: Field,
  path: string,
  options: LongOptions & TimeOptions,
): Constant {
  // The protocol has no empty string here.
  if (!text) return { value: null };
  if (type === 'binary') return { value: bytesOf(text) };
  const stored = parquetTypeOf(type);
  const constant = isValueType(stored) ? constantOf(text, stored, options) : undefined;
  if (!constant)
    throw badFile(
      `The Delta log gives ${preview(text)} as ${preview(name)} of ${path}, which is not a ${preview(type)} in range.`,
    );
  const { value } = constant;
  return typeof value === 'bigint' && options.longs === 'number' ? { value: longAsNumber(value, path) } : constant;
}

/** Spark takes the bytes for UTF-8, and delta-rs spells each as `\u00ff`. */
function bytesOf(text: string): Buffer {
  return /^(\\u00[\da-f]{2})+$/i.test(text) ? Buffer.from(text.replaceAll('\\u00', ''), 'hex') : Buffer.from(text);
}
