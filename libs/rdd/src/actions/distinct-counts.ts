/** Estimates of how many distinct values there are, by HyperLogLog++. */
import { HyperLogLog, type Precision } from '#runtime';
import { act } from '../driver/action.js';
import type { Call } from '../graph/call.js';
import type { Dataset } from '../graph/dataset.js';
import { step } from '../graph/step.js';
import { combineByKey } from '../operators/by-key.js';
import type { ActionOptions, Partitioning } from '../types.js';

const MIN_RELATIVE_SD = 0.000017;
const SPARSE_PRECISION = 25;

/** `args` start with a relative standard deviation, or with `p` and `sp`. Gives the precision and the other arguments. */
function precisionOf(call: Call, args: unknown[]): [Precision, unknown[]] {
  const [first = 0.05, second] = args;
  if (typeof first === 'object' && first !== null) return precisionOf(call, [undefined, ...args]);
  if (typeof first === 'number' && first >= 1 && typeof second === 'number') {
    const p = call.integer('p', first, 4, 32);
    return [{ p, sp: second === 0 ? 0 : call.integer('sp, unless it is 0,', second, p, 32) }, args.slice(2)];
  }
  if (typeof first !== 'number' || !(first > MIN_RELATIVE_SD && first <= 1)) {
    throw call.invalid('relativeSD', `a number above ${MIN_RELATIVE_SD} and at most 1`, first);
  }
  const p = Math.max(4, Math.ceil(2 * Math.log2(1.054 / first)));
  return [{ p, sp: Math.max(p, SPARSE_PRECISION) }, args.slice(1)];
}

export function countApproxDistinct(call: Call, input: Dataset, args: unknown[]): Promise<number> {
  const [precision, [options]] = precisionOf(call, args);
  return act(call, input, options as ActionOptions | undefined, async (jobs) => {
    const counter = new HyperLogLog(precision);
    let all = counter.empty();
    await jobs.each(input, step('sketch', precision), (_partition, [seen]) => (all = counter.merge(all, seen)));
    return counter.estimate(all);
  });
}

export function countApproxDistinctByKey(call: Call, input: Dataset, args: unknown[]): Dataset {
  const [precision, [p]] = precisionOf(call, args);
  return combineByKey(
    call,
    input,
    (phase) => step('sketchKeys', { ...precision, phase }),
    p as Partitioning | undefined,
  );
}
