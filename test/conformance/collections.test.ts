import { describe, expect, test } from 'vitest';
import { fileContext, testContext } from './fixture.js';
import { coded, layout, rejectionOf, span } from './observe.js';

const ctx = fileContext();

describe('parallelize', () => {
  test('cuts even slices and keeps the empty ones', async () => {
    expect(await layout(ctx.parallelize(span(1, 7), 3))).toEqual([
      [1, 2],
      [3, 4],
      [5, 6, 7],
    ]);
    expect(await layout(ctx.parallelize([1, 2], 4))).toEqual([[], [1], [], [2]]);
    expect(await layout(ctx.parallelize([], 2))).toEqual([[], []]);
  });

  test('has the default parallelism unless told', async () => {
    const three = testContext({ defaultParallelism: 3 });
    expect(three.defaultParallelism).toBe(3);
    expect(await three.parallelize(span(1, 10)).getNumPartitions()).toBe(3);
    expect(await three.range(0, 10).getNumPartitions()).toBe(3);
  });

  test('takes any iterable, and reads it once', async () => {
    function* letters() {
      yield* 'xyz';
    }
    const rdd = ctx.parallelize(letters());
    expect([await rdd.collect(), await rdd.count()]).toEqual([['x', 'y', 'z'], 3]);
    expect(await ctx.makeRDD(new Set([2, 1])).collect()).toEqual([2, 1]);
    expect(await ctx.parallelize(new Map([['a', 1]])).lookup('a')).toEqual([1]);
    expect(await ctx.parallelize(Float64Array.of(0.5, 2)).collect()).toEqual([0.5, 2]);
  });

  test('copies its rows at the call', async () => {
    const rows = [{ n: 1 }];
    const rdd = ctx.parallelize(rows);
    rows[0].n = 2;
    rows.push({ n: 3 });
    expect(await rdd.collect()).toEqual([{ n: 1 }]);
  });

  test('gives each job fresh rows, whatever an earlier job did to them', async () => {
    const bumped = ctx.parallelize([{ n: 1 }], 1).map((row) => ++row.n);
    expect([await bumped.collect(), await bumped.collect(), await bumped.collect()]).toEqual([[2], [2], [2]]);
  });

  test('carries many rows, and a row of several megabytes, through a shuffle', async () => {
    const rows = [...span(1, 50_000).map(String), 'x'.repeat(3_000_000)];
    const moved = await ctx.parallelize(rows, 3).repartition(1).collect();
    expect(moved.join() === rows.join()).toBe(true);
  });
});

describe('range', () => {
  test('leaves out its end, and is sliced as a collection is', async () => {
    expect(await layout(ctx.range(0, 10, 3, 3))).toEqual([[0], [3], [6, 9]]);
    expect(await ctx.range(3, -3, -2).collect()).toEqual([3, 1, -1]);
  });

  test('is empty when it points the wrong way', async () => {
    expect(await ctx.union([ctx.range(5, 0), ctx.range(0, 5, -1), ctx.range(2, 2)]).collect()).toEqual([]);
  });

  test('is never held in memory', async () => {
    expect(await ctx.range(0, 2 ** 50, 1, 4).take(2)).toEqual([0, 1]);
  });

  test('is exact up to the largest safe integer', async () => {
    const last = Number.MAX_SAFE_INTEGER;
    expect(await ctx.range(last - 3, last).collect()).toEqual([last - 3, last - 2, last - 1]);
  });
});

describe('emptyRDD', () => {
  test('has no partitions', async () => {
    const empty = ctx.emptyRDD<number>();
    expect([await empty.getNumPartitions(), await empty.collect(), await empty.count()]).toEqual([0, [], 0]);
  });

  test('passes through shuffles', async () => {
    const empty = ctx.emptyRDD<[string, number]>();
    const one = ctx.parallelize<[string, number]>([['a', 1]]);
    expect(await empty.groupByKey().sortByKey().repartition(2).zipWithIndex().collect()).toEqual([]);
    expect(await empty.fullOuterJoin(one).collect()).toEqual([['a', [undefined, 1]]]);
    expect(await empty.cartesian(one).collect()).toEqual([]);
  });
});

describe('Context.union', () => {
  test('appends the partitions of any number of RDDs', async () => {
    const parts = [ctx.parallelize([1, 2], 2), ctx.emptyRDD<number>(), ctx.parallelize([3], 1)];
    expect(await layout(ctx.union(parts))).toEqual([[1], [2], [3]]);
    expect(await ctx.union([]).collect()).toEqual([]);
  });
});

describe('close', () => {
  test('may be called twice, and ends the use of the context', async () => {
    const closing = testContext();
    const rdd = closing.range(0, 3);
    expect(await rdd.count()).toBe(3);
    await closing.close();
    await closing.close();
    expect(await rejectionOf(rdd.count())).toMatchObject(coded('MILLRACE_CONTEXT_CLOSED'));
  });

  test('is what `await using` calls', async () => {
    let rdd;
    {
      await using scoped = testContext();
      rdd = scoped.range(0, 3);
    }
    expect(await rejectionOf(rdd.count())).toMatchObject(coded('MILLRACE_CONTEXT_CLOSED'));
  });

  test('leaves other contexts alone', async () => {
    const mine = ctx.range(0, 4).repartition(2).cache();
    await mine.count();
    const other = testContext();
    await other.range(10, 20).repartition(2).cache().count();
    await other.close();
    expect(await mine.sum()).toBe(6);
  });
});
