import { describe, expect, test } from 'vitest';
import { fileContext } from './fixture.js';
import { add, coded, failureOf, layout } from './observe.js';

const ctx = fileContext();

/** The two keys of each line are equal, and differ from those of every other line. */
const twins: [unknown, unknown][] = [
  [
    [1, 'a'],
    [1, 'a'],
  ],
  [
    { x: 1, y: [2] },
    { y: [2], x: 1 },
  ],
  [new Date(1), new Date(1)],
  [Buffer.from('1'), Buffer.from('1')],
  [2n ** 70n, 2n ** 70n],
  [NaN, NaN],
  [0, -0],
  [1, 1],
  [1n, 1n],
  ['1', '1'],
  [[1], [1]],
  [true, true],
  [null, null],
  [undefined, undefined],
  ['__proto__', '__proto__'],
  ['Aa', 'Aa'],
  ['BB', 'BB'],
];
const firsts = ctx.parallelize(twins.map(([key], line): [unknown, number] => [key, line]));
const seconds = ctx.parallelize(twins.map(([, key], line): [unknown, number] => [key, line]));
const both = firsts.union(seconds);
const lines = twins.map((_, line) => line);
const byLine = (a: number[], b: number[]) => a[0] - b[0];

describe('keys are equal by structure', () => {
  test('in a shuffle', async () => {
    const doubled = lines.map((line) => [line, line]);
    expect((await both.groupByKey(5).values().collect()).sort(byLine)).toEqual(doubled);
    expect((await firsts.join(seconds, 5).values().collect()).sort(byLine)).toEqual(doubled);
    expect((await both.reduceByKey(add).values().collect()).sort((a, b) => a - b)).toEqual(
      lines.map((line) => 2 * line),
    );
  });

  test('as rows of set operators', async () => {
    expect(await both.keys().distinct().count()).toBe(twins.length);
    expect(await firsts.keys().intersection(seconds.keys()).count()).toBe(twins.length);
    expect(await firsts.keys().subtract(seconds.keys()).count()).toBe(0);
  });

  test('in the Maps that actions give', async () => {
    const twos = lines.map(() => 2);
    expect([...(await both.countByKey()).values()]).toEqual(twos);
    expect([...(await both.keys().countByValue()).values()]).toEqual(twos);
    expect([...(await both.mapValues(() => 1).reduceByKeyLocally(add)).values()]).toEqual(twos);
    expect((await both.collectAsMap()).size).toBe(twins.length);
  });

  test('in lookup, with and without a partitioner', async () => {
    for (const rdd of [firsts, firsts.partitionBy(5), firsts.sortByKey()]) {
      const found = await Promise.all(twins.slice(0, 7).map(([, key]) => rdd.lookup(key)));
      expect(found).toEqual([[0], [1], [2], [3], [4], [5], [6]]);
    }
  });
});

test('a class instance is refused as a key, by name', async () => {
  const { cause } = await failureOf(
    ctx
      .range(0, 2)
      .groupBy(() => new URLSearchParams())
      .count(),
  );
  expect(cause).toMatchObject(coded('MILLRACE_INVALID_ROW', /URLSearchParams/));
});

test('strings and integers land where the JVM puts them', async () => {
  // Their hash codes are 99162322, -2147483648, 0, -1 and 2147483647.
  const keys = ctx.parallelize(['hello', 'polygenelubricants', null, -1, 2 ** 31 - 1]).keyBy((key) => key);
  expect(await layout(keys.partitionBy(5).keys())).toEqual([
    [null],
    [],
    ['hello', 'polygenelubricants', 2 ** 31 - 1],
    [],
    [-1],
  ]);
});

describe('the default order', () => {
  const ordered = [
    ...[undefined, null, false, true, -Infinity, -2, 1, 1n, 2, 10, Infinity, NaN],
    ...['', '10', '2', 'Z', 'a', '😀', '\uffff', new Date(0), new Date(1), [], [2], [2, 'a'], [10], { a: 1 }],
  ];
  const mixed = ctx.parallelize(
    ordered.map((_, at) => ordered[(at * 7) % ordered.length]),
    3,
  );

  test('sorts values of every type', async () => {
    expect(await mixed.sortBy((value) => value).collect()).toEqual(ordered);
    expect(await mixed.sortBy((value) => value, false).collect()).toEqual(ordered.toReversed());
  });

  test('is the one that actions use', async () => {
    expect(await mixed.takeOrdered(100)).toEqual(ordered);
    expect(await mixed.top(100)).toEqual(ordered.toReversed());
    expect([await mixed.min(), await mixed.max()]).toEqual([undefined, { a: 1 }]);
  });
});
