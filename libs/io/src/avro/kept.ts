/**
 * How a copy keeps its types. Columns go verbatim in the form that Parquet's do, and a value of a union with several
 * types as `[which of those, value]`.
 */
import { isDeepStrictEqual } from 'node:util';
import { preview } from '#codec';
import type { OutputJob, StoredType } from '../formats.js';
import { fieldOf } from '../records.js';
import { checkNames, fieldWith, inferSchema } from './inference.js';
import { logicalOf, unitOf } from './logical.js';
import { avroTypeOf, parquetTypeOf } from './parquet-types.js';
import {
  type AvroType,
  isScalar,
  jsonOf,
  nullable,
  parseSchema,
  type RecordType,
  typesIn,
  valuedBranchesOf,
} from './schema.js';

interface AvroColumn extends StoredType {
  /** The schema of its rows, as JSON text, which also has their name, defaults and notes. And its own name there. */
  avroField?: { row: string; name: string };
}

export interface SavePlan {
  /** As JSON text. It is absent if there are no rows to tell it. */
  schema?: string;
  /** The fields that may come verbatim. */
  verbatim: string[];
}

const isFine = (type: AvroType): boolean =>
  isScalar(type) && logicalOf(type)?.family === 'instant' && unitOf(type) !== 'ms';

export function roundingOf(column: string): string {
  return (
    `This save has only Dates for the field ${preview(column)}, whose times have more digits than a Date's ` +
    "milliseconds. To keep them all, pass { times: 'string' } to avroFile."
  );
}

export function storedTypesOf(
  row: string,
  givesDates: boolean,
  columns?: string[],
): Record<string, AvroColumn> | undefined {
  const record = parseSchema(row);
  if (record.kind !== 'record') return undefined;
  const fields = columns?.map((column) => record.fields.find(({ name }) => name === column)!) ?? record.fields;
  const entries = fields.map(({ name, type }): [string, AvroColumn] => {
    const inner = typesIn(type);
    const isRounded = givesDates && inner.some(isFine);
    const column = { avro: jsonOf(type), parquet: parquetTypeOf(type), avroField: { row, name } };
    if (!isRounded && inner.every((part) => valuedBranchesOf(part).length < 2)) return [name, column];
    const isObject = valuedBranchesOf(type).length === 1;
    return [name, { ...column, verbatim: { name, isObject, ...(isRounded && { rounding: roundingOf(name) }) } }];
  });
  return Object.fromEntries(entries);
}

/** The schema is the one that is given, or else comes from the sources of the rows, and then from the first of them. */
export async function planSave(job: OutputJob<unknown>, given?: string): Promise<SavePlan> {
  const kept = await job.keptColumns?.();
  const columns: Record<string, AvroColumn> = kept?.columns ?? {};
  const types = typesOf(columns);
  const isKnown = kept?.isWhole === true && types.size === Object.keys(columns).length;
  const chosen = given ?? (isKnown ? sourceSchemaOf(columns) : undefined);
  const verbatim = chosen
    ? fieldsOf(chosen).flatMap(({ name, type }) => (types.has(name) && isSame(type, types.get(name)!) ? [name] : []))
    : [...types.keys()];
  await job.takeVerbatim?.(verbatim);
  const schema =
    chosen ?? withTypes(isKnown ? undefined : await job.peek(inferSchema.bind(undefined, verbatim)), types);
  // To ask for milliseconds is to ask for rounding.
  const fields = schema ? fieldsOf(schema).filter(({ type }) => !given || typesIn(type).some(isFine)) : [];
  await job.warnOfRounding?.(fields.map(({ name }) => name));
  return { schema, verbatim };
}

function fieldsOf(schema: string): RecordType['fields'] {
  const type = parseSchema(schema);
  return type.kind === 'record' ? type.fields : [];
}

function isSame(...types: [AvroType, AvroType]): boolean {
  const [a, b] = types.map((type) => parquetTypeOf(type) ?? valuedBranchesOf(type).map(jsonOf));
  return isDeepStrictEqual(a, b);
}

/** Columns of one source share its named types. */
function typesOf(columns: Record<string, AvroColumn>): Map<string, AvroType> {
  const sources = new Map<string, RecordType['fields']>();
  const types = new Map<string, AvroType>();
  for (const [name, { avroField: field, avro, parquet }] of Object.entries(columns)) {
    if (field && !sources.has(field.row)) sources.set(field.row, fieldsOf(field.row));
    const own = field ? sources.get(field.row)!.find((one) => one.name === field.name)!.type : undefined;
    const type = own ?? (avro ? parseSchema(avro) : parquet && avroTypeOf(parquet, `Row_${name}`));
    if (type) types.set(name, type);
  }
  return types;
}

/** That of the one source whose fields these all are. */
function sourceSchemaOf(columns: Record<string, AvroColumn>): string | undefined {
  const names = Object.keys(columns);
  const row = columns[names[0]]?.avroField?.row;
  const fields = row ? fieldsOf(row) : [];
  const areAll = fields.every(({ name }) =>
    isDeepStrictEqual((fieldOf(columns, name) as AvroColumn)?.avroField, { row, name }),
  );
  return areAll && fields.length === names.length ? row : undefined;
}

/** A join may leave a column out of some rows, so each may be null. */
function withTypes(inferred: string | undefined, types: Map<string, AvroType>): string | undefined {
  if (types.size === 0) return inferred;
  checkNames([...types.keys()]);
  const all = new Map([
    ...(inferred ? fieldsOf(inferred) : []).map(({ name, type }) => [name, type] as const),
    ...types,
  ]);
  const fields = [...all].map(([name, type]) => fieldWith(name, nullable(type)));
  return JSON.stringify(jsonOf({ kind: 'record', name: 'Row', fields }));
}
