/** Runs a pipeline on Millrace. `OnSpark.java` mirrors this file case by case. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Context, HashPartitioner, type RDD } from 'millrace';
import { type Action, type Arguments, FAILED, type Key, type Lineage, type Outcome } from './pipelines.js';
import type { Pipeline, Row, Source, Step, Value } from './pipelines.js';
import { compare, keyOf, sorted, weigh } from './values.js';

type Rows = RDD<Row>;

const add = (a: number, b: number) => a + b;

const CUSTOM = Array.from({ length: 7 }, (_, n) => ({
  numPartitions: n,
  getPartition: (key: Key) => Math.abs(weigh(key) * 5 + 1) % n,
}));

const partitioner = ({ by, n }: Arguments) => (by === 'custom' ? CUSTOM[n] : new HashPartitioner(n));
const optional = (args: Arguments) =>
  args.by === 'default' ? undefined : args.by === 'count' ? args.n : partitioner(args);

/** Spark leaves the order within a partition open after a shuffle, so each shuffle is followed by this. */
const settle = (rdd: Rows): Rows => rdd.mapPartitions((rows) => sorted(rows), true);
const fromKeys = (keys: RDD<Key>): Rows => settle(keys.map((key): Row => [key, 1]));
const fromJoin = (rdd: RDD<[Key, [Value | undefined, Value | undefined]]>): Rows =>
  settle(rdd.mapValues(([left, right]): Value => [left ?? null, right ?? null]));
const fromGroups = (rdd: RDD<[Key, Value[][]]>): Rows =>
  settle(rdd.mapValues((groups): Value => groups.map((group) => sorted(group))));

function open(ctx: Context, source: Source, folder: string): Rows {
  switch (source.kind) {
    case 'parallelize':
      return ctx.parallelize(source.rows, source.n);
    case 'range':
      return ctx.range(source.start, source.end, source.step, source.n).map((n): Row => [n % 5, n]);
    case 'textFile': {
      const paths = source.files.map(({ name }) => join(folder, name));
      return ctx.textFile(paths.join(','), source.n).map((line): Row => [line.length, line]);
    }
    case 'emptyRDD':
      return ctx.emptyRDD<Row>();
  }
}

function apply(rdd: Rows, step: Step, build: (lineage: Lineage) => Rows): Rows {
  const { n, m, flag } = step;
  const p = optional(step);
  const numbers = () => rdd.mapValues(weigh);
  switch (step.op) {
    case 'map':
      return rdd.map((row): Row => [keyOf(row, m), row[1]]);
    case 'filter':
      return rdd.filter((row) => weigh(row) % (m + 2) !== 0);
    case 'flatMap':
      return rdd.flatMap((row) => new Array<Row>(Math.abs(weigh(row) + m) % 3).fill(row));
    case 'keyBy':
      return rdd.values().keyBy((value) => keyOf(value, m));
    case 'mapValues':
      return rdd.mapValues((value) => weigh(value) + m);
    case 'flatMapValues':
      return rdd.flatMapValues((value): Value[] => (weigh(value) % 3 === 0 ? [] : [value, m]));
    case 'mapPartitions':
      return rdd.mapPartitions((rows) => [...rows].reverse(), flag);
    case 'mapPartitionsWithIndex':
      return rdd.mapPartitionsWithIndex((index, rows) => [...rows].map(([k, v]): Row => [k, [v, index]]), flag);
    case 'glom':
      return rdd.glom().map((rows): Row => [rows.length, weigh(rows)]);
    case 'coalesce':
      return m === 0 ? settle(rdd.coalesce(n, true)) : rdd.coalesce(n);
    case 'repartition':
      return settle(rdd.repartition(n));
    case 'zipWithIndex':
      return rdd.zipWithIndex().map(([[k, v], index]): Row => [k, [v, index]]);
    case 'zipWithUniqueId':
      return rdd.zipWithUniqueId().map(([[k, v], id]): Row => [k, [v, id]]);
    case 'zip':
      return rdd.keys().zip(rdd.mapPartitions((rows) => [...rows].reverse()).values());
    case 'zipPartitions':
      return rdd.zipPartitions(numbers(), (left, right): Row[] => [...[...right].slice(m), ...left]);
    case 'sample':
      return rdd.sample(false, m === 0 ? 0 : 1, m);
    case 'pipe':
      return rdd
        .map(weigh)
        .pipe(flag ? ['sort', '-n'] : ['wc', '-l'])
        .map((line): Row => [Number(line) % 4, Number(line)]);
    case 'sortBy': {
      const ranked = rdd.sortBy((row) => row, flag, n).zipWithIndex();
      return settle(ranked.map(([[k, v], index]): Row => [k, [v, index]]).partitionBy(partitioner(step)));
    }
    case 'distinct':
      return fromKeys(rdd.keys().distinct(flag ? n : undefined));
    case 'distinctRows':
      return settle(rdd.distinct().partitionBy(partitioner(step)));
    case 'groupBy':
      return settle(rdd.groupBy((row) => keyOf(row, m), p).mapValues((rows): Value => sorted(rows)));
    case 'partitionBy':
      return settle(rdd.partitionBy(p ?? n));
    case 'groupByKey':
      return settle(rdd.groupByKey(p).mapValues((values): Value => sorted(values)));
    case 'reduceByKey':
      return settle(numbers().reduceByKey(add, p));
    case 'foldByKey':
      return settle(numbers().foldByKey(m, add, p));
    case 'aggregateByKey':
      return settle(rdd.aggregateByKey(m, (total, value) => total + 2 * weigh(value), add, p));
    case 'combineByKey': {
      // The result counts the calls of each of the three functions.
      const create = () => 1;
      const mergeValue = (calls: number) => calls + 100;
      const mergeCombiners = (a: number, b: number) => a + b + 10_000;
      return settle(rdd.combineByKey(create, mergeValue, mergeCombiners, partitioner(step), { mapSideCombine: flag }));
    }
    case 'filterByRange':
      return rdd.filterByRange(m - 4, flag ? 'b' : m);
  }
  const other = build(step.other);
  switch (step.op) {
    case 'union':
      return rdd.union(other);
    case 'cartesian':
      return rdd.keys().cartesian(other.values().coalesce(2));
    case 'intersection':
      return fromKeys(rdd.keys().intersection(other.keys(), p));
    case 'subtract':
      return fromKeys(rdd.keys().subtract(other.keys(), p));
    case 'subtractByKey':
      return settle(rdd.subtractByKey(other, p));
    case 'join':
      return fromJoin(rdd.join(other, p));
    case 'leftOuterJoin':
      return fromJoin(rdd.leftOuterJoin(other, p));
    case 'rightOuterJoin':
      return fromJoin(rdd.rightOuterJoin(other, p));
    case 'fullOuterJoin':
      return fromJoin(rdd.fullOuterJoin(other, p));
    case 'cogroup':
      return fromGroups(p === undefined ? rdd.cogroup(other) : rdd.cogroup(other, p));
    case 'groupWith':
      return fromGroups(rdd.groupWith(other, numbers()));
  }
}

async function act(rdd: Rows, action: Action, output: string): Promise<unknown> {
  const { n, m, flag } = action;
  const numbers = rdd.map(weigh);
  switch (action.op) {
    case 'count':
      return rdd.count();
    case 'isEmpty':
      return rdd.isEmpty();
    case 'first':
      return rdd.first();
    case 'take':
      return rdd.take(m * n);
    case 'toLocalIterator': {
      const rows = [];
      for await (const row of rdd.toLocalIterator()) rows.push(row);
      return rows;
    }
    case 'top':
      return rdd.top(m, flag ? compare : undefined);
    case 'takeOrdered':
      return rdd.takeOrdered(m, flag ? compare : undefined);
    case 'max':
      return rdd.max();
    case 'min':
      return rdd.min();
    case 'reduce':
      return numbers.reduce(add);
    case 'treeReduce':
      return numbers.treeReduce(add, n);
    case 'fold':
      return numbers.fold(m, add);
    case 'aggregate':
      return rdd.aggregate(m, (total, row) => (total * 3 + weigh(row)) % 1009, add);
    case 'treeAggregate':
      return rdd.treeAggregate(0, (total, row) => (total * 3 + weigh(row)) % 1009, add, n);
    case 'countByKey':
      return sorted(await rdd.countByKey());
    case 'countByValue':
      return sorted(await rdd.countByValue());
    case 'collectAsMap':
      return sorted(await rdd.collectAsMap());
    case 'reduceByKeyLocally':
      return sorted(await rdd.mapValues(weigh).reduceByKeyLocally(add));
    case 'lookup':
      return rdd.lookup(flag ? m - 2 : 'a');
    case 'stats': {
      const { count, sum, mean, variance, stdev, min, max } = await numbers.stats();
      const samples = [await numbers.sampleVariance(), await numbers.sampleStdev()];
      return [count, sum, mean, variance, stdev, min, max, ...samples];
    }
    case 'histogram': {
      const { edges, counts } = await numbers.histogram(n);
      return [edges, counts];
    }
    case 'histogramOfEdges':
      return (await numbers.histogram(flag ? [0, 250, 500, 750] : [-100, m, 100, 900])).counts;
    case 'sortByKey':
      return rdd.sortByKey(flag, n).keys().collect();
    case 'filterByRange':
      return rdd
        .sortByKey(flag, n)
        .filterByRange(m - 4, m)
        .keys()
        .collect();
    case 'repartitionAndSortWithinPartitions':
      return rdd.repartitionAndSortWithinPartitions(partitioner(action)).keys().glom().collect();
    case 'saveAsTextFile':
      await numbers.saveAsTextFile(output);
      return sorted(readdirSync(output)).map((name) => [name, readFileSync(join(output, name), 'utf8')]);
  }
}

export async function runOnMillrace(ctx: Context, pipeline: Pipeline, id: number, folder: string): Promise<Outcome> {
  const build = ({ source, steps }: Lineage): Rows =>
    steps.reduce((rdd, step) => apply(rdd, step, build), open(ctx, source, folder));

  let rdd = open(ctx, pipeline.source, folder);
  const shapes: Outcome['shapes'] = [];
  for (const step of pipeline.steps) {
    rdd = apply(rdd, step, build);
    shapes.push([await rdd.getNumPartitions(), rdd.partitioner !== undefined]);
  }
  const results = [];
  for (const [index, action] of pipeline.actions.entries()) {
    results.push(await act(rdd, action, join(folder, `millrace-${id}-${index}`)).catch(() => FAILED));
  }
  return { shapes, partitions: await rdd.glom().collect(), results };
}
