import { describe, expect, test } from 'vitest';
import { fileContext } from './fixture.js';
import { coded, expectRows, failureOf, journal, layout, span } from './observe.js';

const ctx = fileContext();

describe('map, filter and flatMap', () => {
  test('keep order and partitions', async () => {
    const rdd = ctx
      .parallelize(span(1, 6), 3)
      .map((n) => n * 10)
      .filter((n) => n !== 30 && n !== 40)
      .flatMap((n) => [n, n + 1]);
    expect(await layout(rdd)).toEqual([[10, 11, 20, 21], [], [50, 51, 60, 61]]);
  });

  test('pass the row and nothing else', async () => {
    const digits = ctx.parallelize(['10', '10', '10'], 1);
    expect(await digits.map(parseInt).collect()).toEqual([10, 10, 10]);
    expect(await digits.map((...args: unknown[]) => args.length).collect()).toEqual([1, 1, 1]);
  });

  test('map keeps null and undefined as rows', async () => {
    const rdd = ctx.range(0, 2).map((n) => (n ? null : undefined));
    expect([await rdd.collect(), await rdd.count()]).toEqual([[undefined, null], 2]);
  });

  test('filter goes by truthiness', async () => {
    expect(await ctx.parallelize([0, 1, '', 'a', null, NaN]).filter(Boolean).collect()).toEqual([1, 'a']);
  });

  test('flatMap takes any iterable, and flattens one level', async () => {
    const rdd = ctx.range(1, 3);
    expect(await rdd.flatMap((n) => new Set([n, n, -n])).collect()).toEqual([1, -1, 2, -2]);
    expect(await rdd.flatMap((n) => [[n]]).collect()).toEqual([[1], [2]]);
    const counted = rdd.flatMap(function* (n) {
      for (let at = 0; at < n; at++) yield at;
    });
    expect(await counted.collect()).toEqual([0, 0, 1]);
  });

  test('flatMap shows a result that is not iterable', async () => {
    const { cause, operator } = await failureOf(
      ctx
        .range(42, 43)
        .flatMap((n) => n as never)
        .collect(),
    );
    expect(operator).toBe('flatMap');
    expect(cause).toMatchObject({ code: expect.stringMatching(/^MILLRACE_/), message: expect.stringContaining('42') });
  });

  test('no transformation runs anything', async () => {
    const log = journal();
    const noted = ctx.range(0, 4).map(log.note);
    noted
      .sortBy((n) => n)
      .zipWithIndex()
      .sortByKey()
      .filterByRange(0, 1)
      .sampleByKeyExact(false, new Map([[0, 1]]));
    noted.distinct().cache().checkpoint();
    await ctx.range(0, 4).count();
    expect(log.read()).toEqual([]);
  });
});

test('keyBy pairs each row with its key', async () => {
  expect(
    await ctx
      .parallelize(['ab', 'c'])
      .keyBy((word) => word.length)
      .collect(),
  ).toEqual([
    [2, 'ab'],
    [1, 'c'],
  ]);
});

test('distinct keeps one of each, in as many partitions as asked', async () => {
  const rdd = ctx.parallelize([3, 1, 3, 2, 1, 3], 3);
  expect(await layout(rdd.distinct(4))).toEqual([[], [1], [2], [3]]);
  await expectRows(rdd.distinct(), [1, 2, 3]);
});

test('groupBy gives arrays, in the order of the input', async () => {
  expect(await layout(ctx.parallelize([5, 2, 3, 4, 1], 3).groupBy((n) => n % 2, 2))).toEqual([
    [[0, [2, 4]]],
    [[1, [5, 3, 1]]],
  ]);
});

describe('sortBy', () => {
  const shuffled = span(0, 999).map((n) => (n * 617) % 1000);

  test('sorts across partitions of about the same size', async () => {
    const parts = await layout(ctx.parallelize(shuffled, 3).sortBy((n) => n, true, 4));
    expect(parts.flat()).toEqual(span(0, 999));
    expect(parts.map(({ length }) => length > 125 && length < 375)).toEqual([true, true, true, true]);
  });

  test('sorts downwards', async () => {
    expect(
      await ctx
        .parallelize(shuffled, 3)
        .sortBy((n) => n, false)
        .collect(),
    ).toEqual(span(0, 999).reverse());
  });

  test('keeps ties in the order of the input, in both directions', async () => {
    const words = ctx.parallelize(['bb', 'c', 'aa', 'a', 'cc', 'b'], 3);
    expect(await words.sortBy((word) => word.length).collect()).toEqual(['c', 'a', 'b', 'bb', 'aa', 'cc']);
    expect(await words.sortBy((word) => word.length, false).collect()).toEqual(['bb', 'aa', 'cc', 'c', 'a', 'b']);
  });

  test('sorts nothing, and rows that all tie', async () => {
    expect(
      await ctx
        .parallelize([], 3)
        .sortBy((row) => row)
        .collect(),
    ).toEqual([]);
    expect(
      await ctx
        .range(0, 50)
        .sortBy(() => 0, true, 5)
        .collect(),
    ).toEqual(span(0, 49));
  });
});

describe('numbering', () => {
  const gappy = ctx.parallelize([...'abcdefgh'], 4).filter((letter) => !'bcd'.includes(letter));

  test('zipWithIndex counts through uneven and empty partitions', async () => {
    expect(await layout(gappy.zipWithIndex())).toEqual([
      [['a', 0]],
      [],
      [
        ['e', 1],
        ['f', 2],
      ],
      [
        ['g', 3],
        ['h', 4],
      ],
    ]);
  });

  test('zipWithUniqueId strides by the partition count, in one pass', async () => {
    const log = journal<string>();
    expect(await gappy.map(log.note).zipWithUniqueId().values().collect()).toEqual([0, 2, 6, 3, 7]);
    expect(log.read()).toHaveLength(5);
  });

  test('indexes agree with the order after a repartition', async () => {
    const moved = ctx.range(0, 3000, 1, 3).repartition(4);
    expect(await moved.zipWithIndex().collect()).toEqual((await moved.collect()).map((n, index) => [n, index]));
  });
});

describe('rows', () => {
  const cyclic: Record<string, unknown> = { name: 'loop' };
  cyclic.self = cyclic;
  const rows = [
    ...[-0, NaN, Infinity, 2n ** 70n, '\ud800', '', true, null, undefined, new Date(1e12), /a+/giu],
    ...[Buffer.from('bytes'), Int16Array.of(-1, 2), new Map([[{ a: 1 }, new Set([1n])]]), [[], [[undefined]]]],
    ...[JSON.parse('{"__proto__":1}'), cyclic],
  ];

  test('come back unchanged from a shuffle', async () => {
    expect(await ctx.parallelize(rows, 3).repartition(1).collect()).toStrictEqual(rows);
  });

  test('that an operator repeats do not come back sharing an object', async () => {
    const box = ctx.parallelize([{ n: 1 }], 1);
    const [[first], [second]] = await box.cartesian(ctx.range(0, 2, 1, 1)).collect();
    expect(first).toEqual(second);
    expect(first).not.toBe(second);
  });

  test('may be class instances within a stage', async () => {
    const urls = ctx.parallelize(['a=1', 'a=2']).map((query) => new URLSearchParams(query));
    expect(await urls.map((query) => query.get('a')).collect()).toEqual(['1', '2']);
    expect([await urls.count(), await urls.isEmpty()]).toEqual([2, false]);
  });

  test('never silently lose their class', async () => {
    class Point {
      x = 1;
    }
    const points = ctx.range(0, 2).map(() => ({ at: new Point() }));
    const refusal = coded('MILLRACE_CANNOT_ENCODE', /row.*\.at.*Point/);
    expect((await failureOf(points.collect())).cause).toMatchObject(refusal);
    expect((await failureOf(points.repartition(2).count())).cause).toMatchObject(refusal);
    expect(() => ctx.parallelize([{ at: new Point() }])).toThrow(expect.objectContaining(refusal));
  });

  test('cannot hold a function', async () => {
    const { cause } = await failureOf(
      ctx
        .range(0, 1)
        .map((n) => ({ get: () => n }))
        .collect(),
    );
    expect(cause).toMatchObject(coded('MILLRACE_CANNOT_ENCODE', /\.get.*function/));
  });
});
