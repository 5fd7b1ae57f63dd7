import { describe, expect, test } from 'vitest';
import { fileContext } from './fixture.js';
import { bag, coded, failureOf, layout, span, stagesOf } from './observe.js';

const ctx = fileContext();

describe('mapPartitions', () => {
  test('is called once for each partition, even an empty one', async () => {
    expect(
      await ctx
        .parallelize([1, 2], 3)
        .mapPartitions((rows) => [[...rows].length])
        .collect(),
    ).toEqual([0, 1, 1]);
  });

  test('takes a generator', async () => {
    const totals = ctx.parallelize(span(1, 6), 2).mapPartitions(function* (rows) {
      let total = 0;
      for (const row of rows) yield (total += row);
    });
    expect(await layout(totals)).toEqual([
      [1, 3, 6],
      [4, 9, 15],
    ]);
  });

  test('computes only the rows that it reads', async () => {
    const heads = ctx.range(0, 2 ** 40, 1, 2).mapPartitions(([head]) => [head]);
    expect(await heads.collect()).toEqual([0, 2 ** 39]);
  });

  test('cannot hide a failure of its input', async () => {
    const broken = ctx.range(0, 4, 1, 1).map((n) => (n < 2 ? n : JSON.parse('{')));
    const swallowing = broken.mapPartitions((rows) => {
      try {
        return [...rows];
      } catch {
        return [];
      }
    });
    expect((await failureOf(swallowing.collect())).cause.name).toBe('SyntaxError');
  });

  test('fails when the function returns nothing', async () => {
    const { cause, operator } = await failureOf(
      ctx
        .range(0, 2)
        .mapPartitions((() => {}) as never)
        .collect(),
    );
    expect(operator).toBe('mapPartitions');
    expect(cause.message).toContain('undefined');
  });
});

test("mapPartitionsWithIndex gives its own RDD's index, whatever comes after it", async () => {
  const indexes = ctx.range(0, 3, 1, 3).mapPartitionsWithIndex((index) => [index]);
  expect(await layout(indexes.union(indexes).coalesce(2))).toEqual([
    [0, 1, 2],
    [0, 1, 2],
  ]);
});

describe('coalesce', () => {
  const five = ctx.range(0, 5, 1, 5);

  test('joins neighbours without a shuffle', async () => {
    expect(await stagesOf(five.coalesce(2))).toBe(1);
    expect(await layout(five.coalesce(2))).toEqual([
      [0, 1],
      [2, 3, 4],
    ]);
    expect(await layout(five.coalesce(1))).toEqual([[0, 1, 2, 3, 4]]);
  });

  test('grows only with a shuffle', async () => {
    expect(await five.coalesce(8).getNumPartitions()).toBe(5);
    const grown = await layout(five.coalesce(8, true));
    expect([grown.length, bag(grown.flat())]).toEqual([8, span(0, 4)]);
  });
});

test('repartition deals rows evenly, and the same way every time', async () => {
  const skewed = () => ctx.range(0, 400, 1, 4).filter((n) => n < 100);
  const parts = await layout(skewed().repartition(5));
  expect(parts.map(({ length }) => length)).toEqual([20, 20, 20, 20, 20]);
  expect(bag(parts.flat())).toEqual(bag(span(0, 99)));
  expect(await layout(skewed().repartition(5))).toEqual(parts);
});

describe('zipPartitions', () => {
  test('hands over partitions of any lengths', async () => {
    const [a, b, c] = [ctx.range(0, 4), ctx.parallelize(['x']), ctx.range(7, 9)];
    expect(await layout(a.zipPartitions(b, (as, bs) => [...bs, ...as]))).toEqual([
      [0, 1],
      ['x', 2, 3],
    ]);
    const joined = a.zipPartitions(b, c, a, (...sides) => [sides.map((side) => [...side].join('')).join('|')]);
    expect(await joined.collect()).toEqual(['01||7|01', '23|x|8|23']);
  });

  test('needs equal partition counts', async () => {
    const zipped = async () =>
      ctx
        .range(0, 6, 1, 2)
        .zipPartitions(ctx.range(0, 6, 1, 3), (rows) => rows)
        .collect();
    await expect(zipped()).rejects.toMatchObject(coded('MILLRACE_ZIP_MISMATCH', /2.*3/));
  });
});

describe('looking inside', () => {
  test('ids are distinct, and a name is kept', () => {
    const [a, b] = [ctx.range(0, 1), ctx.range(0, 1)];
    expect(a.id).not.toBe(b.id);
    expect(a.setName('digits')).toBe(a);
    expect([a.name, b.name]).toEqual(['digits', undefined]);
  });

  test('partitions and their locations are listed', async () => {
    const rdd = ctx.range(0, 9, 1, 3);
    expect(await rdd.partitions()).toMatchObject([{ index: 0 }, { index: 1 }, { index: 2 }]);
    expect(await rdd.preferredLocations(0)).toEqual([]);
  });

  test('dependencies lead to the parents', () => {
    const [a, b] = [ctx.range(0, 1), ctx.range(0, 1)];
    expect(a.dependencies).toEqual([]);
    expect(a.union(b).dependencies.map(({ rdd }) => rdd.id)).toEqual([a.id, b.id]);
  });

  test('toDebugString shows the lineage, and indents at each shuffle', () => {
    const rdd = ctx
      .range(0, 9)
      .setName('digits')
      .keyBy((n) => n % 2)
      .groupByKey()
      .mapValues(String);
    const text = rdd.toDebugString();
    expect(text).toMatch(/mapValues[^]*groupByKey[^]*keyBy[^]*range/);
    expect(text).toContain('digits');
    expect(text).toMatch(/partition-operators\.test\.ts:\d+/);
    expect(text.match(/\+-/g)).toHaveLength(1);
  });
});
