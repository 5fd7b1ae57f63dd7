/** Sorts by several keys, and the greatest values of each key. */
import { HashPartitioner, type RDD } from 'millrace';
import { describe, expect, test, vi } from 'vitest';
import { fileContext, scratch, testContext } from './fixture.js';
import { coded, failureOf, invalid, layout, span, stagesOf, thrownBy } from './observe.js';

const ctx = fileContext();
const wrong = (value: unknown) => value as never;

const rows = span(0, 2999).map((id) => ({
  id,
  city: id % 13 === 0 ? null : `city ${(id * 7) % 5}`,
  day: id % 17 === 0 ? undefined : new Date(((id * 31) % 9) * 86_400_000),
}));
type Order = (typeof rows)[number];
const orders = ctx.parallelize(rows, 3);
const [city, day] = [(row: Order) => row.city, (row: Order) => row.day];

const byCity = (a: Order, b: Order) => (a.city ?? '').localeCompare(b.city ?? '');
const byDay = (a: Order, b: Order) => Number(a.day ?? -1) - Number(b.day ?? -1);
const newestInEachCity = rows.toSorted((a, b) => byCity(a, b) || byDay(b, a));

describe('a sort by several keys', () => {
  test.each<[string, () => RDD<Order>]>([
    ['a tuple and directions', () => orders.sortBy((row) => [row.city, row.day], [true, false])],
    ['functions and words', () => orders.sortBy([city, day], ['asc', 'desc'], 7)],
    ['keys with their own direction', () => orders.sortBy([city, { by: day, ascending: false }], 1)],
    ['five keys', () => orders.sortBy([() => 0, city, () => 0, { by: day, ascending: false }, (row) => row.id])],
    [
      'sortByKey',
      () =>
        orders
          .keyBy((row) => [row.city, row.day])
          .sortByKey([true, false])
          .values(),
    ],
  ])('is stable, with nulls least: %s', async (_name, sorted) => {
    expect(await sorted().collect()).toEqual(newestInEachCity);
  });

  test('one direction is for all the keys', async () => {
    const reversed = rows.toSorted((a, b) => byCity(b, a) || byDay(b, a));
    expect(await orders.sortBy([city, day], false).collect()).toEqual(reversed);
    expect(await orders.sortBy((row) => [row.city, row.day], false).collect()).toEqual(reversed);
  });

  test('its partitions are even, and later operators find keys in them', async () => {
    const pairs = ctx.range(0, 4000).map((n) => [[n % 2, n], n]);
    const sorted = pairs.sortByKey([true, false], 4);
    for (const { length } of await layout(sorted)) expect(length / 1000).toBeCloseTo(1, 0);
    expect(await sorted.lookup([1, 777])).toEqual([777]);
    expect(await sorted.filterByRange([0, 2], [1, 1]).count()).toBe(2000);
    expect(await sorted.join(pairs).count()).toBe(4000);
    expect(await sorted.join(pairs.sortByKey([false, true], 4)).count()).toBe(4000);
  });

  test('reads only the fields that it needs', async () => {
    const path = `${scratch()}/orders`;
    await orders.saveAsParquet(path);
    const log = vi.spyOn(console, 'log').mockImplementation(() => {});
    const plan = await ctx.parquetFile<Order>(path).sortBy([city, day], [true, false]).map(city).explain();
    log.mockRestore();
    expect(plan).toMatch(/reads city, day\n[^]*of each value city\n/);
  });

  test('the actions that rank take the same keys', async () => {
    const keys = [city, { by: day, ascending: false }];
    expect(await orders.takeOrdered(300, keys)).toEqual(newestInEachCity.slice(0, 300));
    expect(await orders.min(keys)).toEqual(newestInEachCity[0]);
    expect(await orders.top(2, [day, (row) => row.id])).toEqual(
      rows.toSorted((a, b) => byDay(b, a) || b.id - a.id).slice(0, 2),
    );
  });

  test.each<[unknown, unknown, RegExp]>([
    [[], undefined, /one or more/],
    [city, [], /one or more/],
    [city, [1, -1], /each direction/],
    [city, ['ASC'], /each direction/],
    [[city, day], [true], /array of 2/],
    [['city'], undefined, /each sort key/],
    [[[city, 'desc']], undefined, /each sort key/],
    [[{ by: city, descending: true }], undefined, /no option 'descending'/],
    [[{ by: city, ascending: 'desc' }], undefined, /true or false/],
    [[{ by: city, ascending: true }], false, /direction of its own/],
  ])('refuses %o with %o', (by, ascending, message) => {
    expect(thrownBy(() => orders.sortBy(wrong(by), wrong(ascending)))).toMatchObject(invalid(message));
  });

  test.each([city, (row: Order) => [row.city], (row: Order) => [row.city, row.day, row.id]])(
    'fails if a key has no part for each direction',
    async (by) => {
      const { cause } = await failureOf(orders.sortBy(by, [true, false]).count());
      expect(cause).toMatchObject(coded('MILLRACE_INVALID_ROW', /must be an array of 2/));
    },
  );

  test('warns of a function of the other kind', async () => {
    const warnings: string[] = [];
    const numbers = testContext({ onWarning: (text) => warnings.push(text) }).range(0, 3);
    numbers.map(String).sortBy(parseInt);
    numbers.sortBy(wrong((a: number, b: number) => a - b));
    await numbers.top(1, (n) => n);
    expect(warnings).toEqual([expect.stringMatching(/^sortBy.*takes two/), expect.stringMatching(/^top.*takes one/)]);
  });
});

describe('topByKey', () => {
  const byItsCity = orders.keyBy(city);
  const newest = (n: number) =>
    new Map(
      [...new Set(rows.map(city))].map((key) => [key, newestInEachCity.filter((row) => row.city === key).slice(0, n)]),
    );

  test.each([0, 1, 3, 100, 5000])('gives the greatest %i, and of equal values the earlier', async (n) => {
    expect(await byItsCity.topByKey(n, byDay).collectAsMap()).toEqual(newest(n));
    expect(await byItsCity.partitionBy(2).topByKey(n, [day]).collectAsMap()).toEqual(newest(n));
  });

  test('goes by the default order, and takes a partitioning in either place', async () => {
    const pairs = ctx.parallelize(
      [undefined, 9, null, 10, 2].map((value) => ['k', value] as const),
      2,
    );
    expect(await pairs.topByKey(4).collect()).toEqual([['k', [10, 9, 2, null]]]);
    expect(await pairs.topByKey(1, 5).getNumPartitions()).toBe(5);
    expect(pairs.topByKey(1, undefined, new HashPartitioner(3)).partitioner).toEqual(new HashPartitioner(3));
    expect(await stagesOf(pairs.partitionBy(3).topByKey(1, new HashPartitioner(3)))).toBe(2);
  });

  test('only the values that are picked cross the shuffle', async () => {
    const pairs = ctx.range(0, 1000, 1, 2).map((n) => ['k', { n, cannotTravel: n % 500 < 498 ? Symbol() : null }]);
    const [[, top]] = await pairs.topByKey(2, (a, b) => a.n - b.n).collect();
    expect(top.map(({ n }) => n)).toEqual([999, 998]);
  });

  test.each<[unknown, unknown, RegExp]>([
    [-1, undefined, /number of values/],
    [1.5, undefined, /number of values/],
    [undefined, undefined, /number of values/],
    [1, day, /takes one.*in an array/],
    [1, 'desc', /a function/],
    [1, 0, /number of partitions/],
  ])('refuses %o with %o', (n, compare, message) => {
    expect(thrownBy(() => byItsCity.topByKey(wrong(n), wrong(compare)))).toMatchObject(invalid(message));
  });
});
