/** Actions that fold each partition to one value, and merge those in partition order. */
import { decodeValue } from '#codec';
import { notAsync } from '#runtime';
import { act } from '../driver/action.js';
import { joined } from '../driver/gathering.js';
import type { Call } from '../graph/call.js';
import { type Dataset, narrow } from '../graph/dataset.js';
import { step } from '../graph/step.js';
import { deal } from '../operators/layout.js';
import type { ActionOptions } from '../types.js';
import { emptyRdd } from './rows.js';

export interface Folding {
  /** Absent for a reduce, which starts from the first row. */
  start?: { zero: unknown };
  merge: (total: never, row: never) => unknown;
  /** The same as `merge` if absent. */
  combine?: { fn: (a: never, b: never) => unknown };
  /** Present if partial results are to be combined by tasks, in this many levels, before the driver gets them. */
  tree?: { depth?: number | ActionOptions };
}

/** How many partitions each level of a tree has. A level is added only if it saves the driver more than it costs. */
function levelsOf(partitions: number, depth: number): number[] {
  const fanIn = Math.max(2, Math.ceil(partitions ** (1 / depth)));
  const levels: number[] = [];
  for (let count = partitions; count > fanIn + Math.ceil(count / fanIn);)
    levels.push((count = Math.floor(count / fanIn)));
  return levels;
}

/** The zero goes in wherever Spark puts it in: once for each partition at each level, and once in the driver. */
export function fold<Total>(call: Call, input: Dataset, folding: Folding, options?: ActionOptions): Promise<Total> {
  const { start, merge, tree } = folding;
  if (typeof tree?.depth === 'object' && tree.depth !== null)
    return fold(call, input, { ...folding, tree: {} }, tree.depth);
  const depth = tree && call.integer('the depth', tree.depth ?? 2, 1);
  const zero = start && call.encode('its zero', start.zero);
  const merging = call.functions({ merge });
  const combine = folding.combine ? call.syncFunction('its second function', folding.combine.fn) : merge;
  const combining = tree && folding.combine ? call.functions({ merge: combine }) : merging;

  return act(call, input, options, async (jobs) => {
    await jobs.settle(input);
    let [source, last] = [input, step('fold', { zero }, merging)];
    if (depth !== undefined) {
      const withZero = step('fold', { zero }, combining);
      source = narrow(call, source, last);
      for (const count of levelsOf(input.partitions, depth)) {
        source = narrow(call, deal(call, narrow(call, source, withZero), count, true), step('fold', {}, combining));
      }
      last = withZero;
    }
    const totals = joined([zero ? [decodeValue(zero)] : [], ...(await jobs.run(source, last))]) as Total[];
    if (totals.length === 0) throw emptyRdd(call, 'Use fold(zero, fn), which gives the zero instead.');
    return totals.reduce((a, b) => notAsync(combine(a as never, b as never)) as Total);
  });
}
