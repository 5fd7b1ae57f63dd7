/** Actions on numbers. */
import { MillraceError } from '#plan';
import { mergeMoments, type Moments, noMoments } from '#runtime';
import { act, type Jobs } from '../driver/action.js';
import { joined } from '../driver/gathering.js';
import type { Call } from '../graph/call.js';
import type { Dataset } from '../graph/dataset.js';
import { step } from '../graph/step.js';
import type { ActionOptions, Histogram, Stats } from '../types.js';
import { emptyRdd } from './rows.js';

const MAX_BUCKETS = 1_000_000;

async function momentsOf(jobs: Jobs, input: Dataset): Promise<Moments> {
  return joined(await jobs.run(input, step('moments'))).reduce(mergeMoments, noMoments());
}

export async function stats(call: Call, input: Dataset, options?: ActionOptions): Promise<Stats> {
  const { count, sum, mean, squares, min, max } = await act(call, input, options, (jobs) => momentsOf(jobs, input));
  return { count, sum, mean, variance: squares / count, stdev: Math.sqrt(squares / count), min, max };
}

export async function sampleVariance(call: Call, input: Dataset, options?: ActionOptions): Promise<number> {
  const { count, squares } = await act(call, input, options, (jobs) => momentsOf(jobs, input));
  return count > 1 ? squares / (count - 1) : NaN;
}

function evenEdges(call: Call, { count, min, max }: Moments, buckets: number): number[] {
  if (count === 0) throw emptyRdd(call, 'Pass the edges instead of a number of buckets.');
  if (!Number.isFinite(max - min)) {
    const message = `${call.operator} cannot make even buckets of rows with NaN or an infinite range. Filter those out, or pass the edges.`;
    throw new MillraceError('MILLRACE_INVALID_ROW', message);
  }
  return min === max
    ? [min, max]
    : [...Array.from({ length: buckets }, (_, at) => min + (at * (max - min)) / buckets), max];
}

export function histogram(
  call: Call,
  input: Dataset,
  buckets: number | readonly number[],
  options?: ActionOptions,
): Promise<Histogram> {
  const given = Array.isArray(buckets) ? Array.from<number>(buckets) : undefined;
  if (!given) call.integer('the number of buckets', buckets, 1, MAX_BUCKETS);
  else if (
    given.length < 2 ||
    !given.every((edge, at) => typeof edge === 'number' && edge >= (given[at - 1] ?? -Infinity))
  ) {
    throw call.invalid('the edges', 'at least two numbers, in ascending order', buckets);
  }
  return act(call, input, options, async (jobs) => {
    const edges = given ?? evenEdges(call, await momentsOf(jobs, input), buckets as number);
    const counts = new Array<number>(edges.length - 1).fill(0);
    await jobs.each(input, step('histogram', { edges }), (_partition, [partial]) =>
      partial.forEach((count, at) => (counts[at] += count)),
    );
    return { edges, counts };
  });
}
