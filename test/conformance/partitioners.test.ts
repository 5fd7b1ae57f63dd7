import { HashPartitioner, RangePartitioner, type RDD, TaskContext } from 'millrace';
import { describe, expect, test } from 'vitest';
import { fileContext, testContext } from './fixture.js';
import { add, bag, expectRows, failureOf, invalid, journal, layout, span, stagesOf } from './observe.js';

type Pairs = RDD<[number, number]>;

const ctx = fileContext({ defaultParallelism: undefined });
const pairs = (partitions = 2): Pairs => ctx.range(0, 12, 1, partitions).keyBy((n) => n % 6);

describe('HashPartitioner', () => {
  test('places a key by its hash, never below zero', () => {
    const partitioner = new HashPartitioner(4);
    expect(partitioner.numPartitions).toBe(4);
    expect([6, -1, -4, 'a', null].map((key) => partitioner.getPartition(key))).toEqual([2, 3, 0, 1, 0]);
  });
});

describe('RangePartitioner', () => {
  const keyed = ctx.range(0, 90, 1, 3).keyBy((n) => (n * 7) % 90);

  test.each([true, false])('gives each partition a run of keys (ascending: %s)', async (ascending) => {
    const parts = await layout(keyed.partitionBy(new RangePartitioner(3, keyed, ascending)).keys());
    expect(parts.map(({ length }) => length > 15)).toEqual([true, true, true]);
    const runs = (ascending ? parts : parts.toReversed()).flatMap((keys) => keys.sort((a, b) => a - b));
    expect(runs).toEqual(span(0, 89));
  });

  test('has fewer partitions when there are few keys', async () => {
    expect(
      await pairs()
        .filter(() => false)
        .sortByKey(true, 4)
        .getNumPartitions(),
    ).toBe(1);
    expect(
      await ctx
        .range(0, 40)
        .keyBy((n) => n % 2)
        .sortByKey(true, 10)
        .getNumPartitions(),
    ).toBeLessThanOrEqual(3);
  });

  test('balances input whose rows are nearly all in one partition', async () => {
    const skewed = ctx.range(0, 10_000, 1, 1).union(ctx.range(10_000, 10_020, 1, 10));
    const sizes = await skewed
      .sortBy((n) => n, true, 4)
      .mapPartitions((rows) => [[...rows].length])
      .collect();
    expect(sizes.map((size) => size > 1000 && size < 4000)).toEqual([true, true, true, true]);
  });

  test('lets two RDDs share it and join', async () => {
    const partitioner = new RangePartitioner(3, keyed);
    const joined = keyed.partitionBy(partitioner).join(pairs().partitionBy(partitioner));
    expect(joined.partitioner).toBe(partitioner);
    expect(await joined.count()).toBe(12);
  });
});

describe("a partitioner of one's own", () => {
  test('may be a plain object with outer variables', async () => {
    const limit = 2;
    const parts = await layout(
      pairs()
        .partitionBy({ numPartitions: 2, getPartition: (key: number) => (key < limit ? 1 : 0) })
        .keys(),
    );
    expect(parts).toEqual([
      [2, 3, 4, 5, 2, 3, 4, 5],
      [0, 1, 0, 1],
    ]);
  });

  test('may be a class instance', async () => {
    class Thirds {
      numPartitions = 3;
      getPartition(key: number) {
        return Math.floor((key * this.numPartitions) / 6);
      }
    }
    const sums = pairs().reduceByKey(add, new Thirds());
    expect(await layout(sums.keys())).toEqual([
      [0, 1],
      [2, 3],
      [4, 5],
    ]);
    expect(await sums.lookup(5)).toEqual([16]);
  });

  test.each([2, -1, 0.5, undefined])('is told when it answers %s for two partitions', async (answer) => {
    const { cause } = await failureOf(
      pairs()
        .partitionBy({ numPartitions: 2, getPartition: () => answer as number })
        .count(),
    );
    expect(cause).toMatchObject(invalid(/getPartition/));
  });
});

describe('the partitioner of a result', () => {
  const partitioner = new HashPartitioner(3);
  const placed = pairs().partitionBy(partitioner);
  const everyKey = new Map(span(0, 5).map((key) => [key, 0.5]));

  const keeping = {
    filter: placed.filter(() => true),
    mapValues: placed.mapValues(String),
    flatMapValues: placed.flatMapValues((n) => [n]),
    sample: placed.sample(false, 0.5),
    randomSplit: placed.randomSplit([1, 1])[0],
    sampleByKey: placed.sampleByKey(false, everyKey),
    sampleByKeyExact: placed.sampleByKeyExact(false, everyKey),
    filterByRange: placed.filterByRange(1, 2),
    'mapPartitions when told to': placed.mapPartitions((rows) => rows, true),
    'mapPartitionsWithIndex when told to': placed.mapPartitionsWithIndex((_, rows) => rows, true),
    distinct: placed.distinct(),
    'union with its like': placed.union(pairs().partitionBy(3)),
    'union with emptyRDD': placed.union(ctx.emptyRDD()),
    groupByKey: placed.groupByKey(),
    reduceByKey: placed.reduceByKey(add),
    join: pairs().join(placed),
    cogroup: pairs().cogroup(placed),
    subtractByKey: placed.subtractByKey(pairs()),
  };
  test.each(Object.entries(keeping))('is kept by %s', (_, rdd) => {
    expect(rdd.partitioner).toEqual(partitioner);
  });

  const dropping = {
    map: placed.map((row) => row),
    mapAsync: placed.mapAsync(async (row) => row),
    flatMap: placed.flatMap((row) => [row]),
    mapPartitions: placed.mapPartitions((rows) => rows),
    keys: placed.keys(),
    values: placed.values(),
    keyBy: placed.keyBy(String),
    glom: placed.glom(),
    zip: placed.zip(placed),
    zipWithIndex: placed.zipWithIndex(),
    zipWithUniqueId: placed.zipWithUniqueId(),
    zipPartitions: placed.zipPartitions(placed, (rows) => rows),
    pipe: placed.pipe('cat'),
    cartesian: placed.cartesian(placed),
    coalesce: placed.coalesce(2),
    repartition: placed.repartition(3),
    sortBy: placed.sortBy(String),
    subtract: placed.subtract(placed),
    intersection: placed.intersection(placed),
    'distinct with another count': placed.distinct(2),
    'union with another': placed.union(pairs().partitionBy(2)),
  };
  test.each(Object.entries(dropping))('is dropped by %s', (_, rdd) => {
    expect(rdd.partitioner).toBeUndefined();
  });

  test("is a hash after groupBy, with the count of a parent's partitioner that was made for other keys", () => {
    const custom = pairs().partitionBy({ numPartitions: 6, getPartition: (key) => key });
    expect(custom.groupBy(String).partitioner).toEqual(new HashPartitioner(6));
  });

  test('is a range after sortByKey', () => {
    expect(placed.sortByKey().partitioner).toBeInstanceOf(RangePartitioner);
  });

  test('has as many partitions as the largest parent, unless a default parallelism was set', async () => {
    expect(await pairs(3).join(pairs(7)).getNumPartitions()).toBe(7);
    const five = testContext({ defaultParallelism: 5 });
    expect(await five.range(0, 9, 1, 7).groupBy(String).getNumPartitions()).toBe(5);
  });

  test("is a parent's, unless that is ten times too small", async () => {
    const two = pairs().partitionBy(2);
    expect([await two.join(pairs(19)).getNumPartitions(), await two.join(pairs(20)).getNumPartitions()]).toEqual([
      2, 20,
    ]);
  });
});

describe('shuffles', () => {
  const placed = () => pairs().partitionBy(3);

  test('are skipped by a join of co-partitioned sides', async () => {
    const [left, right] = [placed(), placed().mapValues((n) => -n)];
    // Each side has had one shuffle already.
    expect(await stagesOf(left.join(right))).toBe(3);
    expect(await stagesOf(left.join(right.map((pair) => pair)))).toBe(4);
    expect(await stagesOf(left.join(right, 4))).toBe(5);
    expect(bag(await left.join(right).lookup(1))).toEqual(
      bag([
        [1, -1],
        [1, -7],
        [7, -1],
        [7, -7],
      ]),
    );
  });

  test('are skipped by aggregations that follow one', async () => {
    const chain = placed().partitionBy(3).distinct().reduceByKey(add).foldByKey(1, add).groupByKey();
    expect(await stagesOf(chain)).toBe(2);
    await expectRows(
      chain,
      span(0, 5).map((key): [number, number[]] => [key, [2 * key + 7]]),
    );
  });

  test('are skipped after a union of co-partitioned sides', async () => {
    const rdd = placed();
    const sums = rdd.union(rdd).reduceByKey(add);
    expect([await stagesOf(sums), await sums.getNumPartitions(), await sums.lookup(1)]).toEqual([2, 3, [16]]);
  });

  test('run once, however many jobs read them', async () => {
    const log = journal();
    const groups = ctx
      .range(0, 6)
      .map(log.note)
      .groupBy((n) => n % 2);
    await Promise.all([groups.count(), groups.collect()]);
    await groups.keys().collect();
    expect(bag(log.read())).toEqual(span(0, 5));
  });
});

describe('with a partitioner', () => {
  function watched(rdd: Pairs) {
    const log = journal();
    return { log, rdd: rdd.mapPartitions((rows) => (log.note(TaskContext.get().partitionId), rows), true) };
  }

  test('lookup reads one partition', async () => {
    const { log, rdd } = watched(pairs().partitionBy(4));
    expect([await rdd.lookup(5), log.read()]).toEqual([[5, 11], [1]]);
  });

  test('lookup and filterByRange read only the range that holds their keys', async () => {
    const { log, rdd } = watched(
      ctx
        .range(0, 100)
        .keyBy((n) => n)
        .sortByKey(true, 4),
    );
    expect([await rdd.lookup(99), log.read()]).toEqual([[99], [3]]);
    expect([await rdd.filterByRange(1, 2).count(), log.read()]).toEqual([2, [3, 0]]);
  });
});
