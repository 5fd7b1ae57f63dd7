/** Finds the keys that cut a dataset into even ranges. The sample sizes are Spark's, so small inputs split alike. */
import { compareTuples, compareValues, type Directions } from '#codec';
import type { Compare, KeySample } from '#runtime';
import type { Jobs } from '../driver/action.js';
import type { Dataset } from '../graph/dataset.js';
import { step } from '../graph/step.js';

const KEYS_PER_RANGE = 20;
const MAX_KEYS = 1_000_000;
/** Each partition gives this many times its even share, since partitions differ in size. */
const OVERSAMPLING = 3;

export async function sampleBounds(
  jobs: Jobs,
  input: Dataset,
  ranges: number,
  directions?: Directions,
): Promise<unknown[]> {
  if (ranges <= 1 || input.partitions === 0) return [];
  const sample = async (size: number, partitions?: number[]): Promise<KeySample[]> =>
    (await jobs.run(input, step('reservoir', { size }), partitions)).flat();

  const wanted = Math.min(KEYS_PER_RANGE * ranges, MAX_KEYS);
  const size = Math.ceil((OVERSAMPLING * wanted) / input.partitions);
  const samples = await sample(size);
  const total = samples.reduce((sum, { rows }) => sum + rows, 0);
  const shareOf = (partition: number): number => Math.min(1, wanted / total) * samples[partition].rows;
  const oversized = [...samples.keys()].filter((partition) => shareOf(partition) > size);
  if (oversized.length > 0) {
    const again = await sample(Math.ceil(oversized.reduce((most, at) => Math.max(most, shareOf(at)), 0)), oversized);
    oversized.forEach((partition, at) => (samples[partition] = again[at]));
  }
  return quantiles(samples, total, ranges, directions ? (a, b) => compareTuples(a, b, directions) : compareValues);
}

/** Each sampled key stands for an equal share of its partition's rows. No bound is repeated. */
function quantiles(samples: KeySample[], total: number, ranges: number, compare: Compare<unknown>): unknown[] {
  const weighted = samples.flatMap(({ rows, keys }) => keys.map((key) => ({ key, weight: rows / keys.length })));
  weighted.sort((a, b) => compare(a.key, b.key));
  const count = Math.min(ranges, weighted.length);
  const bounds: unknown[] = [];
  let [passed, target] = [0, total / count];
  for (const { key, weight } of weighted) {
    if (bounds.length === count - 1) break;
    passed += weight;
    if (passed < target || (bounds.length > 0 && compare(key, bounds.at(-1)) <= 0)) continue;
    bounds.push(key);
    target += total / count;
  }
  return bounds;
}
