import { expect, test } from 'vitest';
import { mergeMoments, noMoments, seededRandom } from '#runtime';
import { Estimator } from './estimator.js';
import { drawPositions } from './take-sample.js';

const PARTITIONS = 60;
const FINISHED = 15;

const momentsOf = (rows) =>
  rows
    .map((row) => ({ count: 1, sum: row, mean: row, squares: 0, min: row, max: row }))
    .reduce(mergeMoments, noMoments());

const layouts = {
  'evenly spread rows': (_partition, random) => Array.from({ length: 50 }, () => 100 * random()),
  'sorted rows': (partition) => Array.from({ length: 50 }, (_, at) => 50 * partition + at),
  'partitions of very different sizes': (partition, random) =>
    Array.from({ length: 5 + 4 * partition }, () => partition + random()),
};

test.each(Object.entries(layouts))('95%% bounds hold the truth at least 9 times in 10 for %s', (_name, rowsOf) => {
  const random = seededRandom(7, 0);
  const parts = Array.from({ length: PARTITIONS }, (_, partition) => momentsOf(rowsOf(partition, random)));
  const truth = parts.reduce(mergeMoments);
  const estimator = new Estimator(FINISHED, PARTITIONS, 0.95);
  const held = { count: 0, sum: 0, mean: 0 };
  for (let run = 0; run < 300; run++) {
    const done = drawPositions(PARTITIONS, FINISHED, false, random).map((partition) => parts[partition]);
    const seen = done.reduce(mergeMoments);
    const bounds = {
      count: estimator.count(done.map(({ count }) => count)),
      sum: estimator.sum(done, seen),
      mean: estimator.mean(done, seen),
    };
    for (const [name, { low, high }] of Object.entries(bounds)) {
      if (low <= truth[name] && truth[name] <= high) held[name]++;
      expect(high - low).toBeLessThan(1.5 * truth[name]);
    }
  }
  expect(Math.min(...Object.values(held))).toBeGreaterThanOrEqual(270);
});

test('with nothing finished it claims nothing', () => {
  expect(new Estimator(0, NaN, 0.95).count([])).toEqual({ mean: 0, low: 0, high: Infinity, confidence: 0 });
});
