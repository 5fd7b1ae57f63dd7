/** Kernels that combine or order the pairs of each key. Each expects them to be in its partition already. */
import { type Directions, preview } from '#codec';
import { MillraceError } from '#plan';
import { combineIn, finishing, type Phase } from '../aggregate/combine.js';
import type { Batches } from '../pipeline/flow.js';
import { type Compare, Shortlists } from '../sort/best.js';
import { Sorter } from '../sort/sorter.js';
import type { KernelScope, ResultsByKey } from './kernel.js';
import { zeros } from './zero.js';

export interface CombineArgs {
  phase: Phase;
  /** A key's first value is merged into `zero`, or given to `create`, or else is its combiner as it stands. */
  zero?: Uint8Array;
  create?: (value: never) => unknown;
  merge: (combiner: never, value: never) => unknown;
  /** The same as `merge` if absent. */
  combine?: (a: never, b: never) => unknown;
  readsParts?: boolean;
}

export function combine(
  { phase, zero, create, merge, combine = merge, readsParts }: CombineArgs,
  scope: KernelScope,
): Batches {
  const fresh = zero && zeros(zero);
  return combineIn(
    phase,
    { create: fresh ? (value): unknown => merge(fresh(), value) : create, merge, combine, readsParts },
    scope,
  );
}

export function countKeys({ phase }: { phase: Phase }, scope: KernelScope): ResultsByKey<number> {
  return combineIn(
    phase,
    { create: () => 1, merge: (count) => (count as number) + 1, combine: (a: number, b: number) => a + b },
    scope,
  );
}

export function distinctKeys({ phase }: { phase: Phase }, scope: KernelScope): Batches {
  const nothing = (): null => null;
  return combineIn(phase, { create: nothing, merge: nothing, combine: nothing }, scope);
}

/** Gives the `count` greatest values of each key, greatest first, in every phase. */
export function topValues(
  args: { phase: Phase; count: number; compare?: Compare<never> },
  scope: KernelScope,
): Batches {
  const lists = new Shortlists(args.count, true, args.compare);
  const merge = (list: never[], value: never): never[] => lists.offer(list, value);
  // An array that grows from empty takes room for 17 values, and most keys may have one.
  const create = (value: never): never[] => (args.count > 0 ? [value] : []);
  const combine = (list: never[], later: never[]): never[] => later.reduce(merge, list);
  return finishing(combineIn(args.phase, { create, merge, combine }, scope), (list: never[]) => lists.trim(list));
}

export function* sort({ ascending }: { ascending: boolean }, { input, task }: KernelScope): Batches {
  const sorter = new Sorter(ascending, task);
  yield* input.eachPair((key, value) => void sorter.add(key, value));
  yield* sorter.results();
}

/** Sorts by keys that are arrays, each position in its own direction. */
export function* sortTuples({ directions }: { directions: Directions }, { input, task }: KernelScope): Batches {
  const sorter = new Sorter(directions, task);
  yield* input.eachPair((key, value) => {
    if (Array.isArray(key) && key.length === directions.length) return void sorter.add(key, value);
    throw new MillraceError(
      'MILLRACE_INVALID_ROW',
      `The sort has the directions ${preview(directions)}, so each key must be an array of ${directions.length}, but one is ` +
        `${preview(key)}. Give a direction for each part of the key, or just true or false for all of it.`,
    );
  });
  yield* sorter.results();
}
