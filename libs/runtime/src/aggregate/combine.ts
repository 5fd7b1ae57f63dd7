import { Pairs } from '#codec';
import type { KernelScope } from '../kernels/kernel.js';
import { BATCH_ROWS, type Batches, Wait } from '../pipeline/flow.js';
import { Aggregation, resultsOf } from './aggregation.js';
import { CombinerTable, type Combining } from './combiner-table.js';
import type { Table } from './table.js';

/**
 * What a combining node reads and gives. `partial` turns values into combiners before a shuffle, `final` merges those
 * after it, and `whole` does both where the rows of a key are in one partition already.
 */
export type Phase = 'partial' | 'final' | 'whole';

export interface Combiner extends Combining {
  combine: (a: never, b: never) => unknown;
  /** The functions use only parts of a value, so its size differs with the optimiser and must decide nothing. */
  readsParts?: boolean;
}

/** Fixed rather than taken from the budget, so that floating-point sums group alike whatever the memory settings. */
const MAX_PARTIAL_BYTES = 32 * 1024 * 1024;

export function combineIn(phase: Phase, { create, merge, combine, readsParts }: Combiner, scope: KernelScope): Batches {
  const combining: Combining = phase === 'final' ? { create: undefined, merge: combine } : { create, merge };
  const newTable = (): CombinerTable => new CombinerTable(combining);
  return phase === 'partial' ? aggregatePartly(newTable, scope, readsParts) : aggregate(newTable, scope);
}

/** Turns each combiner that `combineIn` gives into its key's result. */
export function* finishing(combiners: Batches, finish: (combiner: never) => unknown): Batches {
  for (const batch of combiners) {
    if (batch instanceof Pairs) yield new Pairs(batch.keys, (batch.values as never[]).map(finish));
    else yield batch;
  }
}

export function* aggregate(newTable: () => Table, { inputs, task }: KernelScope): Batches {
  const aggregation = new Aggregation(newTable, task, inputs.length);
  for (const [side, input] of inputs.entries()) {
    for (const pairs of input.pairs()) {
      if (pairs instanceof Wait) yield pairs;
      else aggregation.add(pairs, side);
    }
  }
  yield* aggregation.results();
}

/**
 * A full table is passed on and a new one begun: the next phase merges a key's several combiners. It is weighed after
 * each batch, or, `byCount`, where batches of small rows would end.
 */
function* aggregatePartly(newTable: () => CombinerTable, { input, task }: KernelScope, byCount = false): Batches {
  const claim = task.budget.claim();
  let table = newTable();
  let [round, filled] = [new Int32Array(1), 0];
  for (const pairs of input.evenPairs()) {
    if (pairs instanceof Wait) {
      yield pairs;
      continue;
    }
    for (let from = 0; from < pairs.length;) {
      if (!byCount && round.length !== pairs.length) round = new Int32Array(pairs.length);
      const to = Math.min(pairs.length, from + round.length - filled);
      const part =
        to - from === pairs.length ? pairs : new Pairs(pairs.keys.slice(from, to), pairs.values.slice(from, to));
      round.set(table.merge(part, 0, true), filled);
      [filled, from] = [(filled + to - from) % round.length, to];
      if (filled > 0) continue;
      table.account(round);
      if (round.length < BATCH_ROWS) round = new Int32Array(Math.min(BATCH_ROWS, 4 * round.length));
      claim(table.bytes);
      if (table.bytes <= MAX_PARTIAL_BYTES) continue;
      yield* resultsOf(table);
      table = newTable();
    }
  }
  yield* resultsOf(table);
  claim(0);
}
