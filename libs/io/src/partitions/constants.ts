/** A partition column has one value for a whole file. It comes in the forms that a column in the file would. */
import type { InputTask, StoredType } from '../formats.js';
import type { TimeOptions } from '../parquet/parquet-input.js';
import type { ParquetType, TimeUnit } from '../parquet/schema.js';
import { roundingOf, storedTypeOf } from '../parquet/table.js';
import { instantText, parseInstant, PER_MS } from '../parquet/times.js';
import { boxed, fieldBeside } from '../parquet/verbatim.js';
import { parseValue, type Value, type ValueType } from './values.js';

export interface Constant {
  value: Value;
  /** For a timestamp, how many of its unit have passed since 1970. */
  exact?: { count: bigint; unit: TimeUnit };
}

/** Gives `undefined` if the text is not of the type. */
export function constantOf(text: string | null, type: ValueType, { times }: TimeOptions): Constant | undefined {
  const value = parseValue(text, type);
  if (!(value instanceof Date)) return value === undefined ? undefined : { value };
  if (type === 'date') return { value: times === 'string' ? text : value };
  const unit = (/\((.s)\)/.exec(type)?.[1] ?? 'ms') as TimeUnit;
  const count = parseInstant(text!, unit) ?? BigInt(value.getTime()) * PER_MS[unit];
  return {
    value: times === 'string' ? instantText(count, unit, !type.includes('_ntz')) : value,
    exact: { count, unit },
  };
}

/** The fields that each row gets: the column, and for a save that copies it, its verbatim form. */
export function fieldsFor(name: string, { value, exact }: Constant, task: InputTask): [field: string, () => unknown][] {
  const verbatim = task.copying?.verbatim;
  // Each row has an object of its own, since a function may change it.
  const usual = (): unknown =>
    value instanceof Date ? new Date(value.getTime()) : Buffer.isBuffer(value) ? Buffer.from(value) : value;
  if (!verbatim?.has(name) || !exact) return [[name, usual]];
  const [beside, copied] = [verbatim.get(name), (): unknown => boxed(exact.count)];
  return beside === undefined
    ? [[name, copied]]
    : [
        [name, usual],
        [fieldBeside(beside), copied],
      ];
}

/** Answers a save that asks whether the Dates of some columns have all their digits. */
export function warnIfRounded(name: string, { exact }: Constant, task: InputTask): void {
  const isRounded = exact && exact.count % PER_MS[exact.unit] !== 0n;
  if (isRounded && task.copying?.checked?.includes(name)) task.warn(roundingOf(name));
}

export function storedTypeFor(name: string, type: ParquetType | ValueType, { times }: TimeOptions): StoredType {
  const columns = new Map([[name, (type === 'whole' ? 'int64' : type) as ParquetType]]);
  return storedTypeOf({ columns, conflicts: new Map() }, name, times !== 'string');
}
