/** A look at a few files of a tree, before any filter is known. One that cannot be read is left for its reader to report. */
import { isDeepStrictEqual } from 'node:util';
import type { InputFile, InputTask } from '../formats.js';
import { unlessBad } from '../fs/errors.js';
import { fieldOf, isFields } from '../records.js';
import { agrees, spellingsOf } from './layout.js';
import type { AnyFormat } from './opener.js';
import { batchesOf, jobWithin } from './parts.js';
import type { Schemas } from './sampled-input.js';
import { kindOfValue, type PartitionType } from './values.js';

/** Evenly spread, with the first and the last. */
export function sampleOf(all: InputFile[], count: number): InputFile[] {
  const files = all.filter(({ size }) => size > 0);
  if (files.length <= count) return files;
  return Array.from({ length: count }, (_, at) => files[Math.round((at * (files.length - 1)) / (count - 1))]);
}

const quiet = (task: InputTask): InputTask => ({ ...task, warn: (): void => {} });

/** For each partition column that the files have too, the kind of its values, or that they are not their folders'. */
export type Overlap = Map<string, PartitionType | 'different'>;

/** Exported so that it travels to a task by name. */
export async function findOverlap(
  format: AnyFormat,
  depth: number,
  files: InputFile[],
  loud: InputTask,
): Promise<Overlap> {
  const [task, overlap] = [quiet(loud), new Map() as Overlap];
  for (const file of files) {
    const spellings = spellingsOf(file.path, depth);
    const rows = await unlessBad(() => firstRows(format, file, [...spellings.keys()], task));
    for (const [name, { text }] of spellings) {
      const values = (rows ?? [])
        .filter(isFields)
        .map((row) => fieldOf(row, name) ?? null)
        .filter((own) => own !== null);
      if (values.length === 0 || text === null) continue;
      if (!values.every((own) => agrees(own, text))) overlap.set(name, 'different');
      else if (!overlap.has(name)) overlap.set(name, kindOfValue(values[0])!);
    }
  }
  return overlap;
}

async function firstRows(format: AnyFormat, file: InputFile, fields: string[], task: InputTask): Promise<unknown[]> {
  const job = jobWithin(task, [file]);
  const [split] = (await format.guessSplits?.(job))?.splits ?? (await format.getSplits!(job));
  if (split)
    for await (const rows of batchesOf(format, split, task, { fields, conditions: [] }))
      if (rows.length > 0) return rows;
  return [];
}

/** Exported so that it travels to a task by name. */
export async function findSchemas(
  format: AnyFormat,
  sample: InputFile[],
  loud: InputTask,
): Promise<Schemas | undefined> {
  const columnsOf = (files: InputFile[]): Promise<Schemas['columns'] | undefined> =>
    unlessBad(async () => format.columnsOf!(await format.getSplits!(jobWithin(quiet(loud), files))));
  const distinct: Schemas[] = [];
  for (const file of sample) {
    const columns = await columnsOf([file]);
    if (columns && !distinct.some((seen) => isDeepStrictEqual(seen.columns, columns)))
      distinct.push({ files: [file], columns });
  }
  const files = distinct.flatMap((each) => each.files);
  const columns = distinct.length > 1 ? await columnsOf(files) : distinct[0]?.columns;
  return columns && { files, columns };
}
