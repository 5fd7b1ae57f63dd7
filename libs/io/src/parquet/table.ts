/** The columns that some files have between them. The rows of every file are given these. */
import { isDeepStrictEqual } from 'node:util';
import { preview } from '#codec';
import type { FileNotes, StoredType } from '../formats.js';
import { isMap, type ParquetType, scalarsIn, shownType } from './schema.js';
import { Conflict, widen } from './widening.js';

/** What one file's footer says. */
export interface Description {
  columns: [name: string, type: ParquetType][];
  notes: FileNotes['entries'];
}

export interface Table {
  /** In the order in which they first appear. */
  columns: Map<string, ParquetType>;
  /** For each column on which the files disagree, the error that a job gets if it needs it. */
  conflicts: Map<string, string>;
  notes?: FileNotes;
}

export function tableOf(files: (Description & { path: string })[]): Table {
  const table: Table = { columns: new Map(), conflicts: new Map() };
  const earlier = new Map<string, { path: string; type: ParquetType }[]>();
  for (const { path, columns } of files) {
    for (const [name, type] of columns) {
      const others = earlier.get(name) ?? earlier.set(name, []).get(name)!;
      if (table.conflicts.has(name) || others.some((other) => isDeepStrictEqual(other.type, type))) continue;
      const wide = attempt(table.columns.get(name) ?? 'null', type, name);
      if (!(wide instanceof Conflict)) table.columns.set(name, wide);
      else {
        const other = others.find((one) => attempt(one.type, type, name) instanceof Conflict) ?? others.at(-1)!;
        const direct = attempt(other.type, type, name);
        table.conflicts.set(name, describe(direct instanceof Conflict ? direct : wide, other.path, path));
      }
      others.push({ path, type });
    }
  }
  const [first] = files;
  if (first?.notes.length > 0 && files.every(({ columns }) => isDeepStrictEqual(columns, first.columns)))
    table.notes = { columns: [...table.columns.keys()], entries: first.notes };
  return table;
}

function attempt(a: ParquetType, b: ParquetType, name: string): ParquetType | Conflict {
  try {
    return widen(a, b, name);
  } catch (error) {
    if (error instanceof Conflict) return error;
    throw error;
  }
}

function describe({ path, types: [a, b] }: Conflict, first: string, second: string): string {
  return (
    `The column ${preview(path)} is ${shownType(a)} in ${first}, but ${shownType(b)} in ${second}, and no type holds ` +
    'both. Read those files apart and convert it, or leave it out with { columns }.'
  );
}

/** What a Date does not hold all of. */
const FINE = /^(timestamp(_ntz)?\([un]s\)|int96|variant)$/;
/** What would not be written back as it was, from its value in JavaScript. */
const RESHAPED = /^(json|bson|variant|geo)/;

/** As an object, a map loses the order of keys that are integers, and any that repeat. */
const hasMap = (type: ParquetType): boolean =>
  typeof type !== 'string' && (isMap(type) || Object.values(type).some(hasMap));

export function roundingOf(column: string): string {
  return (
    `The times in the column ${preview(column)} are finer than the milliseconds of a Date, and this save has only the ` +
    "Dates. To keep every digit, read them with parquetFile's { times: 'string' }, and in a schema call them 'timestamp(us)' or finer."
  );
}

export function storedTypeOf(table: Table, name: string, givesDates: boolean): StoredType {
  const parquet = table.columns.get(name)!;
  const scalars = scalarsIn(parquet);
  const isRounded = givesDates && scalars.some((scalar) => FINE.test(scalar));
  // Notes differ between files of one schema, so a comparison of types must not see them.
  const stored: StoredType = Object.defineProperty({ parquet }, 'notes', { value: table.notes });
  if (!isRounded && !hasMap(parquet) && !scalars.some((scalar) => RESHAPED.test(scalar))) return stored;
  const isObject = parquet !== 'json' && parquet !== 'variant';
  stored.verbatim = { name, isObject, ...(isRounded && { rounding: roundingOf(name) }) };
  return stored;
}
