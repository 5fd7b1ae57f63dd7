import { describe, expect, test } from 'vitest';
import { fileContext, testContext } from './fixture.js';
import { bag, failureOf, layout, span } from './observe.js';

const ctx = fileContext();
const numbers = ctx.range(0, 10_000, 1, 4);
const ascending = (rows: number[]) => rows.toSorted((a, b) => a - b);

/** Holds a count to five standard deviations of a Poisson count, which also bounds a binomial one. */
function expectAbout(count: number | undefined, expected: number) {
  expect(Math.abs(count! - expected)).toBeLessThan(5 * Math.sqrt(expected));
}

describe('sample', () => {
  test('without replacement keeps each row at most once, in order', async () => {
    const rows = await numbers.sample(false, 0.2, 1).collect();
    expectAbout(rows.length, 2000);
    expect(rows).toEqual(ascending([...new Set(rows)]));
  });

  test('with replacement repeats rows as a Poisson process does', async () => {
    const rows = await numbers.sample(true, 2, 1).collect();
    expectAbout(rows.length, 20_000);
    expectAbout(10_000 - new Set(rows).size, 10_000 * Math.exp(-2));
  });

  test('takes none at 0 and all at 1', async () => {
    const counts = [numbers.sample(false, 0), numbers.sample(true, 0), numbers.sample(false, 1)].map((rdd) =>
      rdd.count(),
    );
    expect(await Promise.all(counts)).toEqual([0, 0, 10_000]);
  });

  test('repeats for a seed, in any context, and differs between seeds', async () => {
    const draw = (seed: number, from = ctx) => from.range(0, 200).sample(false, 0.5, seed).collect();
    expect(await draw(7, testContext())).toEqual(await draw(7));
    expect(await draw(8)).not.toEqual(await draw(7));
  });

  test('draws differently in each partition, even for neighbouring seeds', async () => {
    const draw = (seed: number) =>
      layout(
        ctx
          .range(0, 200)
          .map((n) => n % 100)
          .sample(false, 0.5, seed),
      );
    expect(new Set([...(await draw(1)), ...(await draw(2))].map(String)).size).toBe(4);
  });

  test('with no seed is fixed once it is made, and unlike the next', async () => {
    const rdd = numbers.sample(false, 0.1);
    const rows = await rdd.collect();
    expect([await rdd.collect(), await rdd.take(5)]).toEqual([rows, rows.slice(0, 5)]);
    expect(await numbers.sample(false, 0.1).collect()).not.toEqual(rows);
  });
});

describe('randomSplit', () => {
  test('puts each row in one split, by weight', async () => {
    const splits = await Promise.all(numbers.randomSplit([1, 0, 3], 5).map((split) => split.collect()));
    expectAbout(splits[0].length, 2500);
    expect(splits[1]).toEqual([]);
    expect(ascending(splits.flat())).toEqual(span(0, 9999));
  });

  test('is disjoint with no seed, and after a shuffle', async () => {
    const [a, b] = ctx.range(0, 500).repartition(3).randomSplit([0.5, 0.5]);
    expect(ascending([...(await a.collect()), ...(await b.collect())])).toEqual(span(0, 499));
  });
});

describe('takeSample', () => {
  test('gives exactly as many as asked, from everywhere, shuffled', async () => {
    const rows = await numbers.takeSample(false, 400, 3);
    expect([rows.length, new Set(rows).size]).toEqual([400, 400]);
    expectAbout(rows.filter((n) => n >= 7500).length, 100);
    expect(rows).not.toEqual(ascending(rows));
    expect(await numbers.takeSample(false, 400, 3)).toEqual(rows);
  });

  test('gives every row when asked for more than there are', async () => {
    const rows = await ctx.range(0, 30).takeSample(false, 100, 3);
    expect(ascending(rows)).toEqual(span(0, 29));
    expect(rows).not.toEqual(span(0, 29));
  });

  test('with replacement gives more than there are', async () => {
    const rows = await ctx.range(0, 3).takeSample(true, 300, 3);
    expect([rows.length, bag(new Set(rows))]).toEqual([300, [0, 1, 2]]);
    expect(await numbers.takeSample(true, 0)).toEqual([]);
  });
});

describe('sampling by key', () => {
  const keyed = numbers.keyBy((n): string => (n < 9000 ? (n % 2 ? 'odd' : 'even') : 'last'));
  const fractions = new Map([
    ['odd', 0.1],
    ['even', 0],
    ['last', 0.3331],
  ]);

  test.each([false, true])('sampleByKey follows each fraction (with replacement: %s)', async (replace) => {
    const counts = await keyed.sampleByKey(replace, fractions, 1).countByKey();
    expectAbout(counts.get('odd'), 450);
    expectAbout(counts.get('last'), 333);
    expect(counts.has('even')).toBe(false);
  });

  test.each([false, true])('sampleByKeyExact rounds each share up (with replacement: %s)', async (replace) => {
    const sample = () => keyed.sampleByKeyExact(replace, fractions, 1);
    expect(await sample().countByKey()).toEqual(
      new Map([
        ['odd', 450],
        ['last', 334],
      ]),
    );
    const rows = await sample().values().collect();
    expect(new Set(rows).size < rows.length).toBe(replace);
    expectAbout(rows.filter((n) => n < 4500).length, 225);
    expect(await sample().values().collect()).toEqual(rows);
  });

  test('a key that has no fraction is named', async () => {
    const { cause } = await failureOf(
      keyed
        .sampleByKey(
          false,
          new Map([
            ['odd', 1],
            ['even', 1],
          ]),
        )
        .count(),
    );
    expect(cause.message).toContain("'last'");
  });
});
