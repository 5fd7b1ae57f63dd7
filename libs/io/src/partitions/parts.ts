/**
 * A part is a split that is cut by a file's size alone, so that a file which no job wants is never opened. Its task
 * asks the file's format for the true splits, such as row groups, and reads its share of them.
 */
import type { Condition } from '#codec';
import type { FileSplit, InputFile, InputJob, InputTask, Needs } from '../formats.js';
import { splitFiles } from '../splits.js';
import type { AnyFormat } from './opener.js';

/** Such a file seldom has two row groups, so it stays whole unless more partitions than the default are asked for. */
const SMALL_BYTES = 1024 * 1024;

export interface Part extends FileSplit {
  index: number;
  /** How many parts the file has. */
  count: number;
}

export async function partsOf(job: InputJob): Promise<Part[]> {
  const files: FileSplit[][] = [];
  for (const range of await job.splitFiles(({ size }) => size > SMALL_BYTES || job.minPartitions > 2)) {
    if (range.start === 0) files.push([]);
    files.at(-1)!.push(range);
  }
  return files.flatMap((ranges) => ranges.map((range, index) => ({ ...range, index, count: ranges.length })));
}

export function fileOf({ path, size, version }: InputFile): InputFile {
  return { path, size, ...(version !== undefined && { version }) };
}

export function shareOf<Split>({ index, count }: Part, ofFile: Split[]): Split[] {
  return ofFile.slice(Math.ceil((index * ofFile.length) / count), Math.ceil(((index + 1) * ofFile.length) / count));
}

/** A job whose files are cut into as many ranges as `countOf` says. */
export function cutInto(job: Omit<InputJob, 'splitFiles'>, countOf: (file: InputFile) => number): InputJob {
  const cut: InputJob['splitFiles'] = async (splittable) =>
    job.files.flatMap((file) => splitFiles([file], countOf(file), { splittable }));
  return { ...job, splitFiles: cut };
}

/** A job that does all its work in one task. */
export function jobWithin(task: InputTask, files: InputFile[], count = 1): InputJob {
  const runTasks: InputJob['runTasks'] = async (items, fn) => {
    const results = [];
    for (const item of items) results.push(await fn(item, task));
    return results;
  };
  return cutInto({ ...task, files, minPartitions: 1, runTasks }, () => count);
}

export async function allRuledOut(
  format: AnyFormat,
  splits: InputFile[],
  conditions: readonly Condition[],
  task: InputTask,
): Promise<boolean> {
  if (conditions.length === 0) return false;
  for (const split of splits) if (!(await format.rulesOut?.(split, conditions, task))) return false;
  return true;
}

/** Reads as the runtime would, with whichever method the format has. */
export async function* batchesOf(
  format: AnyFormat,
  split: InputFile,
  task: InputTask,
  needs?: Needs,
): AsyncGenerator<unknown[]> {
  if (format.readBatches) yield* format.readBatches(split, task, needs);
  else for await (const row of format.read!(split, task, needs)) yield [row];
}
