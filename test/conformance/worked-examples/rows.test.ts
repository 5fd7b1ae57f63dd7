import { HashPartitioner } from 'millrace';
import { describe, expect, test } from 'vitest';
import { scratch } from '../fixture.js';
import { bag, expectRows, layout, span } from '../observe.js';
import { ctx, pairs, parity, rddOf, upTo } from './inputs.js';

describe('creating', () => {
  test('from collections', async () => {
    expect(await ctx.parallelize([...'ABCDEF'], 3).partitions()).toHaveLength(3);
    expect(await layout(ctx.parallelize([0, 2, 3, 4, 6], 5))).toEqual([[0], [2], [3], [4], [6]]);
    expect(await layout(ctx.range(0, 6, 2, 5))).toEqual([[], [0], [], [2], [4]]);
    expect(await layout(ctx.makeRDD(span(1, 10), 3))).toEqual([
      [1, 2, 3],
      [4, 5, 6],
      [7, 8, 9, 10],
    ]);
  });

  test('from text', async () => {
    expect(await ctx.textFile(scratch({ sample: 'Hello world!' })).collect()).toEqual(['Hello world!']);
    const lines = ctx.textFile(scratch({ lines: 'word in text\nhello spark\nthe third line\n' }));
    const words = [
      ['word', 'in', 'text'],
      ['hello', 'spark'],
      ['the', 'third', 'line'],
    ];
    expect(await lines.map((line) => line.split(/\s+/)).collect()).toEqual(words);
    expect(await lines.flatMap((line) => line.split(/\s+/)).collect()).toEqual(words.flat());
  });
});

describe('rows', () => {
  test('map', async () => {
    expect(
      await upTo(5)
        .map((n) => n * n)
        .collect(),
    ).toEqual([1, 4, 9, 16, 25]);
    expect(
      await ctx
        .range(0, 5)
        .map((n) => n * 2)
        .collect(),
    ).toEqual([0, 2, 4, 6, 8]);
    expect(
      await upTo(20, 2)
        .map((n) => n * 3)
        .collect(),
    ).toEqual(span(1, 20).map((n) => n * 3));
  });

  test('filter', async () => {
    expect(
      await upTo(5)
        .filter((n) => n > 3)
        .collect(),
    ).toEqual([4, 5]);
    expect(
      await ctx
        .range(0, 5)
        .filter((n) => n <= 2)
        .collect(),
    ).toEqual([0, 1, 2]);
  });

  test('flatMap', async () => {
    const digits = ctx.parallelize(['1', '12', '123', '1234', '12345']).flatMap((text) => [...text]);
    expect(await digits.collect()).toEqual([...'112123123412345']);
    expect(
      await ctx
        .parallelize([
          [1, 2],
          [3, 4],
        ])
        .flatMap((list) => list.map((n) => n * 2))
        .collect(),
    ).toEqual([2, 4, 6, 8]);
  });

  test('distinct', async () => {
    await expectRows(ctx.parallelize([1, 1, 2, 3, 4, 5, 5, 6]).distinct(), span(1, 6));
    await expectRows(rddOf('A:1 A:1 A:11 B:2').distinct(), pairs('A:1 B:2 A:11'));
  });

  test('sortBy', async () => {
    const rdd = ctx.parallelize([2, 1, 4, 3, 5, 2, 5]);
    expect(await rdd.sortBy((n) => n).collect()).toEqual([1, 2, 2, 3, 4, 5, 5]);
    expect(await rdd.sortBy((n) => n, false).collect()).toEqual([5, 5, 4, 3, 2, 2, 1]);
    expect(
      await upTo(6)
        .sortBy((n) => n, false)
        .collect(),
    ).toEqual([6, 5, 4, 3, 2, 1]);
  });

  test('pipe', async () => {
    expect(await upTo(100).pipe('grep 0').collect()).toEqual(span(1, 10).map((n) => `${n}0`));
  });

  test('zipWithIndex, zipWithUniqueId and keyBy', async () => {
    expect(await upTo(6).zipWithIndex().collect()).toEqual(pairs('1:0 2:1 3:2 4:3 5:4 6:5'));
    expect(await upTo(6, 2).zipWithUniqueId().collect()).toEqual(pairs('1:0 2:2 3:4 4:1 5:3 6:5'));
    expect(await upTo(6, 2).keyBy(parity).collect()).toEqual(pairs('odd:1 even:2 odd:3 even:4 odd:5 even:6'));
  });

  test('groupBy', async () => {
    await expectRows(upTo(6, 2).groupBy(parity), [
      ['even', [2, 4, 6]],
      ['odd', [1, 3, 5]],
    ]);
    await expectRows(ctx.parallelize([4, 24, 5, 6, 2, 1], 1).groupBy(parity), [
      ['even', [4, 24, 6, 2]],
      ['odd', [5, 1]],
    ]);
  });

  test('samples hold only rows of their input', async () => {
    const drawn = [upTo(5).sample(true, 0.6, 1), upTo(5).sample(false, 0.6, 1), upTo(100).sample(true, 0.1, 1)];
    const [repeating, plain, sparse] = await Promise.all(drawn.map((rdd) => rdd.collect()));
    expect(span(1, 5)).toEqual(expect.arrayContaining([...repeating, ...plain]));
    expect(span(1, 100)).toEqual(expect.arrayContaining(sparse));
    expect(sparse.length).toSatisfy((length: number) => length > 0 && length < 30);
    for (const last of [5, 6]) expect(new Set(await upTo(last).takeSample(false, 3)).size).toBe(3);
    const splits = await Promise.all(
      upTo(10)
        .randomSplit([0.2, 0.2, 0.6])
        .map((rdd) => rdd.collect()),
    );
    expect([splits.length, bag(splits.flat())]).toEqual([3, bag(span(1, 10))]);
    const grid = ctx.parallelize([...'ABC']).cartesian(upTo(100));
    const counts = await grid
      .sampleByKey(false, new Map(pairs('A:5 B:5 C:10').map(([key, n]) => [key, n / 100])), 1)
      .countByKey();
    expect(Math.max(...counts.values())).toSatisfy((most: number) => most > 0 && most < 30);
  });
});

describe('partitions', () => {
  const texts = upTo(6, 3).map(String);

  test('mapPartitions', async () => {
    expect(
      await upTo(5)
        .mapPartitions((rows) => [...rows].map((n) => n * 2))
        .collect(),
    ).toEqual([2, 4, 6, 8, 10]);
    expect(await texts.mapPartitions((rows) => [...rows].map((text) => `abcd_${text}`)).collect()).toEqual(
      span(1, 6).map((n) => `abcd_${n}`),
    );
    const backwards = upTo(20, 2).mapPartitions((rows) => [...rows].reverse().map((n) => n * 3));
    expect((await backwards.collect()).join()).toBe('30,27,24,21,18,15,12,9,6,3,60,57,54,51,48,45,42,39,36,33');
  });

  test("mapPartitions with an iterator of one's own", async () => {
    class Tripled {
      constructor(readonly source: Iterator<number>) {}
      next(): IteratorResult<number> {
        const step = this.source.next();
        return step.done ? step : { value: step.value * 3 };
      }
      [Symbol.iterator]() {
        return this;
      }
    }
    const triples = span(1, 20).map((n) => n * 3);
    expect(
      await upTo(20, 2)
        .mapPartitions((rows) => new Tripled(rows[Symbol.iterator]()))
        .collect(),
    ).toEqual(triples);
    const listed = upTo(20, 2).mapPartitionsWithIndex(
      (index, rows) => new Map([[index, [...new Tripled(rows[Symbol.iterator]())]]]),
    );
    expect(await listed.collect()).toEqual([
      [0, triples.slice(0, 10)],
      [1, triples.slice(10)],
    ]);
  });

  test('mapPartitionsWithIndex', async () => {
    expect(
      await upTo(5, 4)
        .mapPartitionsWithIndex((index, rows) => [...rows].map((n) => [index, n]))
        .collect(),
    ).toEqual(pairs('0:1 1:2 2:3 3:4 3:5'));
    const labels = texts.mapPartitionsWithIndex((index, rows) => [...rows].map((text) => `p_${index}__${text}`));
    expect((await labels.collect()).join(' ')).toBe('p_0__1 p_0__2 p_1__3 p_1__4 p_2__5 p_2__6');
  });

  test('glom, coalesce and repartition', async () => {
    expect(await layout(texts)).toEqual([
      ['1', '2'],
      ['3', '4'],
      ['5', '6'],
    ]);
    const resized = [
      upTo(5, 4).coalesce(2),
      upTo(5, 4).repartition(2),
      texts.coalesce(2),
      texts.coalesce(10),
      texts.coalesce(10, true),
    ];
    expect(await Promise.all(resized.map((rdd) => rdd.getNumPartitions()))).toEqual([2, 2, 2, 3, 10]);
    const dealt = await layout(ctx.parallelize(span(-5, 10), 2).repartition(3));
    expect([dealt.length, bag(dealt.flat())]).toEqual([3, bag(span(-5, 10))]);
  });

  test('partitionBy', async () => {
    const signed = ctx.parallelize(span(-5, 10), 2).keyBy((n) => (n < 0 ? 'negative number' : 'non-negative number'));
    expect(await layout(signed.partitionBy(new HashPartitioner(3)).values())).toEqual([[], span(-5, -1), span(0, 10)]);
  });
});
