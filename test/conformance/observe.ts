/** Ways to see what a job did, through the public API and the file system alone. */
import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { JobFailedError, type RDD, TaskContext } from 'millrace';
import { expect, vi } from 'vitest';
import { scratch } from './fixture.js';

type Coded = Error & { code?: string };

/** The integers from `first` to `last`, both included. */
export function span(first: number, last: number): number[] {
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}

export const add = (a: number, b: number) => a + b;

/** The rows of each partition. */
export function layout<T>(rdd: RDD<T>): Promise<T[][]> {
  return rdd.glom().collect();
}

/** Rows in an order of their own, for results whose order the contract leaves open. */
export function bag<T>(rows: Iterable<T>): T[] {
  const keyed = [...rows].map((row) => ({ row, text: JSON.stringify(row) }));
  return keyed.sort((a, b) => (a.text < b.text ? -1 : a.text > b.text ? 1 : 0)).map(({ row }) => row);
}

export async function expectRows<T>(rdd: RDD<T>, rows: T[]): Promise<void> {
  expect(bag(await rdd.collect())).toEqual(bag(rows));
}

/** How many stages it takes to compute an RDD: one more than the shuffles in its lineage. */
export async function stagesOf(rdd: RDD<unknown>): Promise<number> {
  let stages = 0;
  await rdd.count({ onProgress: ({ totalStages }) => (stages = totalStages) });
  return stages;
}

/** What tasks write down as they run. Unlike an accumulator, it also shows failed and repeated work. */
export function journal<T = number>() {
  const file = join(scratch({ journal: '' }), 'journal');
  const read = (): T[] =>
    readFileSync(file, 'utf8')
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  return {
    read,
    /** Waits, in a task or in the driver, until it has this many entries. */
    async until(entries: number) {
      while (read().length < entries) await sleep(10);
    },
    /** Gives `entry` back, so that `map(log.note)` records each row that is computed. */
    note: (entry: T): T => (appendFileSync(file, `${JSON.stringify(entry)}\n`), entry),
  };
}

/** Waits until an expectation holds. */
export function eventually(check: () => unknown): Promise<unknown> {
  return vi.waitFor(check, { timeout: 45_000, interval: 20 });
}

/** For use in a task: rejects once its attempt is aborted, and never resolves. */
export function untilAborted(): Promise<never> {
  const { signal } = TaskContext.get();
  return new Promise((_, reject) => {
    if (signal.aborted) reject(signal.reason);
    signal.addEventListener('abort', () => reject(signal.reason));
  });
}

export function thrownBy(call: () => unknown): Coded {
  try {
    call();
  } catch (error) {
    return error as Coded;
  }
  return expect.unreachable('Expected the call to throw.');
}

export function rejectionOf(action: Promise<unknown>): Promise<Coded> {
  return action.then(
    () => expect.unreachable('Expected the action to reject.'),
    (error: Coded) => error,
  );
}

export async function failureOf(action: Promise<unknown>): Promise<JobFailedError & { cause: Coded }> {
  const error = await rejectionOf(action);
  if (!(error instanceof JobFailedError)) throw error;
  return error as JobFailedError & { cause: Coded };
}

/** Matches an error by its code, and by a part of its message. */
export function coded(code: string, message: RegExp = /./) {
  return { code, message: expect.stringMatching(message) };
}

export const invalid = (message?: RegExp) => coded('MILLRACE_INVALID_ARGUMENT', message);
