/** The schema of some rows. Everything below a row may be null, and what has only nulls is a string. */
import { preview } from '#codec';
import { MillraceError } from '#plan';
import { isBeside } from '../parquet/verbatim.js';
import { fieldOf, type Fields, isFields } from '../records.js';
import { type AvroType, branchesOf, type Field, jsonOf, nullable, type RecordType, type ScalarType } from './schema.js';

const MAX_DEPTH = 64;

const SCALARS: [accepts: (value: unknown) => boolean, ScalarType][] = [
  [(value) => typeof value === 'string', { kind: 'string' }],
  [(value) => typeof value === 'number', { kind: 'double' }],
  [(value) => typeof value === 'boolean', { kind: 'boolean' }],
  [(value) => value instanceof Uint8Array, { kind: 'bytes' }],
  [(value) => typeof value === 'bigint', { kind: 'long' }],
  [(value) => value instanceof Date, { kind: 'long', logicalType: 'timestamp-millis' }],
];

export const isName = (name: string): boolean => /^[A-Za-z_]\w*$/.test(name);

/** A field that may be null has that as its default, so that a later schema can drop it. */
export function fieldWith(name: string, type: AvroType): Field {
  return { name, type, default: branchesOf(type)[0]?.kind === 'null' ? null : undefined };
}

export function checkNames(names: string[]): void {
  const odd = names.find((name) => !isName(name));
  if (odd === undefined) return;
  throw new MillraceError(
    'MILLRACE_INVALID_ROW',
    `Avro cannot name a field ${preview(odd)}: only letters A to Z, digits and _ may be used, with no digit first. ` +
      'Rename it with map().',
  );
}

/** Exported so that it travels to a task by name. It gives JSON text, in which the `known` fields only hold a place. */
export function inferSchema(known: string[], rows: unknown[]): string {
  const bare = rows.filter(isFields).map((row) => {
    const names = Object.keys(row).filter((name) => !isBeside(name));
    checkNames(names);
    return Object.fromEntries(names.map((name) => [name, known.includes(name) ? null : row[name]]));
  });
  return JSON.stringify(jsonOf(bare.length === rows.length ? recordOf(bare, 'Row', 0) : typeOf(rows, 'Row', 0)));
}

function recordOf(objects: Fields[], name: string, depth: number): RecordType {
  const fields = [...new Set(objects.flatMap(Object.keys))].map((key) => {
    const values = objects.map((object) => fieldOf(object, key));
    return fieldWith(key, typeOf(values, `${name}_${key}`, depth + 1));
  });
  return { kind: 'record', name, fields };
}

/** Values of several kinds make a union. A value that fits none is found when it is written. */
function typeOf(all: unknown[], name: string, depth: number): AvroType {
  // A cycle would otherwise multiply the values at each level.
  const values = depth < MAX_DEPTH ? [...new Set(all)] : [];
  const branches: AvroType[] = SCALARS.filter(([accepts]) => values.some(accepts))
    .map(([, type]) => type)
    .filter((type, at, types) => types.findIndex(({ kind }) => kind === type.kind) === at);
  const arrays = values.filter(Array.isArray);
  if (arrays.length > 0) branches.push({ kind: 'array', items: typeOf(arrays.flat(), name, depth + 1) });
  const [objects, maps] = [values.filter(isFields), values.filter((value) => value instanceof Map)];
  const keys = objects.flatMap(Object.keys);
  if (maps.length === 0 && keys.length > 0 && keys.every(isName)) branches.push(recordOf(objects, name, depth));
  else if (maps.length + objects.length > 0) {
    const items: unknown[] = [...objects.flatMap(Object.values), ...maps.flatMap((map) => [...map.values()])];
    branches.push({ kind: 'map', items: typeOf(items, name, depth + 1) });
  }
  return nullable({ kind: 'union', branches: branches.length > 0 ? branches : [{ kind: 'string' }] });
}
