/** What users get with no annotation and no `as const`. This file is compiled, never run. */
import {
  Context,
  HashPartitioner,
  PerKeyOutputFormat,
  RangePartitioner,
  type RDD,
  TaskContext,
  TextOutputFormat,
} from 'millrace';
import { expectTypeOf } from 'vitest';

const ctx = new Context();
const words = ctx.textFile('books/*.txt').flatMap((line) => line.split(' '));
const counts = words.map((word) => [word, 1]).reduceByKey((a, b) => a + b);
const flags = words.map((word) => [word, word.length > 3]);
const dates = words.map((word) => [word, new Date(word)]);
const numbers = ctx.range(0, 10);

// Pairs
expectTypeOf(await counts.top(10, (a, b) => a[1] - b[1])).toEqualTypeOf<[string, number][]>();
expectTypeOf(
  await ctx
    .parallelize([
      ['a', 1],
      ['b', 2],
    ])
    .collect(),
).toEqualTypeOf<[string, number][]>();
expectTypeOf(await ctx.parallelize(new Map([['a', 1]])).first()).toEqualTypeOf<[string, number]>();
expectTypeOf(await words.flatMap((word) => [[word, 1]]).first()).toEqualTypeOf<[string, number]>();
expectTypeOf(await words.flatMap((word) => [...word].map((letter) => [letter, 1])).first()).toEqualTypeOf<
  [string, number]
>();
expectTypeOf(await words.map(async (word) => [word, 1]).first()).toEqualTypeOf<[string, number]>();
expectTypeOf(await words.mapAsync(async (word) => [word, 1]).first()).toEqualTypeOf<[string, number]>();
expectTypeOf(await words.mapPartitions((rows) => [...rows].map((word) => [word, 1])).first()).toEqualTypeOf<
  [string, number]
>();
expectTypeOf(await words.keyBy((word) => word.length).first()).toEqualTypeOf<[number, string]>();
expectTypeOf(
  await counts
    .map(([word, count]) => [count, word])
    .sortByKey()
    .first(),
).toEqualTypeOf<[number, string]>();
expectTypeOf(await counts.keys().first()).toEqualTypeOf<string>();
expectTypeOf(await counts.values().sum()).toEqualTypeOf<number>();
expectTypeOf(await counts.mapValues(async (count) => `${count}`).first()).toEqualTypeOf<[string, string]>();
expectTypeOf(await counts.flatMapValues((count) => new Set([count > 1])).first()).toEqualTypeOf<[string, boolean]>();
expectTypeOf(await counts.groupByKey().first()).toEqualTypeOf<[string, number[]]>();
expectTypeOf(await words.groupBy((word) => word.length).first()).toEqualTypeOf<[number, string[]]>();

// Pairs that are declared read-only are pairs too.
declare const frozen: RDD<readonly [string, number]>;
expectTypeOf(await frozen.reduceByKey((a, b) => a + b).lookup('a')).toEqualTypeOf<number[]>();

// Nested tuples
const totals = counts.mapValues((count) => [count, 1]).reduceByKey((a, b) => [a[0] + b[0], a[1] + b[1]]);
expectTypeOf(await totals.first()).toEqualTypeOf<[string, [number, number]]>();
expectTypeOf(
  await words
    .map((word) => [
      [word, 1],
      [true, word],
    ])
    .first(),
).toEqualTypeOf<[[string, number], [boolean, string]]>();
expectTypeOf(
  await words
    .keyBy((word) => [word, word.length])
    .keys()
    .first(),
).toEqualTypeOf<[string, number]>();
expectTypeOf(await words.map((word) => [word, { size: 1 }]).first()).toEqualTypeOf<[string, { size: number }]>();
expectTypeOf(await words.map((word) => word.split('')).first()).toEqualTypeOf<string[]>();

// Aggregations whose result has another type than their values
const means = counts.aggregateByKey(
  [0, 0],
  ([sum, n], count) => [sum + count, n + 1],
  (a, b) => [a[0] + b[0], a[1] + b[1]],
);
expectTypeOf(await means.mapValues(([sum, n]) => sum / n).first()).toEqualTypeOf<[string, number]>();
const lists = counts.combineByKey(
  (count) => [count],
  (list, count) => [...list, count],
  (a, b) => [...a, ...b],
);
expectTypeOf(await lists.first()).toEqualTypeOf<[string, number[]]>();
expectTypeOf(
  await words.aggregate(
    0,
    (size, word) => size + word.length,
    (a, b) => a + b,
  ),
).toEqualTypeOf<number>();

// An empty array as a zero is one of values, unless anything says otherwise.
expectTypeOf(
  counts.aggregateByKey(
    [],
    (all, n) => [...all, n],
    (a, b) => [...a, ...b],
  ),
).toEqualTypeOf<RDD<[string, number[]]>>();
expectTypeOf(
  counts.aggregateByKey(
    [],
    (all, n) => (all.push(n), all),
    (a, b) => a.concat(b),
    2,
  ),
).toEqualTypeOf<RDD<[string, number[]]>>();
for (const texts of [
  counts.aggregateByKey(
    [] as string[],
    (all, n) => [...all, `${n}`],
    (a, b) => [...a, ...b],
  ),
  counts.aggregateByKey(
    [],
    (all: string[], n) => [...all, `${n}`],
    (a, b) => [...a, ...b],
  ),
  counts.aggregateByKey<string, number, string[]>(
    [],
    (all, n) => [...all, `${n}`],
    (a, b) => [...a, ...b],
  ),
])
  expectTypeOf(texts).toEqualTypeOf<RDD<[string, string[]]>>();
expectTypeOf(
  counts.aggregateByKey(
    [],
    (all: [number, number][], n) => [...all, [n, n]],
    (a, b) => a.concat(b),
  ),
).toEqualTypeOf<RDD<[string, [number, number][]]>>();
expectTypeOf(
  counts.aggregateByKey(
    [],
    (all: readonly string[], n) => [...all, `${n}`],
    (a, b) => [...a, ...b],
  ),
).toExtend<RDD<[string, readonly string[]]>>();
counts.aggregateByKey(
  JSON.parse('0'),
  (total, n) => total + n,
  (a, b) => a + b,
);
expectTypeOf(
  await words.aggregate(
    [],
    (all, word) => [...all, word],
    (a, b) => [...a, ...b],
  ),
).toEqualTypeOf<string[]>();
expectTypeOf(
  await words.treeAggregate(
    [],
    (all, word) => [...all, word],
    (a, b) => [...a, ...b],
    3,
  ),
).toEqualTypeOf<string[]>();

// Ranking
expectTypeOf(dates.topByKey(2, (a, b) => a.getTime() - b.getTime(), 4)).toEqualTypeOf<RDD<[string, Date[]]>>();
expectTypeOf(dates.topByKey(2, [(date) => date.getDay()])).toEqualTypeOf<RDD<[string, Date[]]>>();
expectTypeOf(counts.topByKey(2, new HashPartitioner(2))).toEqualTypeOf<RDD<[string, number[]]>>();
expectTypeOf(words.sortBy((word) => [word.length, word], [false, true])).toEqualTypeOf<RDD<string>>();
words.sortBy([(word) => word.length, { by: (word) => word.trim(), ascending: false }], 4);
words.sortBy([(word) => word.length, (word) => word.trim()], ['desc', 'asc']);
expectTypeOf(await words.takeOrdered(1, [(word) => word.length])).toEqualTypeOf<string[]>();

// Looking
for (const column of (await words.describe()).columns)
  if (column.type === 'date') expectTypeOf(column.min).toEqualTypeOf<Date | undefined>();

// Joins
expectTypeOf(await counts.join(flags).first()).toEqualTypeOf<[string, [number, boolean]]>();
expectTypeOf(await counts.join(flags).join(dates).first()).toEqualTypeOf<[string, [[number, boolean], Date]]>();
expectTypeOf(await counts.leftOuterJoin(dates).first()).toEqualTypeOf<[string, [number, Date | undefined]]>();
expectTypeOf(await counts.rightOuterJoin(dates).first()).toEqualTypeOf<[string, [number | undefined, Date]]>();
expectTypeOf(await counts.fullOuterJoin(dates).first()).toEqualTypeOf<
  [string, [number | undefined, Date | undefined]]
>();
expectTypeOf(await counts.cogroup(flags).first()).toEqualTypeOf<[string, [number[], boolean[]]]>();
expectTypeOf(await counts.cogroup(flags, dates, 4).first()).toEqualTypeOf<[string, [number[], boolean[], Date[]]]>();
expectTypeOf(await counts.groupWith(dates).first()).toEqualTypeOf<[string, [number[], Date[]]]>();
expectTypeOf(await counts.subtractByKey(dates).first()).toEqualTypeOf<[string, number]>();
expectTypeOf(await words.cartesian(numbers).first()).toEqualTypeOf<[string, number]>();
expectTypeOf(await words.zip(numbers).first()).toEqualTypeOf<[string, number]>();
expectTypeOf(await words.zipWithIndex().first()).toEqualTypeOf<[string, number]>();
words.zipPartitions(numbers, dates, (left, middle, right) => {
  expectTypeOf([...left]).toEqualTypeOf<string[]>();
  expectTypeOf([...middle]).toEqualTypeOf<number[]>();
  expectTypeOf([...right]).toEqualTypeOf<[string, Date][]>();
  return left;
});
expectTypeOf(words.zipPartitions(numbers, (left) => left)).toEqualTypeOf<RDD<string>>();
expectTypeOf(words.zipPartitions(numbers, dates, true, (_left, middle) => middle)).toEqualTypeOf<RDD<number>>();
expectTypeOf(words.zipPartitions<[number], number>(numbers, (_left, right) => right)).toEqualTypeOf<RDD<number>>();
export const beside = <U extends string>(other: RDD<U>): RDD<U> => words.zipPartitions(other, (_left, right) => right);
expectTypeOf(
  words.zipPartitions(numbers, function* (left, right) {
    for (const word of left) for (const n of right) yield [word, n];
  }),
).toEqualTypeOf<RDD<[string, number]>>();

// Rows
const maybe = words.map((word) => (word ? word.length : undefined));
expectTypeOf(await maybe.filter((size) => size !== undefined).first()).toEqualTypeOf<number>();
expectTypeOf(await words.flatMap(async (word) => word.split('')).first()).toEqualTypeOf<string>();
expectTypeOf(await words.map(Number).glom().first()).toEqualTypeOf<number[]>();
expectTypeOf(await numbers.pipe('cat').first()).toEqualTypeOf<string>();
expectTypeOf(words.cache().checkpoint().setName('words')).toEqualTypeOf<RDD<string>>();
expectTypeOf(counts).toExtend<RDD<unknown>>();

// Partitioners
counts.partitionBy(new HashPartitioner(2)).partitionBy(new RangePartitioner(2, counts, false));
counts.partitionBy({ numPartitions: 2, getPartition: (word) => word.length % 2 });

// Actions and shared variables
expectTypeOf(await counts.collectAsMap()).toEqualTypeOf<Map<string, number>>();
expectTypeOf(await dates.countByKey()).toEqualTypeOf<Map<string, number>>();
expectTypeOf(await numbers.countByValue()).toEqualTypeOf<Map<number, number>>();
expectTypeOf(await numbers.histogram(2)).toEqualTypeOf<{ edges: number[]; counts: number[] }>();
expectTypeOf(await words.countApprox(10)).toExtend<{ mean: number; low: number; high: number; confidence: number }>();
expectTypeOf(words.toLocalIterator()).toExtend<AsyncIterable<string>>();
expectTypeOf(ctx.broadcast(new Set(['a'])).value).toEqualTypeOf<Set<string>>();
expectTypeOf(ctx.accumulator(0).value).toEqualTypeOf<number>();
expectTypeOf(ctx.collectionAccumulator<string>().value).toEqualTypeOf<string[]>();
expectTypeOf(TaskContext.get().signal).toEqualTypeOf<AbortSignal>();

// Files and connectors
expectTypeOf((await ctx.csvFile('a').first()).name).toEqualTypeOf<string>();
const partitioned = await ctx.csvFile('a', { types: { n: 'number' }, partitionTypes: { day: 'date' } }).first();
expectTypeOf(partitioned.day).toEqualTypeOf<Date | null>();
expectTypeOf(partitioned.n).toEqualTypeOf<number | null>();
expectTypeOf(await ctx.deltaTable<{ id: bigint }>('a', { version: 3 }).first()).toEqualTypeOf<{ id: bigint }>();
await ctx.deltaTable('a').saveAsParquet('b', { partitionBy: ['day'], codec: 'zstd' });
const typed = await ctx.csvFile('a', { types: { price: 'number', day: 'date' }, minPartitions: 4 }).first();
expectTypeOf([typed.price, typed.day, typed.name] as const).toEqualTypeOf<
  readonly [number | null, Date | null, string]
>();
expectTypeOf(await ctx.csvFile<{ id: number }>('a', { inferTypes: true }).first()).toEqualTypeOf<{ id: number }>();
expectTypeOf(await ctx.wholeTextFiles('a', 4, { strict: true }).values().first()).toEqualTypeOf<string>();
expectTypeOf(await ctx.sequenceFile<string, number>('a').values().sum()).toEqualTypeOf<number>();
expectTypeOf((await ctx.kafkaTopic({ brokers: 'a:1', topic: 't' }).first()).value).toEqualTypeOf<string | null>();
expectTypeOf(
  (await ctx.kafkaTopic({ brokers: 'a:1', topic: 't', buffers: true }).first()).value,
).toEqualTypeOf<Buffer | null>();
expectTypeOf(
  await ctx.hadoopRDD({ getSplits: () => [1], read: (split) => [`${split}`] }).first(),
).toEqualTypeOf<string>();
expectTypeOf(await ctx.hadoopFile('a', { read: (split) => [split.size] }).first()).toEqualTypeOf<number>();
await counts.saveAsHadoopFile('a', new PerKeyOutputFormat(new TextOutputFormat({ codec: 'gzip' })));
await counts.saveAsSequenceFile('a', { valueClass: 'IntWritable', signal: AbortSignal.abort() });
await counts
  .map(([word, count]) => ({ word, count }))
  .saveAsParquet('a', { schema: { word: 'string', count: ['int32'] } });
