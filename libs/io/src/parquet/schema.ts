/** The types of columns, as `schema` spells them. Every column, item and field may be null. */
import type { Check } from '#arguments';
import { preview } from '#codec';
import { fieldOf, fieldsOf, invalidRow, isFields } from '../records.js';
import { leafTypeOf } from './leaf-types.js';

export { conform, elementsOf } from './released-writer.js';

export type TimeUnit = 'ms' | 'us' | 'ns';

export type ScalarType =
  | 'string'
  | 'binary'
  | 'boolean'
  | 'double'
  | 'float'
  | 'float16'
  | `${'int' | 'uint'}${8 | 16 | 32 | 64}`
  | `decimal(${number},${number})`
  | 'date'
  | 'timestamp'
  | `${'timestamp' | 'timestamp_ntz' | 'time' | 'time_tz'}(${TimeUnit})`
  | 'int96'
  | 'interval'
  | 'uuid'
  | 'enum'
  | `binary(${number})`
  | 'json'
  | 'bson'
  | 'variant'
  | `${'geometry' | 'geography'}${'' | `(${string})`}`
  | 'null';

export type ListType = readonly [item: ParquetType];
export type MapType = readonly ['map', key: ParquetType, value: ParquetType];

/** A scalar, a list such as `['string']`, a map such as `['map', 'string', 'int32']`, or a struct such as `{ x: 'double' }`. */
export type ParquetType = ScalarType | ListType | MapType | ParquetSchema;
export interface ParquetSchema {
  readonly [column: string]: ParquetType;
}

export const isList = (type: unknown): type is ListType => Array.isArray(type) && type.length === 1;
export const isMap = (type: unknown): type is MapType => Array.isArray(type) && type.length === 3 && type[0] === 'map';

export const isAbsent = (value: unknown): value is null | undefined => value === null || value === undefined;

export const shownType = (type: ParquetType): string => (typeof type === 'string' ? type : preview(type));

/** The scalars in a type. */
export function scalarsIn(type: ParquetType): ScalarType[] {
  return typeof type === 'string'
    ? [type]
    : (isMap(type) ? [type[1], type[2]] : Object.values(type)).flatMap(scalarsIn);
}

const EXAMPLES = "a type such as 'string', 'double', 'int64', 'decimal(12,2)', 'timestamp(us)', 'date' or 'uuid'";

export const isSchema: Check = (check, name, value) => {
  const checkType = (type: unknown, place: string): void => {
    if (isList(type)) checkType(type[0], `${place}[0]`);
    else if (isMap(type)) for (const at of [1, 2]) checkType(type[at], `${place}[${at}]`);
    else if (Array.isArray(type))
      throw check.invalid(place, "a list such as ['string'], or a map such as ['map', 'string', 'int32']", type);
    else if (typeof type !== 'string') isSchema(check, place, type);
    else if (type !== 'variant' && !leafTypeOf(type)) throw check.invalid(place, EXAMPLES, type);
  };
  if (!isFields(value) || Object.keys(value).length === 0)
    throw check.invalid(name, "an object such as { id: 'int64', tags: ['string'] }", value);
  for (const [column, type] of Object.entries(value)) checkType(type, `${name}.${column}`);
};

const MAX_DEPTH = 64;
const BY_TYPEOF: Record<string, ScalarType> = { number: 'double', bigint: 'int64', boolean: 'boolean' };

/** The schema of some rows. What has only nulls is a string. A value that does not fit is found when it is written. */
export function inferSchema(rows: unknown[]): ParquetSchema {
  const typeOf = (all: unknown[], depth: number): ParquetType => {
    const values = depth < MAX_DEPTH ? all.filter((value) => !isAbsent(value)) : [];
    const [first] = values;
    if (Array.isArray(first)) return [typeOf(values.filter(Array.isArray).flat(), depth + 1)];
    if (first instanceof Date) return 'timestamp';
    if (first instanceof Uint8Array) return 'binary';
    const structs = isFields(first) ? values.filter(isFields) : [];
    const names = [...new Set(structs.flatMap(Object.keys))];
    if (names.length === 0) return BY_TYPEOF[typeof first] ?? 'string';
    const valuesOf = (name: string): unknown[] => structs.map((struct) => fieldOf(struct, name));
    return Object.fromEntries(names.map((name) => [name, typeOf(valuesOf(name), depth + 1)]));
  };
  const schema = typeOf(
    rows.map((row) => fieldsOf(row, 'saveAsParquet')),
    0,
  );
  if (typeof schema === 'string') throw invalidRow('A Parquet file needs at least one column.', rows[0]);
  return schema as ParquetSchema;
}
