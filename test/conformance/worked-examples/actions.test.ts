import { join } from 'node:path';
import { StorageLevel } from 'millrace';
import { describe, expect, test } from 'vitest';
import { scratch, testContext } from '../fixture.js';
import { add, bag, expectRows, journal, span } from '../observe.js';
import { ctx, pairs, upTo } from './inputs.js';

describe('actions', () => {
  test('on five numbers', async () => {
    const five = upTo(5);
    expect(await Promise.all([five.collect(), five.count(), five.first(), five.take(3)])).toEqual([
      span(1, 5),
      5,
      1,
      [1, 2, 3],
    ]);
    expect(await ctx.parallelize([5, 4, 3, 2, 1]).takeOrdered(3)).toEqual([1, 2, 3]);
  });

  test('on six numbers', async () => {
    const six = upTo(6);
    const totals = [
      six.reduce(add),
      six.treeReduce(add, 2),
      six.fold(0, add),
      six.aggregate(0, add, add),
      six.treeAggregate(0, add, add, 2),
    ];
    expect(await Promise.all(totals)).toEqual([21, 21, 21, 21, 21]);
    expect(await Promise.all([six.count(), six.max(), six.min(), six.isEmpty(), six.first()])).toEqual([
      6,
      6,
      1,
      false,
      1,
    ]);
    expect(await Promise.all([six.take(3), six.top(3), six.takeOrdered(3)])).toEqual([
      [1, 2, 3],
      [6, 5, 4],
      [1, 2, 3],
    ]);
    expect(await ctx.parallelize([4, 24, 5, 6, 2, 1], 1).fold(0, add)).toBe(42);
    const log = journal();
    await six.foreach(log.note);
    expect(bag(log.read())).toEqual(span(1, 6));
  });

  test('that count', async () => {
    expect(await ctx.parallelize([...'AABBC']).countByValue()).toEqual(new Map(pairs('A:2 B:2 C:1')));
    const residues = upTo(10_000, 4).map((n) => n % 1000);
    const grid = ctx.parallelize([...'ABC'], 1).cartesian(residues);
    expect(await residues.distinct().count()).toBe(1000);
    expect(await grid.distinct().countByKey()).toEqual(new Map(pairs('A:1000 B:1000 C:1000')));
    // Sixteen registers have a standard error of 26%.
    const estimate = await residues.countApproxDistinct(4, 0);
    expect(Math.abs(estimate - 1000)).toBeLessThan(780);
    await expectRows(grid.countApproxDistinctByKey(4, 0), [
      ['A', estimate],
      ['B', estimate],
      ['C', estimate],
    ]);
  });

  test('that estimate, on a thousandth of the rows', async () => {
    const exactly = (n: number) => ({ mean: n, low: n, high: n, confidence: 1 });
    const rows = ctx.range(1, 100_001, 1, 4);
    for (const confidence of [0.95, 0]) {
      expect(await rows.countApprox(60_000, confidence)).toEqual(exactly(100_000));
      const byKey = await ctx
        .parallelize([...'ABC'], 1)
        .cartesian(rows)
        .countByKeyApprox(60_000, confidence);
      expect(byKey).toEqual(new Map([...'ABC'].map((key) => [key, exactly(100_000)])));
      const byValue = await ctx
        .range(1, 30_001)
        .map((n) => n % 3)
        .countByValueApprox(60_000, confidence);
      expect(byValue).toEqual(new Map([0, 1, 2].map((value) => [value, exactly(10_000)])));
    }
  });
});

test('persisting and checkpointing a file of 125 lines', async () => {
  const folder = scratch({ notes: 'line\n'.repeat(125) });
  const own = testContext();
  const lines = own.textFile(`file://${folder}/notes`);
  expect(await lines.persist(StorageLevel.MEMORY_AND_DISK).count()).toBe(125);
  await lines.unpersist();
  own.setCheckpointDir(join(folder, 'checkpoints'));
  expect([await lines.cache().checkpoint().count(), lines.isCheckpointed()]).toEqual([125, true]);
});
