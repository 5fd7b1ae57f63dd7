/** Settles the columns of a save: from its `schema`, from the sources of its rows, and from the first of those rows. */
import { isDeepStrictEqual } from 'node:util';
import type { FileNotes, KeptColumns, OutputJob } from '../formats.js';
import { fieldOf } from '../records.js';
import { inferSchema, type ParquetSchema, type ParquetType, scalarsIn } from './schema.js';
import { isBeside } from './verbatim.js';

/** The schema, and with it any notes for the footer. With no rows to tell it, `empty` asks for a file all the same. */
export type SavePlan = ParquetSchema | [ParquetSchema, FileNotes['entries']] | 'empty' | undefined;

/** To spell out `(ms)` is to ask for rounding. */
const MAY_ROUND = /^(timestamp|timestamp\w*\([un]s\)|int96|variant)$/;

/** Whether a timestamp is in UTC makes no difference to its count. */
function isStoredAlike(a: unknown, b: unknown): boolean {
  const [x, y] = [a, b].map((type) => (typeof type === 'string' ? type.replace('_ntz', '') : type));
  return isDeepStrictEqual(x, y);
}

export async function planSave(job: OutputJob<unknown>, given?: ParquetSchema): Promise<SavePlan> {
  const kept = await job.keptColumns?.();
  const types = new Map(
    Object.entries(kept?.columns ?? {}).flatMap(([name, { parquet }]) => (parquet ? [[name, parquet] as const] : [])),
  );
  const matching = (isLike: (a: unknown, b: unknown) => boolean): string[] =>
    [...types.keys()].filter((name) => !given || isLike(fieldOf(given, name), types.get(name)));
  await job.takeVerbatim?.(matching(isStoredAlike));
  const isKnown = kept?.isWhole && types.size === Object.keys(kept.columns).length;
  const schema = given ?? withTypes(isKnown ? {} : await job.peek(inferSchema), types);
  if (!schema) return job.isBatch ? undefined : 'empty';
  const timed = Object.keys(schema).filter((name) => scalarsIn(schema[name]).some((scalar) => MAY_ROUND.test(scalar)));
  await job.warnOfRounding?.(timed);
  const notes = kept && notesFor(Object.keys(schema), matching(isDeepStrictEqual), kept);
  return notes ? [schema, notes] : schema;
}

function withTypes(inferred: ParquetSchema | undefined, types: Map<string, ParquetType>): ParquetSchema | undefined {
  const columns = new Map([...Object.entries(inferred ?? {}).filter(([name]) => !isBeside(name)), ...types]);
  return columns.size > 0 ? Object.fromEntries(columns) : undefined;
}

function notesFor(names: string[], copied: string[], { columns }: KeptColumns): FileNotes['entries'] | undefined {
  if (copied.length !== names.length) return undefined;
  const { notes } = columns[copied[0]];
  const isTrue = isDeepStrictEqual(notes?.columns, names) && names.every((name) => columns[name]?.notes === notes);
  return isTrue ? notes!.entries : undefined;
}
