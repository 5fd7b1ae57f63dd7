/** A Delta table's schema, and how what its files hold is brought to it. */
import { preview } from '#codec';
import { messageOf } from '#plan';
import { badFile } from '../fs/errors.js';
import { longAsNumber, type LongOptions } from '../longs.js';
import { isValueType, parseValue, type Value, type ValueType } from '../partitions/values.js';
import { fieldOf, type Fields, setField } from '../records.js';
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

const SCALARS = new Map<string, ValueType | undefined>([
  ['string', 'string'],
  ['boolean', 'boolean'],
  ['byte', 'int32'],
  ['short', 'int32'],
  ['integer', 'int32'],
  ['long', 'int64'],
  ['float', 'float'],
  ['double', 'double'],
  ['date', 'date'],
  ['timestamp', 'timestamp'],
  ['timestamp_ntz', 'timestamp'],
  ['binary', undefined],
  ['variant', undefined],
  ['void', undefined],
]);

const valueTypeOf = (type: string): ValueType | undefined =>
  type.startsWith('decimal') && isValueType(type) ? type : SCALARS.get(type);

export function fieldsOf({ schemaString }: Metadata, table: string): Field[] {
  const check = (type: DeltaType, column: string): void => {
    if (typeof type === 'string' && (SCALARS.has(type) || valueTypeOf(type))) return;
    const inner = typeof type === 'string' ? undefined : innerTypes(type);
    if (!inner) throw lacking(table, `the type ${preview(type)} for its column ${preview(column)}`);
    for (const each of inner) check(each, column);
  };
  let fields: Field[];
  try {
    fields = [...(JSON.parse(schemaString) as { fields: Field[] }).fields];
  } catch (cause) {
    throw badFile(`The schema in the log of the Delta table ${table} is damaged (${messageOf(cause)}).`, cause);
  }
  for (const { name, type } of fields) check(type, name);
  return fields;
}

function innerTypes(type: Exclude<DeltaType, string>): DeltaType[] | undefined {
  if (type.type === 'struct') return type.fields.map((field) => field.type);
  if (type.type === 'array') return [type.elementType];
  return type.type === 'map' ? [type.keyType, type.valueType] : undefined;
}

/** What the log's partition values call a field, and unless columns are mapped by id, what the files do. */
export function physicalName({ name, metadata }: Field, mapping: string): string {
  return mapping === 'none' ? name : ((metadata?.['delta.columnMapping.physicalName'] as string | undefined) ?? name);
}

/** Whether older files may hold it, or a part of it, in a narrower type. */
export const isWidened = (field: Field): boolean => JSON.stringify(field).includes('"delta.typeChanges"');

export interface Conforming extends LongOptions {
  path: string;
  /** Gives `undefined` if the file has no such field. */
  nameInFile(field: Field): string | undefined;
}

export type Convert = (value: never) => unknown;

export const converted = (value: unknown, convert?: Convert): unknown =>
  value === null || value === undefined ? null : convert ? convert(value as never) : value;

/** Gives `undefined` if values need no change. */
export function converterOf(type: DeltaType, widens: boolean, how: Conforming): Convert | undefined {
  if (typeof type === 'string') return widens ? widenerOf(type, how) : undefined;
  if (type.type === 'array') {
    const convert = converterOf(type.elementType, widens, how);
    return convert && ((items: unknown[]): unknown => items.map((item) => converted(item, convert)));
  }
  if (type.type === 'map') {
    const [key, value] = [type.keyType, type.valueType].map((each) => converterOf(each, widens, how));
    if (!key && !value) return undefined;
    return (map: Fields | Map<unknown, unknown>) =>
      map instanceof Map
        ? new Map([...map].map(([name, item]) => [converted(name, key), converted(item, value)]))
        : Object.fromEntries(Object.entries(map).map(([name, item]) => [name, converted(item, value)]));
  }
  const fields = type.fields.map(
    (field) => [field.name, how.nameInFile(field), converterOf(field.type, widens, how)] as const,
  );
  return (struct: Fields) => {
    const copy = {};
    for (const [name, inFile, convert] of fields)
      setField(copy, name, inFile === undefined ? null : converted(fieldOf(struct, inFile), convert));
    return copy;
  };
}

function widenerOf(type: string, { longs }: Conforming): Convert | undefined {
  if (type === 'long' && longs !== 'number') return BigInt;
  return type.startsWith('decimal') ? (value): unknown => parseValue(String(value), type as ValueType) : undefined;
}

export function partitionValue(
  text: string | null | undefined,
  { name, type }: Field,
  { path, longs }: Omit<Conforming, 'nameInFile'>,
): Value {
  // The protocol has no empty string here.
  if (!text) return null;
  if (type === 'binary') return bytesOf(text);
  const valueType = typeof type === 'string' ? valueTypeOf(type) : undefined;
  const value = valueType && parseValue(text, valueType);
  if (value === undefined)
    throw badFile(
      `The Delta log gives ${preview(text)} as ${preview(name)} of ${path}, which is not a ${preview(type)} in range.`,
    );
  return typeof value === 'bigint' && longs === 'number' ? longAsNumber(value, path) : value;
}

/** Spark takes the bytes for UTF-8, and delta-rs spells each as `\u00ff`. */
function bytesOf(text: string): Buffer {
  return /^(\\u00[\da-f]{2})+$/i.test(text) ? Buffer.from(text.replaceAll('\\u00', ''), 'hex') : Buffer.from(text);
}
