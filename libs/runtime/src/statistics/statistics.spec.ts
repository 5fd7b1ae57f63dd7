import { describe, expect, test } from 'vitest';
import { HyperLogLog } from './hyperloglog.js';
import { addToMoments, mergeMoments, noMoments } from './moments.js';
import { seededRandom } from './random.js';

function sketchOf(counter, from, to) {
  let sketch = counter.empty();
  for (let value = from; value < to; value++) sketch = counter.add(sketch, value);
  return sketch;
}

describe('HyperLogLog', () => {
  test.each([10, 100, 300, 1000, 3000, 20_000])('is unbiased, and within its stated error, at %i values', (count) => {
    const counter = new HyperLogLog({ p: 9, sp: 25 });
    const errors = Array.from(
      { length: 60 },
      (_, run) => counter.estimate(sketchOf(counter, run * count, (run + 1) * count)) / count - 1,
    );
    expect(Math.abs(errors.reduce((a, b) => a + b) / errors.length)).toBeLessThan(0.02);
    expect(Math.sqrt(errors.reduce((sum, error) => sum + error ** 2, 0) / errors.length)).toBeLessThan(0.06);
  });

  test.each([9, 25, 32])('a sparse sketch of precision %i turns into the registers that a dense one has', (sp) => {
    expect(sketchOf(new HyperLogLog({ p: 9, sp }), 0, 400)).toEqual(sketchOf(new HyperLogLog({ p: 9, sp: 0 }), 0, 400));
  });

  test.each([
    [20, 50],
    [20, 5000],
    [4980, 5000],
    [2000, 5000],
  ])('merging at %i of %i equals counting in one', (cut, end) => {
    const counter = new HyperLogLog({ p: 9, sp: 25 });
    expect(counter.merge(sketchOf(counter, 0, cut + 5), sketchOf(counter, cut, end))).toEqual(
      sketchOf(counter, 0, end),
    );
  });
});

test('moments keep the spread of numbers that are far from zero', () => {
  const parts = [[4, 7], [], [13, 16]].map((offsets) => {
    const moments = noMoments();
    for (const offset of offsets) addToMoments(moments, 1e9 + offset);
    return moments;
  });
  expect(parts.reduce(mergeMoments)).toEqual({
    count: 4,
    sum: 4e9 + 40,
    mean: 1e9 + 10,
    squares: 90,
    min: 1e9 + 4,
    max: 1e9 + 16,
  });
});

test('the first draws of neighbouring seeds and streams are even', () => {
  const tenths = Array(10).fill(0);
  for (let at = 0; at < 5000; at++) tenths[Math.floor(10 * seededRandom(at % 50, Math.floor(at / 50))())]++;
  expect(tenths.filter((count) => Math.abs(count - 500) > 80)).toEqual([]);
});
