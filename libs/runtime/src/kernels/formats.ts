/** The kernels that run an InputFormat or an OutputFormat, whether it is ours or a user's. */
import { type Condition, preview, rowsOf } from '#codec';
import {
  type Access,
  AttemptFiles,
  type Draft,
  type FileReader,
  type InputFormat,
  type InputTask,
  openFile,
  type OutputFormat,
  type OutputTask,
  partName,
  type RowWriter,
} from '#io/task';
import { messageOf, MillraceError } from '#plan';
import { regroup } from '../pipeline/blocks.js';
import { awaited, type Batches, isThenable, Wait, type Work } from '../pipeline/flow.js';
import { Expansion } from '../pipeline/rows.js';
import type { Task } from '../task/task.js';
import { take } from './actions.js';
import type { Captured, KernelScope, Results } from './kernel.js';

const PEEK_ROWS = 1000;

/** What a partition's winning attempt hands to the commit. */
export interface Written {
  receipt: unknown;
  drafts: Draft[];
}

function* settled<T>(value: T | PromiseLike<T>): Work<T> {
  return isThenable(value) ? yield* awaited(value as PromiseLike<T>) : value;
}

function* withFiles(task: Task, access: Access, use: (input: InputTask) => Batches): Batches {
  const opened: FileReader[] = [];
  const endings: (() => void)[] = [];
  try {
    yield* use({
      signal: task.signal,
      warn: (message) => task.warn(message),
      open: (file) => opened[opened.push(openFile(file, task.remote(access))) - 1],
      atEnd: (fn) => void endings.push(fn),
    });
  } finally {
    for (const fn of endings) fn();
    for (const file of opened) file.close();
  }
}

interface Reading {
  format: Captured<InputFormat<unknown, unknown>>;
  splits: unknown[];
  access: Access;
  copying?: InputTask['copying'];
}

export function read(
  { format, splits, access, copying }: Reading,
  { task, partition, maxRows, needs }: KernelScope,
): Batches {
  return withFiles(task, access, function* (files): Batches {
    const input = copying ? { ...files, copying } : files;
    const split = splits[partition];
    if (needs?.conditions.length && (yield* settled(format.rulesOut?.(split, needs.conditions, input)))) return;
    const items = format.readBatches
      ? new Expansion(format.readBatches(split, input, needs), 1)
      : new Expansion(format.read!(split, input, needs), maxRows);
    try {
      for (let next; (next = yield* task.stopwatch.during('fetchMs', () => items.next()));) {
        task.throwIfAborted();
        const batch = format.readBatches ? next[0] : next;
        if (!Array.isArray(batch))
          throw new MillraceError(
            'MILLRACE_INVALID_ROW',
            `readBatches must give arrays of rows, but gave ${preview(batch)}.`,
          );
        if (batch.length > 0) yield batch;
      }
    } finally {
      items.close();
    }
  });
}

/** Reads the splits from `bounds[partition]` up to the next bound, with one open at a time. */
export function* readCombined(args: Reading & { bounds: number[] }, scope: KernelScope): Batches {
  for (let split = args.bounds[scope.partition]; split < args.bounds[scope.partition + 1]; split++) {
    scope.task.throwIfAborted();
    yield* read(args, { ...scope, partition: split });
  }
}

/** Gives whether the split would be left unread. */
export function rulesOut(
  args: Reading & { conditions: readonly Condition[] },
  { task, partition }: KernelScope,
): Batches {
  return withFiles(task, args.access, function* (input): Batches {
    yield [yield* settled(args.format.rulesOut!(args.splits[partition], args.conditions, input))];
  });
}

/** One of the tasks of `InputJob.runTasks`. */
export function survey(
  { fn, items, access }: { fn: (item: never, task: InputTask) => unknown; items: unknown[]; access: Access },
  { task, partition }: KernelScope,
): Batches {
  return withFiles(task, access, function* (input): Batches {
    yield [yield* settled(fn(items[partition] as never, input))];
  });
}

/** Gives what `fn` makes of the first rows, or nothing if there are none. */
export function* peek({ fn }: { fn: (rows: never[]) => unknown }, scope: KernelScope): Batches {
  const rows: unknown[] = [];
  for (const batch of take({ count: PEEK_ROWS }, scope)) {
    if (batch instanceof Wait) yield batch;
    else rows.push(...rowsOf(batch));
  }
  if (rows.length > 0) yield [fn(rows as never[])];
}

interface Writing {
  format: Captured<OutputFormat<never>>;
  setup: unknown;
  saveId: string;
  /** Absent if the format writes no files. */
  folder?: string;
  access: Access;
}

export function* write(
  { format, setup, saveId, folder, access }: Writing,
  { task, input, partition }: KernelScope,
): Results<Written> {
  const files =
    folder === undefined ? undefined : new AttemptFiles(folder, task.remote(access), () => task.thread.tempFolder());
  const output: OutputTask = {
    saveId,
    partition,
    attemptId: crypto.randomUUID(),
    partName: partName(partition),
    signal: task.signal,
    warn: (message) => task.warn(message),
    createFile(name) {
      if (files) return files.create(name);
      throw new MillraceError(
        'MILLRACE_INVALID_ARGUMENT',
        'This format writes files, so it needs a path. Use saveAsHadoopFile.',
      );
    },
  };
  const writing = <T>(work: () => T | PromiseLike<T>): Work<T> =>
    task.stopwatch.during('writeMs', () => settled(work()));
  let writer: RowWriter<never> | undefined;
  let written: Written;
  try {
    writer = yield* writing(() => format.createWriter(output, setup));
    for (const item of regroup(input.batches())) {
      task.throwIfAborted();
      if (item instanceof Wait) yield item;
      else {
        task.metrics.rowsWritten += item.batch.length;
        yield* writing(() => writer!.write(rowsOf(item.batch) as never[]));
      }
    }
    written = { receipt: yield* writing(() => writer!.close()), drafts: yield* writing(() => files?.finish() ?? []) };
  } catch (error) {
    files?.discard();
    try {
      yield* settled(writer?.abort?.());
    } catch (failure) {
      console.error(`The output format could not abort an attempt: ${messageOf(failure)}`);
    }
    throw error;
  }
  yield [written];
}
