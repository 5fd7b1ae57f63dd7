/** Runs formats on local files, in the test's own thread. */
import { join } from 'node:path';
import type { FileReader, InputFormat, InputJob, InputTask, Needs, OutputFormat } from '../formats.js';
import { listFiles, locateSplits } from '../fs/list-files.js';
import { partName } from '../fs/output-names.js';
import { OutputFolder } from '../saving/output-folder.js';
import { Remote } from '../remote.js';
import { AttemptFiles } from '../task/attempt-files.js';
import { openFile } from '../task/file-readers.js';
import { scratch } from './scratch.js';

const { signal } = new AbortController();

export const noRemote = new Remote({}, () => {
  throw new Error('Unit tests have only local files.');
});

export function fileOf(contents: string | Uint8Array, name = 'input'): string {
  return join(scratch({ [name]: contents }), name);
}

/** A job on local files, which notes each warning once and counts the bytes that its tasks read. */
async function jobOn(path: string, minPartitions: number) {
  const seen = { warnings: new Set<string>(), bytesRead: 0 };
  const warn = (message: string) => void seen.warnings.add(message);
  const inTask = async <R>(work: (task: InputTask) => R): Promise<Awaited<R>> => {
    const opened: FileReader[] = [];
    const open: InputTask['open'] = (file) => {
      const reader = openFile(file, noRemote);
      const read = reader.read.bind(reader);
      reader.read = (position, length) => ((seen.bytesRead += length), read(position, length));
      return opened[opened.push(reader) - 1];
    };
    try {
      return await work({ signal, warn, open });
    } finally {
      for (const reader of opened) reader.close();
    }
  };
  const files = await listFiles(path, '/');
  const job: InputJob = {
    files,
    minPartitions,
    signal,
    warn,
    splitFiles: (splittable) => locateSplits(files, minPartitions, {}, splittable),
    runTasks: (items, fn) => Promise.all(items.map((item) => inTask((task) => fn(item, task)))),
  };
  return { job, inTask, seen };
}

/** The rows of each split, and each warning once. */
export async function readSplits<T, Split>(
  format: InputFormat<T, Split>,
  path: string,
  minPartitions = 1,
  needs?: Needs,
) {
  const { job, inTask, seen } = await jobOn(path, minPartitions);
  const partitions: T[][] = [];
  let ruledOut = 0;
  for (const split of await format.getSplits!(job)) {
    const batches: T[][] = [];
    await inTask(async (task) => {
      if (needs && (await format.rulesOut?.(split, needs.conditions, task))) ruledOut++;
      else if (format.readBatches)
        for await (const batch of format.readBatches(split, task, needs)) batches.push(batch);
      else for await (const row of format.read!(split, task)) batches.push([row]);
    });
    partitions.push(batches.flat());
  }
  return { partitions, rows: partitions.flat(), warnings: [...seen.warnings], ...(needs && { ruledOut }) };
}

export async function guess<T, Split>(format: InputFormat<T, Split>, path: string, minPartitions: number) {
  const { job, seen } = await jobOn(path, minPartitions);
  return { ...(await format.guessSplits!(job)), bytesRead: seen.bytesRead };
}

export async function read<T, Split>(format: InputFormat<T, Split>, path: string, minPartitions = 1): Promise<T[]> {
  return (await readSplits(format, path, minPartitions)).rows;
}

/** Saves the rows of some partitions, and gives the folder. */
export async function write<T>(format: OutputFormat<T>, ...partitions: T[][]): Promise<string> {
  const folder = (await OutputFolder.at(join(scratch(), 'out')))!;
  const staging = await folder.open();
  const shared = { signal, saveId: '0', warn: () => {} };
  const first = partitions.find((rows) => rows.length > 0);
  const setup = await format.setup?.({ ...shared, peek: async (fn) => first && fn(first) });
  const drafts = [];
  for (const [partition, rows] of partitions.entries()) {
    const files = new AttemptFiles(staging, noRemote, scratch);
    const task = { ...shared, partition, attemptId: '0', partName: partName(partition) };
    const writer = await format.createWriter({ ...task, createFile: (name) => files.create(name) }, setup);
    for (let at = 0; at < rows.length; at += 1000) await writer.write(rows.slice(at, at + 1000));
    await writer.close();
    drafts.push(...files.finish());
  }
  await folder.commit(drafts);
  return folder.path;
}
