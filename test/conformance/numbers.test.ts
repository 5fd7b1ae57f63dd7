import { describe, expect, test } from 'vitest';
import { fileContext } from './fixture.js';
import { coded, failureOf, rejectionOf } from './observe.js';

const ctx = fileContext();
const near = (value: number) => expect.closeTo(value, 9);

describe('statistics', () => {
  const numbers = ctx.parallelize([2, 4, 4, 4, 5, 5, 7, 9], 10);

  test('stats gives them all at once', async () => {
    expect(await numbers.stats()).toMatchObject({
      count: 8,
      sum: near(40),
      mean: near(5),
      variance: near(4),
      stdev: near(2),
      min: 2,
      max: 9,
    });
  });

  test('each has its own action', async () => {
    const rdd = numbers.coalesce(2);
    const all = [rdd.sum(), rdd.mean(), rdd.variance(), rdd.stdev(), rdd.sampleVariance(), rdd.sampleStdev()];
    expect(await Promise.all(all)).toEqual([40, 5, 4, 2, 32 / 7, Math.sqrt(32 / 7)].map(near));
  });

  test('variance keeps its digits far from zero', async () => {
    expect(await numbers.map((n) => n + 1e9).variance()).toBeCloseTo(4, 5);
  });

  test('one row has no sample variance', async () => {
    const one = ctx.parallelize([3]);
    expect([await one.variance(), await one.sampleVariance()]).toEqual([0, NaN]);
  });

  test("no rows give Spark's values", async () => {
    expect(await ctx.parallelize<number>([]).stats()).toMatchObject({
      count: 0,
      sum: 0,
      mean: 0,
      variance: NaN,
      min: Infinity,
      max: -Infinity,
    });
  });

  test('NaN and infinities carry into a sum', async () => {
    expect([await ctx.parallelize([1, NaN, 2]).sum(), await ctx.parallelize([1, Infinity, 2]).sum()]).toEqual([
      NaN,
      Infinity,
    ]);
  });

  test('a row that is not a number is shown', async () => {
    const mixed = ctx.parallelize([1, '2' as unknown as number]);
    for (const run of [() => mixed.sum(), () => mixed.stats(), () => mixed.histogram([0, 5])]) {
      expect((await failureOf(run())).cause).toMatchObject(coded('MILLRACE_INVALID_ROW', /'2'/));
    }
  });
});

describe('histogram', () => {
  test('cuts even buckets from the least to the greatest', async () => {
    expect(await ctx.range(0, 11).histogram(4)).toEqual({ edges: [0, 2.5, 5, 7.5, 10], counts: [3, 2, 3, 3] });
  });

  test('counts the greatest row, however the edges round', async () => {
    const { edges, counts } = await ctx.parallelize([0.1, 0.35, 0.7]).histogram(7);
    expect([edges.at(-1), counts]).toEqual([0.7, [1, 0, 1, 0, 0, 0, 1]]);
  });

  test('has one bucket for constant rows', async () => {
    expect(await ctx.parallelize([3, 3]).histogram(5)).toEqual({ edges: [3, 3], counts: [2] });
  });

  test('closes only the last of the given buckets, and leaves out outliers and NaN', async () => {
    const rows = ctx.parallelize([-1, 0, 0.5, 1, 9, 10, 11, NaN, Infinity]);
    expect(await rows.histogram([0, 1, 10])).toEqual({ edges: [0, 1, 10], counts: [2, 3] });
    expect((await rows.histogram([-Infinity, 0, Infinity])).counts).toEqual([1, 7]);
    expect((await ctx.emptyRDD<number>().histogram([0, 1, 2])).counts).toEqual([0, 0]);
  });

  test('cannot find edges for no rows, NaN or an infinity', async () => {
    expect(await rejectionOf(ctx.parallelize<number>([]).histogram(2))).toMatchObject(coded('MILLRACE_EMPTY_RDD'));
    for (const odd of [NaN, Infinity]) {
      expect(await rejectionOf(ctx.parallelize([1, odd]).histogram(2))).toMatchObject(
        coded('MILLRACE_INVALID_ROW', /NaN|Infinity/i),
      );
    }
  });
});
