/** Kernels that summarise a partition in numbers. */
import { preview } from '#codec';
import { MillraceError } from '#plan';
import { combineIn, finishing, type Phase } from '../aggregate/combine.js';
import type { Batches } from '../pipeline/flow.js';
import { HyperLogLog, type Precision, type Sketch } from '../statistics/hyperloglog.js';
import { addToMoments, type Moments, noMoments } from '../statistics/moments.js';
import type { KernelScope, NoArgs, Results } from './kernel.js';

function asNumber(row: unknown): number {
  if (typeof row === 'number') return row;
  throw new MillraceError(
    'MILLRACE_INVALID_ROW',
    `This action needs numbers, but met the row ${preview(row)}. Convert the rows first, for example with map(Number).`,
  );
}

export function* moments(_args: NoArgs, { input }: KernelScope): Results<Moments> {
  const summary = noMoments();
  yield* input.each((row) => addToMoments(summary, asNumber(row)));
  yield [summary];
}

/** Each bucket holds its lower edge, and the last its upper edge too. Other numbers are left out. */
export function* histogram({ edges }: { edges: number[] }, { input }: KernelScope): Results<number[]> {
  const counts = new Array<number>(edges.length - 1).fill(0);
  const [least, greatest] = [edges[0], edges[counts.length]];
  yield* input.each((row) => {
    const value = asNumber(row);
    if (!(value >= least && value <= greatest)) return;
    let [low, high] = [0, counts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (value >= edges[middle]) low = middle;
      else high = middle - 1;
    }
    counts[low]++;
  });
  yield [counts];
}

export function* sketch(precision: Precision, { input }: KernelScope): Results<Sketch> {
  const counter = new HyperLogLog(precision);
  let seen = counter.empty();
  yield* input.each((row) => void (seen = counter.add(seen, row)));
  yield [seen];
}

/** Gives a sketch of each key's values before a shuffle, and otherwise their estimated count. */
export function sketchKeys({ phase, ...precision }: Precision & { phase: Phase }, scope: KernelScope): Batches {
  const counter = new HyperLogLog(precision);
  const sketches = combineIn(
    phase,
    {
      create: (value) => counter.add(counter.empty(), value),
      merge: (seen, value) => counter.add(seen as Sketch, value),
      combine: (a, b) => counter.merge(a, b),
    },
    scope,
  );
  return phase === 'partial' ? sketches : finishing(sketches, (seen: Sketch) => counter.estimate(seen));
}
