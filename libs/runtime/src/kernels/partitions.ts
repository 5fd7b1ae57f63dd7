/** Kernels that work on whole partitions, or on a row's place in one. */
import { compareValues, Pairs, rowsOf } from '#codec';
import { MillraceError } from '#plan';
import { heapLimitBytes, inMb, joinedIfRoom } from '../memory/heap.js';
import { Spool } from '../memory/spool.js';
import { awaited, BATCH_ROWS, type Batches, isThenable, Wait, type Work } from '../pipeline/flow.js';
import { Expansion } from '../pipeline/rows.js';
import { openRows, SyncRows } from '../pipeline/sync-rows.js';
import { firstTarget } from '../shuffle/round-robin.js';
import type { NoArgs, KernelScope } from './kernel.js';

const GLOM_PART_ROWS = 65_536;

export interface PartitionsArgs {
  fn: (...args: never[]) => unknown;
  withIndex?: boolean;
  /** The function is run for its effects, and what it returns is not rows. */
  discard?: boolean;
}

export function* mapPartitions({ fn, withIndex, discard }: PartitionsArgs, scope: KernelScope): Batches {
  const inputs: SyncRows[] = [];
  let output: Expansion | undefined;
  try {
    for (const input of scope.inputs)
      inputs.push(yield* openRows(input.batches(scope.maxRows), scope.task, scope.inputMayWait()));
    let result = fn(...((withIndex ? [scope.partition, ...inputs] : inputs) as never[]));
    if (isThenable(result)) result = yield* awaited(result);
    if (discard) return;
    output = new Expansion(result, scope.maxRows);
    for (let rows = yield* output.next(); rows; rows = yield* output.next()) yield rows;
  } finally {
    output?.close();
    for (const rows of inputs) SyncRows.finish(rows);
  }
}

export function* glom(_args: NoArgs, { input, partition }: KernelScope): Batches {
  const parts: unknown[][] = [[]];
  let part = parts[0];
  yield* input.each((row) => void (part.push(row) === GLOM_PART_ROWS && parts.push((part = []))));
  const rows = joinedIfRoom(parts);
  if (rows) return yield [rows];
  throw new MillraceError(
    'MILLRACE_OUT_OF_MEMORY',
    `Partition ${partition} has ${((parts.length - 1) * GLOM_PART_ROWS + part.length).toLocaleString('en-US')} rows, which do ` +
      `not fit one array in a thread's heap of ${inMb(heapLimitBytes())}. Use more partitions, or batch(n).`,
  );
}

/** Arrays of `size` rows, and a shorter one at the end. */
export function* batch({ size }: { size: number }, { input, maxRows }: KernelScope): Batches {
  let rows: unknown[] = [];
  yield* input.through(Math.min(BATCH_ROWS, size * maxRows), (given) => {
    const full: unknown[][] = [];
    for (const row of rowsOf(given)) {
      if (rows.push(row) < size) continue;
      full.push(rows);
      rows = [];
    }
    return full.length > 0 ? [full] : [];
  });
  if (rows.length > 0) yield [rows];
}

function* nextRows(flow: Batches): Work<unknown[] | undefined> {
  for (let step = flow.next(); !step.done; step = flow.next()) {
    if (step.value instanceof Wait) yield step.value;
    else if (step.value.length > 0) return rowsOf(step.value);
  }
  return undefined;
}

export function* zip(_args: NoArgs, { inputs, maxRows, partition }: KernelScope): Batches {
  const flows = inputs.map((input) => input.batches(maxRows));
  let [left, right]: (unknown[] | undefined)[] = [[], []];
  try {
    for (let zipped = 0; ;) {
      if (left.length === 0) left = yield* nextRows(flows[0]);
      if (right.length === 0) right = yield* nextRows(flows[1]);
      if (!left && !right) return;
      if (!left || !right) {
        throw new MillraceError(
          'MILLRACE_ZIP_MISMATCH',
          `zip needs as many rows on each side in every partition, but in partition ${partition} the ` +
            `${left ? 'right' : 'left'} side ended after ${zipped} and the other went on. Join on zipWithIndex() instead.`,
        );
      }
      const count: number = Math.min(left.length, right.length);
      yield new Pairs(left.slice(0, count), right.slice(0, count));
      [left, right, zipped] = [left.slice(count), right.slice(count), zipped + count];
    }
  } finally {
    for (const flow of flows) flow.return();
  }
}

export function* cartesian(_args: NoArgs, { inputs: [left, right], task, maxRows }: KernelScope): Batches {
  const spool = yield* Spool.of(right.batches(), task);
  try {
    yield* left.through(maxRows, function* (batch) {
      for (const row of rowsOf(batch)) {
        for (const others of spool.read()) yield new Pairs(new Array<unknown>(others.length).fill(row), rowsOf(others));
      }
    });
  } finally {
    spool.close();
  }
}

/** Pairs each row with a number: from `starts[partition]` in ones, or with no `starts`, unique across partitions. */
export function number(
  { starts }: { starts?: number[] },
  { input, partition, partitions, maxRows }: KernelScope,
): Batches {
  const stride = starts ? 1 : partitions;
  let next = (starts?.[partition] ?? partition) - stride;
  return input.through(maxRows, (batch) => {
    const rows = rowsOf(batch);
    return [
      new Pairs(
        rows,
        rows.map(() => (next += stride)),
      ),
    ];
  });
}

/** Keys each row by the partition it is to move to: all in turn, or, with `together`, one for neighbouring inputs. */
export function deal({ targets, together }: { targets: number; together?: boolean }, scope: KernelScope): Batches {
  let target = together
    ? Math.floor((scope.partition * targets) / scope.partitions)
    : firstTarget(scope.partition, targets);
  return scope.input.through(BATCH_ROWS, (batch) => {
    const rows = rowsOf(batch);
    return [
      new Pairs(
        rows.map(() => (together ? target : (target = (target + 1) % targets))),
        rows,
      ),
    ];
  });
}

/** Keeps the pairs whose key is from `low` to `high`, both included. */
export function keysBetween({ low, high }: { low: unknown; high: unknown }, { input, maxRows }: KernelScope): Batches {
  return input.selectPairs((key) => (compareValues(key, low) >= 0 && compareValues(key, high) <= 0 ? 1 : 0), maxRows);
}
