import type { RDD } from 'millrace';
import { describe, expect, test } from 'vitest';
import { fileContext, testContext } from './fixture.js';
import { add, coded, expectRows, failureOf, layout, span } from './observe.js';

const ctx = fileContext();
// The partitions are [a1 b2 a3] and [a4 c5 a6].
const pairs = ctx.parallelize<[string, number]>(
  [
    ['a', 1],
    ['b', 2],
    ['a', 3],
    ['a', 4],
    ['c', 5],
    ['a', 6],
  ],
  2,
);

test('keys, values, mapValues and flatMapValues', async () => {
  expect((await pairs.keys().collect()).join('')).toBe('abaaca');
  expect(await pairs.values().collect()).toEqual(span(1, 6));
  const spread = pairs.mapValues((n) => n * 2).flatMapValues((n) => (n < 5 ? [n, -n] : []));
  expect(await spread.collect()).toEqual([
    ['a', 2],
    ['a', -2],
    ['b', 4],
    ['b', -4],
  ]);
});

describe('aggregating by key', () => {
  test('groupByKey keeps the order of the input', async () => {
    await expectRows(pairs.groupByKey(), [
      ['a', [1, 3, 4, 6]],
      ['b', [2]],
      ['c', [5]],
    ]);
  });

  test('reduceByKey combines in each partition first, then in partition order', async () => {
    const nested = pairs.mapValues(String).reduceByKey((a, b) => `(${a} ${b})`);
    await expectRows(nested, [
      ['a', '((1 3) (4 6))'],
      ['b', '2'],
      ['c', '5'],
    ]);
  });

  test('foldByKey uses its zero once for each key of each input partition', async () => {
    await expectRows(pairs.foldByKey(100, add), [
      ['a', 214],
      ['b', 102],
      ['c', 105],
    ]);
  });

  test('aggregateByKey gives each key its own copy of the zero', async () => {
    const zero = new Set<number>();
    const sets = pairs.aggregateByKey(
      zero,
      (seen, n) => seen.add(n),
      (a, b) => new Set([...a, ...b]),
    );
    expect(await sets.collectAsMap()).toEqual(
      new Map([
        ['a', new Set([1, 3, 4, 6])],
        ['b', new Set([2])],
        ['c', new Set([5])],
      ]),
    );
    expect(zero.size).toBe(0);
  });

  test('combineByKey merges no combiners when mapSideCombine is off', async () => {
    const combine = (mapSideCombine: boolean) =>
      pairs.combineByKey(
        (n) => `<${n}`,
        (text, n) => `${text},${n}`,
        (a, b) => `${a}|${b}`,
        2,
        { mapSideCombine },
      );
    expect(await combine(true).lookup('a')).toEqual(['<1,3|<4,6']);
    expect(await combine(false).lookup('a')).toEqual(['<1,3,4,6']);
  });

  test('a combiner may be undefined', async () => {
    const values = ctx.parallelize<[string, string | undefined]>(
      [
        ['k', undefined],
        ['k', 'x'],
        ['k', undefined],
      ],
      1,
    );
    expect(
      await values
        .reduceByKey((a, b) => `${a} ${b}`)
        .values()
        .collect(),
    ).toEqual(['undefined x undefined']);
  });

  test('gives the same rows when its state outgrows the memory budget', async () => {
    const rows = testContext({ memoryLimitMb: 4 })
      .range(0, 120_000)
      .keyBy((n) => `key-${n % 40_000}`);
    const right = ([key, values]: [string, number[]]) =>
      values.join() === [0, 40_000, 80_000].map((n) => n + Number(key.slice(4))).join();
    expect(await rows.groupByKey().map(right).countByValue()).toEqual(new Map([[true, 40_000]]));
    expect(await rows.reduceByKey(add).values().stats()).toMatchObject({ count: 40_000, min: 120_000, max: 239_997 });
    const keys = await rows.sortByKey().keys().collect();
    expect([keys.length, keys.every((key, at) => at === 0 || keys[at - 1] <= key)]).toEqual([120_000, true]);
  });
});

describe('ordering by key', () => {
  const numbered = ctx.range(0, 100, 1, 3).map((n): [number, number] => [(n * 37) % 100, n]);

  test('sortByKey is stable', async () => {
    expect(await pairs.sortByKey().values().collect()).toEqual([1, 3, 4, 6, 2, 5]);
    expect(await pairs.sortByKey(false, 3).values().collect()).toEqual([5, 2, 1, 3, 4, 6]);
  });

  test('filterByRange includes both ends, sorted or not', async () => {
    await expectRows(numbered.filterByRange(10, 13).keys(), [10, 11, 12, 13]);
    expect(await numbered.sortByKey(true, 4).filterByRange(20, 60).keys().collect()).toEqual(span(20, 60));
    expect(await numbered.sortByKey(false, 4).filterByRange(20, 60).keys().collect()).toEqual(span(20, 60).reverse());
    expect(await numbered.sortByKey(true, 4).filterByRange(60, 20).collect()).toEqual([]);
  });

  test('repartitionAndSortWithinPartitions sorts each partition by itself', async () => {
    const parts = await layout(numbered.repartitionAndSortWithinPartitions(3).keys());
    expect(parts).toEqual([0, 1, 2].map((residue) => span(0, 99).filter((n) => n % 3 === residue)));
  });
});

describe('pair actions', () => {
  test('collectAsMap keeps the last value of a key', async () => {
    expect(await pairs.collectAsMap()).toEqual(
      new Map([
        ['a', 6],
        ['b', 2],
        ['c', 5],
      ]),
    );
  });

  test('countByKey and reduceByKeyLocally give Maps', async () => {
    expect(await pairs.countByKey()).toEqual(
      new Map([
        ['a', 4],
        ['b', 1],
        ['c', 1],
      ]),
    );
    expect(await pairs.mapValues(String).reduceByKeyLocally((a, b) => a + b)).toEqual(
      new Map([
        ['a', '1346'],
        ['b', '2'],
        ['c', '5'],
      ]),
    );
  });

  test('lookup gives all the values of a key, or none', async () => {
    expect([await pairs.lookup('a'), await pairs.lookup('z')]).toEqual([[1, 3, 4, 6], []]);
  });
});

describe('a row that is not a pair', () => {
  type Pairs = RDD<[string, number]>;
  const uses: Record<string, (rdd: Pairs) => Promise<unknown>> = {
    keys: (rdd) => rdd.keys().collect(),
    values: (rdd) => rdd.values().collect(),
    mapValues: (rdd) => rdd.mapValues(String).collect(),
    flatMapValues: (rdd) => rdd.flatMapValues((n) => [n]).collect(),
    partitionBy: (rdd) => rdd.partitionBy(2).collect(),
    groupByKey: (rdd) => rdd.groupByKey().collect(),
    reduceByKey: (rdd) => rdd.reduceByKey(add).collect(),
    sortByKey: (rdd) => rdd.sortByKey().collect(),
    filterByRange: (rdd) => rdd.filterByRange('a', 'z').collect(),
    join: (rdd) => pairs.join(rdd).collect(),
    countByKey: (rdd) => rdd.countByKey(),
    collectAsMap: (rdd) => rdd.collectAsMap(),
    lookup: (rdd) => rdd.lookup('a'),
  };

  test.each(Object.keys(uses))('is shown by %s', async (operator) => {
    const error = await failureOf(uses[operator](ctx.parallelize([['a', 1], 'xy'], 1) as Pairs));
    expect(error).toMatchObject({ operator, cause: coded('MILLRACE_NOT_A_PAIR', /'xy'/) });
  });

  test('may be an array of another length, or null', async () => {
    for (const row of [['a'], ['a', 1, 2], null]) {
      const rdd = ctx.parallelize([row], 1) as unknown as Pairs;
      expect((await failureOf(rdd.reduceByKey(add).collect())).cause).toMatchObject(coded('MILLRACE_NOT_A_PAIR'));
    }
  });
});
