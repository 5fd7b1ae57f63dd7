/** Only for drivers of the first release, whose `ParquetOutputFormat.createWriter` calls these if it is sent apart from its class. */
import type { SchemaElement } from 'hyparquet';
import { type PathStep, preview, showPath } from '#codec';
import { fieldOf, fieldsOf, invalidRow, isFields } from '../records.js';

const fitsInt64 = (value: unknown): boolean => typeof value === 'bigint' && BigInt.asIntN(64, value) === value;

const SCALARS = {
  string: { accepts: (value) => typeof value === 'string', type: 'BYTE_ARRAY', converted_type: 'UTF8' },
  double: { accepts: (value) => typeof value === 'number', type: 'DOUBLE' },
  int64: { accepts: (value) => fitsInt64(value) || Number.isSafeInteger(value), type: 'INT64' },
  boolean: { accepts: (value) => typeof value === 'boolean', type: 'BOOLEAN' },
  timestamp: { accepts: isDate, type: 'INT64', converted_type: 'TIMESTAMP_MILLIS' },
  binary: { accepts: (value) => value instanceof Uint8Array, type: 'BYTE_ARRAY' },
  int32: { accepts: (value) => typeof value === 'number' && (value | 0) === value, type: 'INT32' },
  float: { accepts: (value) => typeof value === 'number', type: 'FLOAT' },
  date: { accepts: isDate, type: 'INT32', converted_type: 'DATE' },
} satisfies Record<string, { accepts(value: unknown): boolean } & Partial<SchemaElement>>;

type Scalar = keyof typeof SCALARS;

type ParquetType = Scalar | readonly [ParquetType] | ParquetSchema;
interface ParquetSchema {
  readonly [column: string]: ParquetType;
}

function isDate(value: unknown): boolean {
  return value instanceof Date && !Number.isNaN(value.getTime());
}

const isList = (type: ParquetType): type is readonly [ParquetType] => Array.isArray(type);
const isAbsent = (value: unknown): boolean => value === null || value === undefined;

/** A copy of a row as the library takes it. It would convert a value of the wrong type, or drop a field, in silence. */
export function conform(row: unknown, schema: ParquetSchema, dropsExtra: boolean): Record<string, unknown> {
  const path: PathStep[] = [];
  const refuse = (problem: string): Error =>
    invalidRow(`${showPath(path)} ${problem}. Convert it, or give every column's type in { schema }.`, row);
  const below = (step: PathStep, value: unknown, type: ParquetType): unknown => {
    path.push(step);
    const result = copy(value, type);
    path.pop();
    return result;
  };
  const copy = (value: unknown, type: ParquetType): unknown => {
    if (isAbsent(value)) return null;
    const fits =
      typeof type === 'string' ? SCALARS[type].accepts(value) : isList(type) ? Array.isArray(value) : isFields(value);
    if (!fits) throw refuse(`is ${preview(value)}, but its type is ${preview(type)}`);
    if (typeof type === 'string') return type === 'int64' ? BigInt(value as number) : value;
    if (isList(type)) return Array.from(value as unknown[], (item, at) => below(at, item, type[0]));
    const fields = value as Record<string, unknown>;
    const extra = dropsExtra
      ? undefined
      : Object.keys(fields).find((name) => !Object.hasOwn(type, name) && !isAbsent(fields[name]));
    if (extra !== undefined) throw refuse(`has ${preview(extra)}, which the first rows did not`);
    return Object.fromEntries(Object.keys(type).map((name) => [name, below(name, fieldOf(fields, name), type[name])]));
  };
  return copy(fieldsOf(row, 'saveAsParquet'), schema) as Record<string, unknown>;
}

/** The schema as a file's footer has it: a tree, parents first. */
export function elementsOf(name: string, type: ParquetType): SchemaElement[] {
  const element = { name, repetition_type: 'OPTIONAL' } as const;
  if (typeof type === 'string') {
    const { accepts: _, ...physical } = SCALARS[type];
    return [{ ...element, ...physical }];
  }
  if (isList(type)) {
    const list = { name: 'list', repetition_type: 'REPEATED', num_children: 1 } as const;
    return [{ ...element, converted_type: 'LIST', num_children: 1 }, list, ...elementsOf('element', type[0])];
  }
  const fields = Object.entries(type);
  return [{ ...element, num_children: fields.length }, ...fields.flatMap(([field, type]) => elementsOf(field, type))];
}
