import type { Pairs } from '#codec';
import type { Scope } from '../kernels/kernel.js';
import { type Flow, pairBatches } from '../pipeline/flow.js';
import { Aggregation } from './aggregation.js';
import { CombinerTable, type Combining } from './combiner-table.js';

/**
 * What a combining node reads and gives. `partial` turns values into combiners before a shuffle, `final` merges those
 * after it, and `whole` does both where the rows of a key are in one partition already.
 */
export type Phase = 'partial' | 'final' | 'whole';

export interface Combiner extends Combining {
  combine(a: never, b: never): unknown;
}

/** Fixed rather than taken from the budget, so that floating-point sums group alike whatever the memory settings. */
const MAX_PARTIAL_BYTES = 32 * 1024 * 1024;

export function combineIn(phase: Phase, combiner: Combiner, scope: Scope): Flow {
  if (phase === 'partial') return combinePartly(combiner, scope);
  return combineAll(phase === 'whole' ? combiner : { create: (first) => first, merge: combiner.combine }, scope);
}

export function* combineAll(combining: Combining, { inputs, task }: Scope): Flow {
  const aggregation = new Aggregation(combining, task, inputs.length);
  for (const [side, input] of inputs.entries())
    yield* input.eachPair((key, value) => void aggregation.add(key, value, side));
  yield* aggregation.results();
}

/** A full table is passed on and a new one begun: the next phase merges a key's several combiners. */
function* combinePartly(combining: Combining, { input, task }: Scope): Flow {
  const claim = task.budget.claim();
  const newTable = (): CombinerTable => new CombinerTable(combining, (bytes) => void claim(bytes));
  let table = newTable();
  const add = (key: unknown, value: unknown): boolean =>
    table.add(key, value, 0, true) && table.bytes > MAX_PARTIAL_BYTES;
  const flush = (): Iterable<Pairs> => {
    const { keys, values } = table;
    table = newTable();
    return pairBatches(keys, values);
  };
  yield* input.feedPairs(add, flush);
  claim(0);
}
