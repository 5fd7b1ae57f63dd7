import { Context, HashPartitioner, RangePartitioner } from 'millrace';
import { expect, test } from 'vitest';
import { fileContext, testContext } from './fixture.js';
import { add, invalid, rejectionOf, thrownBy } from './observe.js';

const ctx = fileContext();
const rdd = ctx.range(0, 4);
const pairs = rdd.keyBy((n) => n);
const missing = undefined as never;
const wrong = (value: unknown) => value as never;

/** Each call under its own source text. */
const titled = <Call extends () => unknown>(calls: Call[]) =>
  calls.map(
    (call) =>
      [
        String(call)
          .replace('() => ', '')
          .replace(/__vi_import_\d+__\.|\s+(?=\s)/g, ''),
        call,
      ] as const,
  );

test.each(
  titled([
    () => ctx.parallelize([1], 0),
    () => ctx.parallelize([1], 1.5),
    () => ctx.parallelize([1], wrong('2')),
    () => ctx.parallelize(wrong(7)),
    () => ctx.range(0, 5, 0),
    () => ctx.range(0, NaN),
    () => ctx.range(0, Infinity),
    () => ctx.range(0, 5, 1, -1),
    () => ctx.textFile(''),
    () => ctx.textFile(missing),
    () => ctx.textFile('input.txt', 0),
    () => ctx.union(wrong([rdd, [1]])),
    () => ctx.setCheckpointDir(''),
    () => ctx.accumulator(0, wrong('sum')),
    () => rdd.map(missing),
    () => rdd.filter(wrong('n > 1')),
    () => rdd.flatMap(wrong(null)),
    () => rdd.keyBy(missing),
    () => rdd.groupBy(missing),
    () => rdd.mapPartitions(missing),
    () => rdd.mapPartitionsWithIndex(missing),
    () => rdd.mapAsync(async (n) => n, { concurrency: 0 }),
    () => rdd.sortBy(missing),
    () => rdd.sortBy(Number, wrong('desc')),
    () => rdd.sortBy(Number, true, 0),
    () => rdd.distinct(0),
    () => rdd.coalesce(0),
    () => rdd.repartition(-1),
    () => rdd.repartition(missing),
    () => rdd.sample(false, -0.1),
    () => rdd.sample(false, 1.1),
    () => rdd.sample(true, NaN),
    () => rdd.sample(wrong(0.5), missing),
    () => rdd.sample(false, 0.5, wrong('seed')),
    () => rdd.randomSplit([]),
    () => rdd.randomSplit([0, 0]),
    () => rdd.randomSplit([2, -1]),
    () => rdd.randomSplit([1, NaN]),
    () => rdd.pipe(''),
    () => rdd.pipe([]),
    () => rdd.union(wrong([1])),
    () => rdd.intersection(missing),
    () => rdd.subtract(missing),
    () => rdd.cartesian(missing),
    () => rdd.zip(missing),
    () => rdd.zipPartitions(rdd, missing),
    () => rdd.persist(wrong('FOREVER')),
    () => pairs.mapValues(missing),
    () => pairs.flatMapValues(missing),
    () => pairs.partitionBy(missing),
    () => pairs.partitionBy(wrong({ numPartitions: 2 })),
    () => pairs.partitionBy({ numPartitions: -1, getPartition: () => 0 }),
    () => pairs.groupByKey(0),
    () => pairs.reduceByKey(missing),
    () => pairs.reduceByKey(add, 0),
    () => pairs.foldByKey(0, missing),
    () => pairs.aggregateByKey(0, add, missing),
    () => pairs.combineByKey(missing, add, add),
    () => pairs.sortByKey(true, 0),
    () => pairs.sampleByKey(false, new Map([[0, 2]])),
    () => pairs.sampleByKeyExact(true, new Map([[0, -1]])),
    () => pairs.countApproxDistinctByKey(0),
    () => pairs.join(missing),
    () => pairs.join(pairs, 0),
    () => pairs.cogroup(wrong('other')),
    () => new HashPartitioner(-1),
    () => new RangePartitioner(2, missing),
    () => new Context({ workers: 0 }),
    () => new Context({ maxAttempts: 0 }),
    () => new Context({ defaultParallelism: 1.5 }),
    () => new Context({ maxResultSizeMb: -1 }),
    () => new Context({ taskTimeoutMs: -1 }),
  ]),
)('%s throws at the call', (_, call) => {
  expect(thrownBy(call).code).toMatch(/^MILLRACE_INVALID_(ARGUMENT|SETTING)$/);
});

test.each(
  titled<() => Promise<unknown>>([
    () => rdd.take(-1),
    () => rdd.take(1.5),
    () => rdd.take(missing),
    () => rdd.top(-1),
    () => rdd.takeOrdered(2, wrong('desc')),
    () => rdd.takeSample(false, -1),
    () => rdd.reduce(missing),
    () => rdd.treeReduce(add, 0),
    () => rdd.fold(0, missing),
    () => rdd.aggregate(0, add, missing),
    () => rdd.treeAggregate(0, add, add, 0),
    () => rdd.foreach(missing),
    () => rdd.foreachPartition(missing),
    () => rdd.histogram(0),
    () => rdd.histogram([1]),
    () => rdd.histogram([2, 1]),
    () => rdd.countApprox(-1),
    () => rdd.countApprox(10, 1.5),
    () => rdd.countApproxDistinct(0.00001),
    () => rdd.countApproxDistinct(3, 0),
    () => rdd.countApproxDistinct(10, 5),
    () => rdd.countApproxDistinct(10, 33),
    () => rdd.saveAsTextFile(''),
    () => rdd.count({ signal: wrong('stop') }),
    () => rdd.count({ onProgress: wrong(true) }),
    () => rdd.preferredLocations(2),
    () => pairs.reduceByKeyLocally(missing),
  ]),
)('%s rejects', async (_, call) => {
  expect(await rejectionOf(call())).toMatchObject(invalid());
});

test('the message names the operator and shows the value', () => {
  expect(thrownBy(() => rdd.sample(false, -0.25))).toMatchObject(invalid(/sample[^]*-0\.25/));
  expect(thrownBy(() => rdd.repartition(0))).toMatchObject(invalid(/repartition[^]*\b0\b/));
});

test('RDDs of two contexts do not mix', () => {
  const foreign = testContext().range(0, 4);
  expect(thrownBy(() => rdd.union(foreign))).toMatchObject(invalid(/context/i));
  expect(thrownBy(() => pairs.join(foreign.keyBy((n) => n)))).toMatchObject(invalid(/context/i));
});
