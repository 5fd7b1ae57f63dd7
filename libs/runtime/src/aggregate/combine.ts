import type { Scope } from '../kernels/kernel.js';
import { type Flow, Wait } from '../pipeline/flow.js';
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
}

/** Fixed rather than taken from the budget, so that floating-point sums group alike whatever the memory settings. */
const MAX_PARTIAL_BYTES = 32 * 1024 * 1024;

export function combineIn(phase: Phase, { create, merge, combine }: Combiner, scope: Scope): Flow {
  const combining: Combining = phase === 'final' ? { create: undefined, merge: combine } : { create, merge };
  return (phase === 'partial' ? aggregatePartly : aggregate)(() => new CombinerTable(combining), scope);
}

export function* aggregate(newTable: () => Table, { inputs, task }: Scope): Flow {
  const aggregation = new Aggregation(newTable, task, inputs.length);
  for (const [side, input] of inputs.entries()) {
    for (const pairs of input.pairs()) {
      if (pairs instanceof Wait) yield pairs;
      else aggregation.add(pairs, side);
    }
  }
  yield* aggregation.results();
}

/** A full table is passed on and a new one begun: the next phase merges a key's several combiners. */
function* aggregatePartly(newTable: () => Table, { input, task }: Scope): Flow {
  const claim = task.budget.claim();
  let table = newTable();
  for (const pairs of input.evenPairs()) {
    if (pairs instanceof Wait) {
      yield pairs;
      continue;
    }
    table.add(pairs, 0, true);
    claim(table.bytes);
    if (table.bytes <= MAX_PARTIAL_BYTES) continue;
    yield* resultsOf(table);
    table = newTable();
  }
  yield* resultsOf(table);
  claim(0);
}
