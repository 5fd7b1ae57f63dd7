/** The table of contents of the RDD API. Each method hands over to a file in `operators/` or `actions/`. */
import { inspect } from 'node:util';
import { CaptureRefusal } from '#closure';
import { HBaseOutputFormat, type HBaseSinkOptions } from '#hbase';
import {
  AvroOutputFormat,
  type AvroOutputOptions,
  CsvOutputFormat,
  type CsvOutputOptions,
  JsonOutputFormat,
  ObjectOutputFormat,
  type OutputFormat,
  ParquetOutputFormat,
  type ParquetOutputOptions,
  type PartitionOptions,
  type SaveOptions,
  SequenceFileOutputFormat,
  type SequenceFileOutputOptions,
  TextOutputFormat,
  type TextOutputOptions,
} from '#io';
import { KafkaOutputFormat, type KafkaSinkOptions } from '#kafka/connector';
import { PostgresOutputFormat, type PostgresSinkOptions } from '#postgres/connector';
import type { BroadcastJoinType } from '#runtime';
import { countApprox, countByKeyApprox, meanApprox, sumApprox } from './actions/approximate.js';
import { collectAsMap, countByKey, lookup, reduceByKeyLocally } from './actions/by-key.js';
import { describe } from './actions/describe.js';
import { countApproxDistinct, countApproxDistinctByKey } from './actions/distinct-counts.js';
import { explain } from './actions/explain.js';
import { fold, type Folding } from './actions/folds.js';
import { histogram, sampleVariance, stats } from './actions/numbers.js';
import {
  best,
  collect,
  count,
  extreme,
  first,
  foreach,
  foreachPartition,
  isEmpty,
  take,
  toLocalIterator,
} from './actions/rows.js';
import { saveTable } from './actions/save-table.js';
import { save, saveWith } from './actions/save.js';
import { show } from './actions/show.js';
import { takeSample } from './actions/take-sample.js';
import { Action } from './driver/action.js';
import { isCheckpointed } from './driver/checkpoints.js';
import { Call, datasets, standIns } from './graph/call.js';
import type { Dataset } from './graph/dataset.js';
import { debugString, describe as describeDataset, hostsOf, inputsOf } from './graph/lineage.js';
import {
  aggregateByKey,
  combineByKey,
  combining,
  distinct,
  groupBy,
  groupByKey,
  partitionBy,
  topByKey,
} from './operators/by-key.js';
import { broadcastJoin, cogroup, compareRows, joinWith, subtractByKey } from './operators/joins.js';
import { cartesian, coalesce, union, zip, zipPartitions } from './operators/layout.js';
import { pipe } from './operators/pipe.js';
import {
  batch,
  keyBy,
  mapAsync,
  mapPartitions,
  reshape,
  rowWise,
  zipWithIndex,
  zipWithUniqueId,
} from './operators/rows.js';
import { randomSplit, sample, sampleByKey, sampleByKeyExact } from './operators/sampling.js';
import { filterByRange, sortBy, sortByKey, sortWithin } from './operators/sorting.js';
import { persist, unpersist } from './operators/storage.js';
import type { Partitioner } from './partitioners/partitioner.js';
import { StorageLevel } from './storage-level.js';
import type {
  ActionOptions,
  Awaitable,
  Bounded,
  Dependency,
  Description,
  Direction,
  Histogram,
  Item,
  MapAsyncOptions,
  Pair,
  Partition,
  Partitioning,
  PipeOptions,
  Ranking,
  Row,
  Rows,
  ShowOptions,
  SortKey,
  Stats,
} from './types.js';

const rdds = new WeakMap<Dataset, RDD<unknown>>();

/**
 * A resilient distributed dataset: rows in partitions, with the recipe that computes them. It never changes.
 *
 * A transformation gives a new RDD at once and computes nothing. It captures its function's outer variables when it is
 * called. Keys are equal by structure. An action runs jobs and gives a promise. It takes `{ signal, onProgress }` last,
 * also in place of an optional argument.
 */
export class RDD<out T> {
  readonly #dataset: Dataset;

  /** @internal */
  constructor(dataset: Dataset) {
    this.#dataset = dataset;
    rdds.set(dataset, this);
    datasets.set(this, dataset);
    standIns.set(this, refuseRdd);
  }

  // ── Transformations of rows ────────────────────────────────────────────────────────────────────────────────────────

  /**
   * Turns each row into what `fn` returns. An async function is awaited, one row at a time.
   *
   * @example
   * await ctx.parallelize([1, 2, 3]).map((n) => n * 2).collect(); // → [2, 4, 6]
   */
  map<U>(fn: (row: T) => Awaitable<Row<U>>): RDD<U> {
    return this.#derive('map', rowWise, 'map', fn);
  }

  /**
   * Like `map` with an async function, but the calls overlap: up to `concurrency` in each task, 16 by default. Rows
   * keep their order. The options also set retries, a timeout and a rate limit.
   *
   * @example
   * const lookUp = async (id: number) => `user ${id}`;
   * await ctx.parallelize([1, 2]).mapAsync(lookUp, { concurrency: 8, retries: 3 }).collect(); // → ['user 1', 'user 2']
   */
  mapAsync<U>(fn: (row: T, call: { signal: AbortSignal }) => Awaitable<Row<U>>, options?: MapAsyncOptions): RDD<U> {
    return this.#derive('mapAsync', mapAsync, fn, options);
  }

  /**
   * Keeps the rows that pass a type guard, and narrows their type.
   *
   * @example
   * const names = ctx.parallelize(['ann', null]).filter((name) => name !== null);
   * await names.map((name) => name.toUpperCase()).collect(); // → ['ANN']
   */
  filter<Kept extends T>(fn: (row: T) => row is Kept): RDD<Kept>;
  /**
   * Keeps the rows for which `fn` returns a truthy value.
   *
   * @example
   * await ctx.parallelize([1, 2, 3, 4]).filter((n) => n % 2 === 0).collect(); // → [2, 4]
   */
  filter(fn: (row: T) => unknown): RDD<T>;
  filter(fn: (row: T) => unknown): RDD<T> {
    return this.#derive('filter', rowWise, 'filter', fn);
  }

  /**
   * Turns each row into any number of rows. `fn` returns an array, a generator or another iterable.
   *
   * @example
   * await ctx.parallelize(['to be', 'or']).flatMap((line) => line.split(' ')).collect(); // → ['to', 'be', 'or']
   */
  flatMap<U extends Item>(fn: (row: T) => Rows<U>): RDD<U> {
    return this.#derive('flatMap', rowWise, 'flatMap', fn);
  }

  /**
   * Turns each row into the pair `[fn(row), row]`, for the operators that work by key.
   *
   * @example
   * await ctx.parallelize(['to', 'mill']).keyBy((word) => word.length).collect(); // → [[2, 'to'], [4, 'mill']]
   */
  keyBy<K>(fn: (row: T) => Row<K>): RDD<[K, T]> {
    return this.#derive('keyBy', keyBy, fn);
  }

  /**
   * Removes duplicate rows, in no set order. Arrays and objects are equal if their contents are.
   *
   * @example
   * await ctx.parallelize([{ id: 1 }, { id: 2 }, { id: 1 }]).distinct().count(); // → 2
   */
  distinct(partitioning?: Partitioning): RDD<T> {
    return this.#derive('distinct', distinct, partitioning);
  }

  /**
   * Sorts the rows by what `fn` returns. Rows that tie keep their order. If it returns an array, each part may have its
   * own direction. Nulls come first when ascending, and last when descending.
   *
   * @example
   * const words = ctx.parallelize(['to', 'mill', 'be']);
   * await words.sortBy((word) => word.length, false).collect(); // → ['mill', 'to', 'be']
   * await words.sortBy((word) => [word.length, word], ['desc', 'asc']).collect(); // → ['mill', 'be', 'to']
   */
  sortBy(fn: (row: T) => unknown, ascending?: boolean | readonly Direction[], numPartitions?: number): RDD<T>;
  /**
   * Sorts the rows by the first key, then by the second, and so on. Rows that tie on all keep their order.
   *
   * @example
   * const words = ctx.parallelize(['to', 'mill', 'be']);
   * await words.sortBy([{ by: (word) => word.length, ascending: false }, (word) => word]).collect();
   * // → ['mill', 'be', 'to']
   */
  sortBy(keys: readonly SortKey<T>[], numPartitions?: number): RDD<T>;
  /**
   * Sorts the rows by several keys, with one direction for all of them or one for each.
   *
   * @example
   * const words = ctx.parallelize(['to', 'mill', 'be']);
   * await words.sortBy([(word) => word.length, (word) => word], ['desc', 'asc']).collect(); // → ['mill', 'be', 'to']
   */
  sortBy(keys: readonly SortKey<T>[], ascending?: boolean | readonly Direction[], numPartitions?: number): RDD<T>;
  sortBy(by: unknown, ascending?: unknown, numPartitions?: number): RDD<T> {
    return this.#derive('sortBy', sortBy, by, ascending, numPartitions);
  }

  /**
   * Groups the rows by what `fn` returns, as `[key, rows]` pairs. Each group must fit in memory.
   *
   * @example
   * await ctx.parallelize([1, 2, 3]).groupBy((n) => n % 2).sortByKey().collect(); // → [[0, [2]], [1, [1, 3]]]
   */
  groupBy<K>(fn: (row: T) => Row<K>, partitioning?: Partitioning): RDD<[K, T[]]> {
    return this.#derive('groupBy', groupBy, fn, partitioning);
  }

  /**
   * Keeps each row with probability `fraction`, or, with replacement, that many times on average. A `seed` makes the
   * choice repeatable.
   *
   * @example
   * await ctx.range(0, 1000).sample(false, 0.1, 42).count(); // About 100
   */
  sample(withReplacement: boolean, fraction: number, seed?: number): RDD<T> {
    return this.#derive('sample', sample, withReplacement, fraction, seed);
  }

  /**
   * Splits the rows at random into one RDD for each weight, about in proportion. Every row goes to exactly one.
   *
   * @example
   * const [training, testing] = ctx.range(0, 1000).randomSplit([0.8, 0.2], 42);
   * (await training.count()) + (await testing.count()); // → 1000
   */
  randomSplit(weights: readonly number[], seed?: number): RDD<T>[] {
    const call = this.#call('randomSplit');
    return randomSplit(call, this.#dataset, weights, seed).map((split) => RDD.of(split));
  }

  /**
   * Pairs each row with its position, from 0. The first action on it runs an extra job, to count each partition's rows.
   *
   * @example
   * await ctx.parallelize(['a', 'b']).zipWithIndex().collect(); // → [['a', 0], ['b', 1]]
   */
  zipWithIndex(): RDD<[T, number]> {
    return this.#derive('zipWithIndex', zipWithIndex);
  }

  /**
   * Pairs each row with a number that no other has. Unlike `zipWithIndex`, it may leave gaps, and needs no extra job.
   *
   * @example
   * await ctx.parallelize(['a', 'b', 'c'], 2).zipWithUniqueId().collect(); // → [['a', 0], ['b', 1], ['c', 3]]
   */
  zipWithUniqueId(): RDD<[T, number]> {
    return this.#derive('zipWithUniqueId', zipWithUniqueId);
  }

  /**
   * Runs a command for each partition, feeds it one row on each line, and gives the lines that it prints. No shell is
   * involved.
   *
   * @example
   * await ctx.parallelize(['a', 'b']).pipe('tr a-z A-Z').collect(); // → ['A', 'B']
   */
  pipe(command: string | readonly string[], options?: PipeOptions): RDD<string> {
    return this.#derive('pipe', pipe, command, options);
  }

  // ── Transformations of partitions ──────────────────────────────────────────────────────────────────────────────────

  /**
   * Calls `fn` once for each partition, with an iterator of its rows, and gives the rows that it returns.
   * `preservesPartitioning` promises that `fn` changes no key.
   *
   * @example
   * await ctx.parallelize([1, 2, 3, 4], 2).mapPartitions((rows) => [Math.max(...rows)]).collect(); // → [2, 4]
   */
  mapPartitions<U extends Item>(fn: (rows: IterableIterator<T>) => Rows<U>, preservesPartitioning = false): RDD<U> {
    return this.#derive('mapPartitions', mapPartitions, fn, false, preservesPartitioning);
  }

  /**
   * Like `mapPartitions`, and gives `fn` the partition's index first.
   *
   * @example
   * const letters = ctx.parallelize(['a', 'b', 'c', 'd'], 2);
   * await letters.mapPartitionsWithIndex((index, rows) => (index === 0 ? [] : rows)).collect(); // → ['c', 'd']
   */
  mapPartitionsWithIndex<U extends Item>(
    fn: (index: number, rows: IterableIterator<T>) => Rows<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    return this.#derive('mapPartitionsWithIndex', mapPartitions, fn, true, preservesPartitioning);
  }

  /**
   * Gathers neighbouring rows of a partition into arrays of up to `size`, as for a service that takes many at once.
   *
   * @example
   * await ctx.parallelize([1, 2, 3, 4, 5], 1).batch(2).collect(); // → [[1, 2], [3, 4], [5]]
   */
  batch(size: number): RDD<T[]> {
    return this.#derive('batch', batch, size);
  }

  /**
   * Turns each partition into one array of its rows, which must fit in memory.
   *
   * @example
   * await ctx.parallelize([1, 2, 3, 4], 2).glom().collect(); // → [[1, 2], [3, 4]]
   */
  glom(): RDD<T[]> {
    return this.#derive('glom', reshape, 'glom');
  }

  /**
   * Merges neighbouring partitions, down to `numPartitions`, with no shuffle. With `shuffle` it is `repartition`, and
   * can add partitions too.
   *
   * @example
   * await ctx.parallelize([1, 2, 3, 4], 4).coalesce(2).glom().collect(); // → [[1, 2], [3, 4]]
   */
  coalesce(numPartitions: number, shuffle = false): RDD<T> {
    return this.#derive('coalesce', coalesce, numPartitions, shuffle);
  }

  /**
   * Deals the rows out evenly over `numPartitions`, through a shuffle.
   *
   * @example
   * await ctx.parallelize([1, 2, 3, 4], 1).repartition(2).glom().map((rows) => rows.length).collect(); // → [2, 2]
   */
  repartition(numPartitions: number): RDD<T> {
    return this.#derive('repartition', coalesce, numPartitions, true);
  }

  // ── Transformations of several RDDs ────────────────────────────────────────────────────────────────────────────────

  /**
   * Gives the rows of both RDDs, duplicates included.
   *
   * @example
   * await ctx.parallelize([1, 2]).union(ctx.parallelize([2, 3])).collect(); // → [1, 2, 2, 3]
   */
  union<U = T>(other: RDD<U>): RDD<T | U> {
    return this.#derive('union', (call, input) => union(call, [input, call.dataset(other)]));
  }

  /**
   * Gives the rows that both RDDs have, each once.
   *
   * @example
   * await ctx.parallelize([1, 2, 2]).intersection(ctx.parallelize([2, 3])).collect(); // → [2]
   */
  intersection(other: RDD<T>, partitioning?: Partitioning): RDD<T> {
    return this.#derive('intersection', (call, input) =>
      compareRows(call, input, call.dataset(other), 'intersect', partitioning),
    );
  }

  /**
   * Keeps the rows that `other` does not have, duplicates included.
   *
   * @example
   * await ctx.parallelize([1, 1, 2]).subtract(ctx.parallelize([2, 3])).collect(); // → [1, 1]
   */
  subtract(other: RDD<T>, partitioning?: Partitioning): RDD<T> {
    return this.#derive('subtract', (call, input) =>
      compareRows(call, input, call.dataset(other), 'subtract', partitioning),
    );
  }

  /**
   * Pairs every row of this RDD with every row of the other.
   *
   * @example
   * await ctx.parallelize(['a']).cartesian(ctx.parallelize([1, 2])).collect(); // → [['a', 1], ['a', 2]]
   */
  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    return this.#derive('cartesian', (call, input) => cartesian(call, input, call.dataset(other)));
  }

  /**
   * Pairs the rows of two RDDs by position. Both need the same number of partitions, and of rows in each.
   *
   * @example
   * await ctx.parallelize(['a', 'b']).zip(ctx.parallelize([1, 2])).collect(); // → [['a', 1], ['b', 2]]
   */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    return this.#derive('zip', (call, input) => zip(call, input, call.dataset(other)));
  }

  /**
   * Calls `fn` with the same partition of this RDD and of each other one, and gives the rows that it returns. All need
   * the same number of partitions.
   *
   * @example
   * const [low, high] = [ctx.parallelize([1, 2], 2), ctx.parallelize([8, 9], 2)];
   * await low.zipPartitions(high, (left, right) => [...left, ...right]).collect(); // → [1, 8, 2, 9]
   */
  zipPartitions<Others extends unknown[], U extends Item>(
    ...args: [...others: Rdds<Others>, fn: Zipper<T, Others, U>]
  ): RDD<U>;
  /**
   * Calls `fn` with the same partition of this RDD and of each other one. `preservesPartitioning` promises that `fn`
   * changes no key, so the result keeps this RDD's partitioner.
   *
   * @example
   * const [old, added] = [ctx.parallelize([['a', 1]]).partitionBy(2), ctx.parallelize([['a', 2]]).partitionBy(2)];
   * old.zipPartitions(added, true, (left, right) => [...left, ...right]).partitioner?.numPartitions; // → 2
   */
  zipPartitions<Others extends unknown[], U extends Item>(
    ...args: [...others: Rdds<Others>, preservesPartitioning: boolean, fn: Zipper<T, Others, U>]
  ): RDD<U>;
  zipPartitions(...args: unknown[]): RDD<unknown> {
    return this.#derive('zipPartitions', zipPartitions, args);
  }

  // ── Transformations of pairs ───────────────────────────────────────────────────────────────────────────────────────

  /**
   * Gives the key of each pair.
   *
   * @example
   * await ctx.parallelize([['a', 1], ['b', 2]]).keys().collect(); // → ['a', 'b']
   */
  keys<K>(this: Pairs<K, unknown>): RDD<K> {
    return this.#derive('keys', reshape, 'keys');
  }

  /**
   * Gives the value of each pair.
   *
   * @example
   * await ctx.parallelize([['a', 1], ['b', 2]]).values().collect(); // → [1, 2]
   */
  values<V>(this: Pairs<unknown, V>): RDD<V> {
    return this.#derive('values', reshape, 'values');
  }

  /**
   * Replaces each pair's value with what `fn` returns. Unlike `map`, it keeps the partitioner.
   *
   * @example
   * await ctx.parallelize([['a', 1], ['b', 2]]).mapValues((n) => n * 10).collect(); // → [['a', 10], ['b', 20]]
   */
  mapValues<K, V, U>(this: Pairs<K, V>, fn: (value: V) => Awaitable<Row<U>>): RDD<[K, U]> {
    return this.#derive('mapValues', rowWise, 'mapValues', fn);
  }

  /**
   * Turns each pair's value into any number of values, each under the same key. It keeps the partitioner.
   *
   * @example
   * await ctx.parallelize([['a', 'x y']]).flatMapValues((text) => text.split(' ')).collect();
   * // → [['a', 'x'], ['a', 'y']]
   */
  flatMapValues<K, V, U extends Item>(this: Pairs<K, V>, fn: (value: V) => Rows<U>): RDD<[K, U]> {
    return this.#derive('flatMapValues', rowWise, 'flatMapValues', fn);
  }

  /**
   * Moves each pair to its key's partition, unless it is there already. Give a number of partitions or a partitioner.
   * Cache the result to join it many times with no further shuffle.
   *
   * @example
   * const parity = { numPartitions: 2, getPartition: (key: number) => key % 2 };
   * await ctx.parallelize([[1, 'a'], [2, 'b'], [3, 'c']]).partitionBy(parity).keys().glom().collect();
   * // → [[2], [1, 3]]
   */
  partitionBy<K, V>(this: Pairs<K, V>, partitioning: Partitioning<NoInfer<K>>): RDD<[K, V]> {
    return this.#derive('partitionBy', partitionBy, partitioning);
  }

  /**
   * Gives each key with an array of its values, which must fit in memory. To total them, `reduceByKey` moves far less.
   *
   * @example
   * const scores = ctx.parallelize([['a', 1], ['b', 5], ['a', 3]]);
   * await scores.groupByKey().sortByKey().collect(); // → [['a', [1, 3]], ['b', [5]]]
   */
  groupByKey<K, V>(this: Pairs<K, V>, partitioning?: Partitioning<NoInfer<K>>): RDD<[K, V[]]> {
    return this.#derive('groupByKey', groupByKey, partitioning);
  }

  /**
   * Merges each key's values into one. `fn` must be associative, since it runs before the shuffle as well as after it.
   *
   * @example
   * const scores = ctx.parallelize([['a', 1], ['b', 5], ['a', 3]]);
   * await scores.reduceByKey((a, b) => a + b).sortByKey().collect(); // → [['a', 4], ['b', 5]]
   */
  reduceByKey<K, V>(
    this: Pairs<K, V>,
    fn: (a: V, b: V) => Row<V>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, V]> {
    return this.#derive('reduceByKey', (call, input) =>
      combineByKey(call, input, combining(call, { merge: fn }), partitioning),
    );
  }

  /**
   * Like `reduceByKey`, but starts from a copy of `zero` for each key in each partition.
   *
   * @example
   * await ctx.parallelize([['a', 2], ['a', 3]]).foldByKey(1, (a, b) => a * b).collect(); // → [['a', 6]]
   */
  foldByKey<K, V>(
    this: Pairs<K, V>,
    zero: NoInfer<V>,
    fn: (a: V, b: V) => Row<V>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, V]> {
    return this.#derive('foldByKey', aggregateByKey, zero, { merge: fn }, partitioning);
  }

  /**
   * Folds each key's values into an array with `seq`, and merges the partitions' arrays with `comb`. TypeScript takes
   * `[]` for an array of the values. For another kind, say so: `[] as string[]`.
   *
   * @example
   * const scores = ctx.parallelize([['a', 1], ['a', 3]]);
   * await scores.aggregateByKey([], (all, n) => [...all, n], (a, b) => [...a, ...b]).collect(); // → [['a', [1, 3]]]
   */
  aggregateByKey<K, V, List = V[]>(
    this: Pairs<K, V>,
    zero: never[],
    seq: (total: List, value: V) => Row<List>,
    comb: (a: List, b: List) => Row<List>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, List]>;
  /**
   * Folds each key's values into a copy of `zero` with `seq`, and merges the partitions' results with `comb`. The
   * result may have another type than the values.
   *
   * @example
   * const words = ctx.parallelize([['a', 'to'], ['a', 'mill']]);
   * await words.aggregateByKey(0, (sum, word) => sum + word.length, (a, b) => a + b).collect(); // → [['a', 6]]
   */
  aggregateByKey<K, V, U>(
    this: Pairs<K, V>,
    zero: Row<U>,
    seq: (total: U, value: V) => Row<U>,
    comb: (a: U, b: U) => Row<U>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, U]>;
  aggregateByKey(zero: unknown, seq: unknown, comb: unknown, partitioning?: Partitioning): RDD<unknown> {
    return this.#derive('aggregateByKey', aggregateByKey, zero, { merge: seq, combine: comb }, partitioning);
  }

  /**
   * Aggregates each key's values with no zero. In each partition `create` makes a combiner of a key's first value, and
   * `mergeValue` adds the rest. `mergeCombiners` then merges those of the partitions.
   *
   * @example
   * const tags = ctx.parallelize([['a', 'x'], ['a', 'y'], ['a', 'x']]).combineByKey(
   *   (tag) => new Set([tag]),
   *   (set, tag) => set.add(tag),
   *   (a, b) => new Set([...a, ...b]),
   * );
   * await tags.collect(); // → [['a', new Set(['x', 'y'])]]
   */
  combineByKey<K, V, C>(
    this: Pairs<K, V>,
    create: (value: V) => Row<C>,
    mergeValue: (combiner: Growing<C>, value: V) => Row<Growing<C>>,
    mergeCombiners: (a: Growing<C>, b: Growing<C>) => Row<Growing<C>>,
    partitioning?: Partitioning<NoInfer<K>>,
    options?: { mapSideCombine?: boolean },
  ): RDD<[K, Growing<C>]> {
    return this.#derive('combineByKey', (call, input) => {
      const { mapSideCombine = true } = call.options(options, ['mapSideCombine']);
      const steps = combining(call, { create, merge: mergeValue, combine: mergeCombiners });
      return combineByKey(call, input, steps, partitioning, call.boolean('mapSideCombine', mapSideCombine));
    });
  }

  /**
   * Gives each key with its `n` greatest values, greatest first, by a compare function or a list of sort keys. Of equal
   * values the earlier come first. They are picked before the shuffle as well as after it, so a key may have any
   * number.
   *
   * @example
   * await ctx.parallelize([['a', 1], ['a', 3], ['a', 2]]).topByKey(2).collect(); // → [['a', [3, 2]]]
   * await ctx.parallelize([['a', 'to'], ['a', 'mill']]).topByKey(1, [(word) => word.length]).collect();
   * // → [['a', ['mill']]]
   */
  topByKey<K, V>(
    this: Pairs<K, V>,
    n: number,
    compare?: Ranking<NoInfer<V>>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, V[]]>;
  /**
   * Gives each key with its `n` greatest values by the default order, greatest first, in the given partitions.
   *
   * @example
   * await ctx.parallelize([['a', 1], ['a', 3], ['a', 2]]).topByKey(2, 4).collect(); // → [['a', [3, 2]]]
   */
  topByKey<K, V>(this: Pairs<K, V>, n: number, partitioning: Partitioning<NoInfer<K>>): RDD<[K, V[]]>;
  topByKey(n: number, compare?: Ranking<never> | Partitioning, partitioning?: Partitioning): RDD<unknown> {
    return this.#derive('topByKey', topByKey, n, compare, partitioning);
  }

  /**
   * Sorts the pairs by key. Equal keys keep their order. Keys that are arrays may have a direction for each part. The
   * first action on it runs an extra job, to sample the keys.
   *
   * @example
   * await ctx.parallelize([['b', 1], ['a', 2]]).sortByKey().collect(); // → [['a', 2], ['b', 1]]
   */
  sortByKey<K, V>(
    this: Pairs<K, V>,
    ascending: boolean | readonly Direction[] = true,
    numPartitions?: number,
  ): RDD<[K, V]> {
    return this.#derive('sortByKey', sortByKey, ascending, numPartitions);
  }

  /**
   * Keeps the pairs with keys from `low` to `high`, both included. After a sort it reads only the partitions that have
   * some.
   *
   * @example
   * await ctx.parallelize([[1, 'a'], [2, 'b'], [3, 'c']]).filterByRange(2, 3).collect(); // → [[2, 'b'], [3, 'c']]
   */
  filterByRange<K, V>(this: Pairs<K, V>, low: NoInfer<K>, high: NoInfer<K>): RDD<[K, V]> {
    return this.#derive('filterByRange', filterByRange, low, high);
  }

  /**
   * Moves each pair to its key's partition, as `partitionBy` does, and sorts each partition by key.
   *
   * @example
   * const parity = { numPartitions: 2, getPartition: (key: number) => key % 2 };
   * const pairs = ctx.parallelize([[3, 'c'], [2, 'b'], [1, 'a']]);
   * await pairs.repartitionAndSortWithinPartitions(parity).keys().glom().collect(); // → [[2], [1, 3]]
   */
  repartitionAndSortWithinPartitions<K, V>(this: Pairs<K, V>, partitioning: Partitioning<NoInfer<K>>): RDD<[K, V]> {
    return this.#derive('repartitionAndSortWithinPartitions', sortWithin, partitioning);
  }

  /**
   * Like `sample`, with a fraction for each key. Every key needs one, in a Map or an object.
   *
   * @example
   * const logs = ctx.range(0, 1000).keyBy((n) => (n < 10 ? 'error' : 'info'));
   * await logs.sampleByKey(false, { error: 1, info: 0.1 }, 42).countByKey(); // All 10 errors, and about 99 others
   */
  sampleByKey<K, V>(this: Pairs<K, V>, withReplacement: boolean, fractions: Fractions<K>, seed?: number): RDD<[K, V]> {
    return this.#derive('sampleByKey', sampleByKey, { withReplacement, fractions, seed });
  }

  /**
   * Picks exactly `ceil(count * fraction)` pairs of each key, at random. The first action on it runs an extra job, to
   * count them.
   *
   * @example
   * const logs = ctx.range(0, 110).keyBy((n) => (n < 10 ? 'error' : 'info'));
   * await logs.sampleByKeyExact(false, { error: 1, info: 0.25 }, 42).count(); // → 35
   */
  sampleByKeyExact<K, V>(
    this: Pairs<K, V>,
    withReplacement: boolean,
    fractions: Fractions<K>,
    seed?: number,
  ): RDD<[K, V]> {
    return this.#derive('sampleByKeyExact', sampleByKeyExact, { withReplacement, fractions, seed });
  }

  /**
   * Estimates how many distinct values each key has, to a relative error of about `relativeSD`, 0.05 by default.
   *
   * @example
   * const visits = ctx.parallelize([['/', 'ann'], ['/', 'bob'], ['/', 'ann']]);
   * await visits.countApproxDistinctByKey().collect(); // → [['/', 2]]
   */
  countApproxDistinctByKey<K>(
    this: Pairs<K, unknown>,
    relativeSD?: number,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, number]>;
  /**
   * Estimates how many distinct values each key has, by HyperLogLog++ with 2^`p` registers and a sparse precision of
   * `sp`.
   *
   * @example
   * const visits = ctx.parallelize([['/', 'ann'], ['/', 'bob'], ['/', 'ann']]);
   * await visits.countApproxDistinctByKey(12, 20, 4).collect(); // → [['/', 2]]
   */
  countApproxDistinctByKey<K>(
    this: Pairs<K, unknown>,
    p: number,
    sp: number,
    partitioning: Partitioning<NoInfer<K>>,
  ): RDD<[K, number]>;
  countApproxDistinctByKey(...args: unknown[]): RDD<unknown> {
    return this.#derive('countApproxDistinctByKey', countApproxDistinctByKey, args);
  }

  // ── Joins ──────────────────────────────────────────────────────────────────────────────────────────────────────────

  /**
   * Gives `[key, [left, right]]` for every two pairs with the same key. A pair with no match is dropped.
   *
   * @example
   * const names = ctx.parallelize([[1, 'ann'], [2, 'bob']]);
   * await names.join(ctx.parallelize([[1, 'Oslo']])).collect(); // → [[1, ['ann', 'Oslo']]]
   */
  join<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, partitioning?: Partitioning<NoInfer<K>>): RDD<[K, [V, W]]> {
    return this.#derive('join', joinWith, other, 'inner', partitioning);
  }

  /**
   * Like `join`, and keeps the pairs of this RDD that have no match, with `undefined` on the right.
   *
   * @example
   * const names = ctx.parallelize([[1, 'ann'], [2, 'bob']]);
   * await names.leftOuterJoin(ctx.parallelize([[1, 'Oslo']])).sortByKey().collect();
   * // → [[1, ['ann', 'Oslo']], [2, ['bob', undefined]]]
   */
  leftOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, [V, W | undefined]]> {
    return this.#derive('leftOuterJoin', joinWith, other, 'left', partitioning);
  }

  /**
   * Like `join`, and keeps the pairs of `other` that have no match, with `undefined` on the left.
   *
   * @example
   * const cities = ctx.parallelize([[1, 'Oslo'], [3, 'Rome']]);
   * await ctx.parallelize([[1, 'ann']]).rightOuterJoin(cities).sortByKey().collect();
   * // → [[1, ['ann', 'Oslo']], [3, [undefined, 'Rome']]]
   */
  rightOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, [V | undefined, W]]> {
    return this.#derive('rightOuterJoin', joinWith, other, 'right', partitioning);
  }

  /**
   * Like `join`, and keeps the pairs of both RDDs that have no match, with `undefined` for the missing side.
   *
   * @example
   * await ctx.parallelize([[2, 'bob']]).fullOuterJoin(ctx.parallelize([[3, 'Rome']])).sortByKey().collect();
   * // → [[2, ['bob', undefined]], [3, [undefined, 'Rome']]]
   */
  fullOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, [V | undefined, W | undefined]]> {
    return this.#derive('fullOuterJoin', joinWith, other, 'full', partitioning);
  }

  /**
   * Like `join`, but does not shuffle this RDD, whose partitions and order stay. `small` must fit in the memory of the
   * driver and of each thread.
   *
   * @example
   * const orders = ctx.parallelize([['no', 30], ['it', 12]]);
   * await orders.broadcastJoin(ctx.parallelize([['no', 'Norway']])).collect(); // → [['no', [30, 'Norway']]]
   */
  broadcastJoin<K, V, W>(this: Pairs<K, V>, small: Pairs<K, W>, options?: { how?: 'inner' }): RDD<[K, [V, W]]>;
  /**
   * Like `leftOuterJoin`, but does not shuffle this RDD. `small` must fit in the memory of the driver and of each
   * thread.
   *
   * @example
   * const orders = ctx.parallelize([['no', 30], ['it', 12]]);
   * await orders.broadcastJoin(ctx.parallelize([['no', 'Norway']]), { how: 'left' }).collect();
   * // → [['no', [30, 'Norway']], ['it', [12, undefined]]]
   */
  broadcastJoin<K, V, W>(this: Pairs<K, V>, small: Pairs<K, W>, options: { how: 'left' }): RDD<[K, [V, W | undefined]]>;
  /**
   * Keeps the pairs whose key `small` has (`semi`) or lacks (`anti`), with no shuffle. The keys of `small` must fit in
   * the memory of the driver and of each thread.
   *
   * @example
   * const orders = ctx.parallelize([['no', 30], ['it', 12]]);
   * await orders.broadcastJoin(ctx.parallelize([['no', 'Norway']]), { how: 'anti' }).collect(); // → [['it', 12]]
   */
  broadcastJoin<K, V>(this: Pairs<K, V>, small: Pairs<K, unknown>, options: { how: 'semi' | 'anti' }): RDD<[K, V]>;
  broadcastJoin(small: unknown, options?: { how?: BroadcastJoinType }): RDD<unknown> {
    return this.#derive('broadcastJoin', broadcastJoin, small, options);
  }

  /**
   * Gives each key of any of the RDDs, with one array of its values from each.
   *
   * @example
   * await ctx.parallelize([['a', 1], ['a', 2]]).cogroup(ctx.parallelize([['a', 'x']])).collect();
   * // → [['a', [[1, 2], ['x']]]]
   */
  cogroup<K, V, Others extends unknown[]>(
    this: Pairs<K, V>,
    ...others: Sides<K, Others>
  ): RDD<[K, [V[], ...Groups<Others>]]>;
  /**
   * Gives each key of any of the RDDs, with one array of its values from each, in the partitions that the last argument
   * gives.
   *
   * @example
   * await ctx.parallelize([['a', 1]]).cogroup(ctx.parallelize([['a', 'x']]), 4).getNumPartitions(); // → 4
   */
  cogroup<K, V, Others extends unknown[]>(
    this: Pairs<K, V>,
    ...args: [...others: Sides<K, Others>, partitioning: Partitioning<NoInfer<K>> | undefined]
  ): RDD<[K, [V[], ...Groups<Others>]]>;
  cogroup(...args: unknown[]): RDD<unknown> {
    return this.#derive('cogroup', cogroup, args);
  }

  /**
   * Another name for `cogroup`: gives each key of any of the RDDs, with one array of its values from each.
   *
   * @example
   * await ctx.parallelize([['a', 1], ['a', 2]]).groupWith(ctx.parallelize([['a', 'x']])).collect();
   * // → [['a', [[1, 2], ['x']]]]
   */
  groupWith<K, V, Others extends unknown[]>(
    this: Pairs<K, V>,
    ...others: Sides<K, Others>
  ): RDD<[K, [V[], ...Groups<Others>]]>;
  /**
   * Another name for `cogroup`, with a number of partitions or a partitioner last.
   *
   * @example
   * await ctx.parallelize([['a', 1]]).groupWith(ctx.parallelize([['a', 'x']]), 4).getNumPartitions(); // → 4
   */
  groupWith<K, V, Others extends unknown[]>(
    this: Pairs<K, V>,
    ...args: [...others: Sides<K, Others>, partitioning: Partitioning<NoInfer<K>> | undefined]
  ): RDD<[K, [V[], ...Groups<Others>]]>;
  groupWith(...args: unknown[]): RDD<unknown> {
    return this.#derive('groupWith', cogroup, args);
  }

  /**
   * Keeps the pairs whose key `other` does not have.
   *
   * @example
   * await ctx.parallelize([['a', 1], ['b', 2]]).subtractByKey(ctx.parallelize([['a', 'x']])).collect(); // → [['b', 2]]
   */
  subtractByKey<K, V>(
    this: Pairs<K, V>,
    other: Pairs<K, unknown>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, V]> {
    return this.#derive('subtractByKey', (call, input) =>
      subtractByKey(call, input, call.dataset(other), partitioning),
    );
  }

  // ── Actions on rows ────────────────────────────────────────────────────────────────────────────────────────────────

  /**
   * Brings all the rows to the driver, in partition order. They must fit in its memory, and within `maxResultSizeMb`.
   *
   * @example
   * await ctx.range(0, 3).collect(); // → [0, 1, 2]
   * await ctx.range(0, 3).collect({ signal: AbortSignal.timeout(60_000) }); // Gives up after a minute
   */
  collect(options?: ActionOptions): Promise<T[]> {
    return this.#run('collect', collect<T>, options);
  }

  /**
   * Gives the rows to a `for await` loop in the driver. It computes and holds one partition at a time.
   *
   * @example
   * let sum = 0;
   * for await (const n of ctx.range(1, 4).toLocalIterator()) sum += n;
   * sum; // → 6
   */
  toLocalIterator(options?: ActionOptions): AsyncIterableIterator<T> {
    const call = this.#call('toLocalIterator');
    return toLocalIterator(call, this.#dataset, options);
  }

  /**
   * Counts the rows.
   *
   * @example
   * await ctx.parallelize(['a', 'b', 'c']).count(); // → 3
   */
  count(options?: ActionOptions): Promise<number> {
    return this.#run('count', count, options);
  }

  /**
   * Gives the first row. Rejects if there is none.
   *
   * @example
   * await ctx.parallelize(['a', 'b', 'c']).first(); // → 'a'
   */
  first(options?: ActionOptions): Promise<T> {
    return this.#run('first', first<T>, options);
  }

  /**
   * Gives the first `n` rows. It computes only as many partitions, and as much of each, as it needs.
   *
   * @example
   * await ctx.range(0, 1e9).take(3); // → [0, 1, 2]
   */
  take(n: number, options?: ActionOptions): Promise<T[]> {
    return this.#run('take', take<T>, n, options);
  }

  /**
   * Prints the first `n` rows as a table, 20 by default, and says whether there are more. It computes only as much as
   * it needs.
   *
   * @example
   * await ctx.csvFile('orders.csv').show(5, { truncate: false });
   */
  show(n?: number | ShowOptions, options?: ShowOptions): Promise<void> {
    return this.#run('show', show, n, options);
  }

  /**
   * Gives the `n` greatest rows, greatest first, by the default order, a compare function or a list of sort keys.
   *
   * @example
   * await ctx.parallelize([5, 9, 1]).top(2); // → [9, 5]
   * await ctx.parallelize(['to', 'mill']).top(1, [(word) => word.length]); // → ['mill']
   */
  top(n: number, compare?: Ranking<T> | ActionOptions, options?: ActionOptions): Promise<T[]> {
    return this.#run('top', best<T>, { count: n, greatest: true, compare }, options);
  }

  /**
   * Gives the `n` least rows, least first. With a list of sort keys, they are those that `sortBy` would put first.
   *
   * @example
   * await ctx.parallelize([5, 9, 1]).takeOrdered(2); // → [1, 5]
   * await ctx.parallelize(['to', 'mill']).takeOrdered(1, [{ by: (word) => word.length, ascending: false }]);
   * // → ['mill']
   */
  takeOrdered(n: number, compare?: Ranking<T> | ActionOptions, options?: ActionOptions): Promise<T[]> {
    return this.#run('takeOrdered', best<T>, { count: n, greatest: false, compare }, options);
  }

  /**
   * Picks exactly `n` rows at random, in random order. Without replacement it gives all of them if there are fewer.
   *
   * @example
   * const winners = await ctx.range(0, 1000).takeSample(false, 3);
   * winners.length; // → 3
   */
  takeSample(
    withReplacement: boolean,
    n: number,
    seed?: number | ActionOptions,
    options?: ActionOptions,
  ): Promise<T[]> {
    return this.#run('takeSample', takeSample<T>, { withReplacement, size: n, seed }, options);
  }

  /**
   * Tells whether the RDD has no rows. It stops at the first that it finds.
   *
   * @example
   * await ctx.range(0, 5).filter((n) => n > 9).isEmpty(); // → true
   */
  isEmpty(options?: ActionOptions): Promise<boolean> {
    return this.#run('isEmpty', isEmpty, options);
  }

  /**
   * Gives the greatest row, by the default order, a compare function or a list of sort keys. Rejects if there is none.
   *
   * @example
   * await ctx.parallelize([5, 9, 1]).max(); // → 9
   * await ctx.parallelize(['to', 'mill']).max([(word) => word.length]); // → 'mill'
   */
  max(compare?: Ranking<T> | ActionOptions, options?: ActionOptions): Promise<T> {
    return this.#run('max', extreme<T>, { greatest: true, compare }, options);
  }

  /**
   * Gives the least row, by the default order, a compare function or a list of sort keys. Rejects if there is none.
   *
   * @example
   * await ctx.parallelize([5, 9, 1]).min(); // → 1
   * await ctx.parallelize(['to', 'mill']).min((a, b) => a.length - b.length); // → 'to'
   */
  min(compare?: Ranking<T> | ActionOptions, options?: ActionOptions): Promise<T> {
    return this.#run('min', extreme<T>, { greatest: false, compare }, options);
  }

  /**
   * Merges the rows into one, in order, with an associative function. Rejects if there are none.
   *
   * @example
   * await ctx.parallelize([1, 2, 3]).reduce((a, b) => a + b); // → 6
   */
  reduce(fn: (a: T, b: T) => T, options?: ActionOptions): Promise<T> {
    return this.#run('reduce', fold<T>, { merge: fn }, options);
  }

  /**
   * Like `reduce`, but tasks merge the partitions' results in `depth` levels, 2 by default, so the driver gets few.
   *
   * @example
   * await ctx.parallelize([1, 2, 3, 4], 4).treeReduce((a, b) => a + b); // → 10
   */
  treeReduce(fn: (a: T, b: T) => T, depth?: number | ActionOptions, options?: ActionOptions): Promise<T> {
    return this.#run('treeReduce', fold<T>, { merge: fn, tree: { depth } }, options);
  }

  /**
   * Like `reduce`, but starts from a copy of `zero` in each partition, and from one more in the driver. So it also
   * works with no rows.
   *
   * @example
   * await ctx.parallelize([1, 2, 3]).fold(0, (a, b) => a + b); // → 6
   */
  fold(zero: T, fn: (a: T, b: T) => T, options?: ActionOptions): Promise<T> {
    return this.#run('fold', fold<T>, { start: { zero }, merge: fn }, options);
  }

  /**
   * Folds each partition into an array with `seq`, and merges the arrays with `comb`. TypeScript takes `[]` for an
   * array of the rows. For another kind, say so: `[] as string[]`.
   *
   * @example
   * await ctx.range(0, 3).aggregate([], (all, n) => [...all, n], (a, b) => [...a, ...b]); // → [0, 1, 2]
   */
  aggregate<List = T[]>(
    zero: never[],
    seq: (total: List, row: T) => Row<List>,
    comb: (a: List, b: List) => Row<List>,
    options?: ActionOptions,
  ): Promise<List>;
  /**
   * Folds each partition into a copy of `zero` with `seq`, and merges the results into one more with `comb`. The result
   * may have another type than the rows.
   *
   * @example
   * await ctx.parallelize(['to', 'mill']).aggregate(0, (sum, word) => sum + word.length, (a, b) => a + b); // → 6
   */
  aggregate<U>(
    zero: Row<U>,
    seq: (total: U, row: T) => Row<U>,
    comb: (a: U, b: U) => Row<U>,
    options?: ActionOptions,
  ): Promise<U>;
  aggregate(zero: unknown, seq: Folding['merge'], comb: Folding['merge'], options?: ActionOptions): Promise<unknown> {
    return this.#run('aggregate', fold, { start: { zero }, merge: seq, combine: { fn: comb } }, options);
  }

  /**
   * Like `aggregate` into an array, but merges in levels as `treeReduce` does. TypeScript takes `[]` for an array of
   * the rows. For another kind, say so: `[] as string[]`.
   *
   * @example
   * await ctx.range(0, 3, 1, 2).treeAggregate([], (all, n) => [...all, n], (a, b) => [...a, ...b]); // → [0, 1, 2]
   */
  treeAggregate<List = T[]>(
    zero: never[],
    seq: (total: List, row: T) => Row<List>,
    comb: (a: List, b: List) => Row<List>,
    depth?: number | ActionOptions,
    options?: ActionOptions,
  ): Promise<List>;
  /**
   * Like `aggregate`, but merges in levels as `treeReduce` does. The zero should be neutral, since each level adds it
   * again.
   *
   * @example
   * await ctx.parallelize(['to', 'mill']).treeAggregate(0, (sum, word) => sum + word.length, (a, b) => a + b); // → 6
   */
  treeAggregate<U>(
    zero: Row<U>,
    seq: (total: U, row: T) => Row<U>,
    comb: (a: U, b: U) => Row<U>,
    depth?: number | ActionOptions,
    options?: ActionOptions,
  ): Promise<U>;
  treeAggregate(
    zero: unknown,
    seq: Folding['merge'],
    comb: Folding['merge'],
    depth?: number | ActionOptions,
    options?: ActionOptions,
  ): Promise<unknown> {
    return this.#run(
      'treeAggregate',
      fold,
      { start: { zero }, merge: seq, combine: { fn: comb }, tree: { depth } },
      options,
    );
  }

  /**
   * Counts how often each row occurs. The Map finds an array or an object by its contents.
   *
   * @example
   * const counts = await ctx.parallelize(['a', 'b', 'a']).countByValue();
   * counts.get('a'); // → 2
   */
  countByValue(options?: ActionOptions): Promise<Map<T, number>> {
    return this.#run('countByValue', (call, input) => countByKey<T>(call, reshape(call, input, 'asKeys'), options));
  }

  /**
   * Calls `fn` on each row, in the tasks, and awaits it. A task that is retried calls it again. Tasks have copies of
   * outer variables, so count with an accumulator.
   *
   * @example
   * const total = ctx.longAccumulator();
   * await ctx.parallelize([1, 2, 3]).foreach((n) => total.add(n));
   * total.value; // → 6
   */
  foreach(fn: (row: T) => unknown, options?: ActionOptions): Promise<void> {
    return this.#run('foreach', foreach, fn, options);
  }

  /**
   * Calls `fn` once for each partition, in the tasks, with an iterator of its rows. It is the place to open a
   * connection.
   *
   * @example
   * const sizes = ctx.collectionAccumulator<number>();
   * await ctx.parallelize([1, 2, 3, 4], 2).foreachPartition((rows) => sizes.add([...rows].length));
   * sizes.value; // → [2, 2]
   */
  foreachPartition(fn: (rows: IterableIterator<T>) => unknown, options?: ActionOptions): Promise<void> {
    return this.#run('foreachPartition', foreachPartition, fn, options);
  }

  // ── Actions on pairs ───────────────────────────────────────────────────────────────────────────────────────────────

  /**
   * Brings the pairs to the driver as a Map, which finds a key by its contents. Of several values for one key, the last
   * stays.
   *
   * @example
   * const ages = await ctx.parallelize([['ann', 31], ['bob', 27]]).collectAsMap();
   * ages.get('bob'); // → 27
   */
  collectAsMap<K, V>(this: Pairs<K, V>, options?: ActionOptions): Promise<Map<K, V>> {
    return this.#run('collectAsMap', collectAsMap<K, V>, options);
  }

  /**
   * Counts the pairs of each key. The Map finds a key by its contents, as in `counts.get(['a', 1])`.
   *
   * @example
   * const counts = await ctx.parallelize([['a', 1], ['b', 5], ['a', 3]]).countByKey();
   * counts.get('a'); // → 2
   */
  countByKey<K>(this: Pairs<K, unknown>, options?: ActionOptions): Promise<Map<K, number>> {
    return this.#run('countByKey', countByKey<K>, options);
  }

  /**
   * Gives the values of one key. If the RDD has a partitioner, only the key's partition is read.
   *
   * @example
   * await ctx.parallelize([['a', 1], ['b', 5], ['a', 3]]).lookup('a'); // → [1, 3]
   */
  lookup<K, V>(this: Pairs<K, V>, key: NoInfer<K>, options?: ActionOptions): Promise<V[]> {
    return this.#run('lookup', lookup<V>, key, options);
  }

  /**
   * Like `reduceByKey`, but merges the partitions' results into a Map in the driver, with no shuffle.
   *
   * @example
   * const totals = await ctx.parallelize([['a', 1], ['b', 5], ['a', 3]]).reduceByKeyLocally((a, b) => a + b);
   * totals.get('a'); // → 4
   */
  reduceByKeyLocally<K, V>(this: Pairs<K, V>, fn: (a: V, b: V) => Row<V>, options?: ActionOptions): Promise<Map<K, V>> {
    return this.#run('reduceByKeyLocally', reduceByKeyLocally<K, V>, fn, options);
  }

  // ── Statistics ─────────────────────────────────────────────────────────────────────────────────────────────────────

  /**
   * Finds each column's type, nulls, range and approximate distinct count, in one pass. The result is data, and
   * `console.log` prints it as a table.
   *
   * @example
   * const { columns } = await ctx.parallelize([{ total: 30 }, { total: null }]).describe();
   * columns.map(({ name, type, nulls }) => [name, type, nulls]); // → [['total', 'number', 1]]
   */
  describe(options?: ActionOptions): Promise<Description> {
    return this.#run('describe', describe, options);
  }

  /**
   * Computes the count, sum, mean, variance, standard deviation, least and greatest of numbers, in one pass.
   *
   * @example
   * await ctx.parallelize([1, 5]).stats(); // → { count: 2, sum: 6, mean: 3, variance: 4, stdev: 2, min: 1, max: 5 }
   */
  stats(this: RDD<number>, options?: ActionOptions): Promise<Stats> {
    return this.#run('stats', stats, options);
  }

  /**
   * Adds up the numbers. With no rows it gives 0.
   *
   * @example
   * await ctx.parallelize([1, 2, 3]).sum(); // → 6
   */
  async sum(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return (await this.#run('sum', stats, options)).sum;
  }

  /**
   * Computes the mean of the numbers. With no rows it gives 0.
   *
   * @example
   * await ctx.parallelize([1, 5]).mean(); // → 3
   */
  async mean(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return (await this.#run('mean', stats, options)).mean;
  }

  /**
   * Computes the variance of the numbers as a whole population, which divides by their count.
   *
   * @example
   * await ctx.parallelize([1, 5]).variance(); // → 4
   */
  async variance(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return (await this.#run('variance', stats, options)).variance;
  }

  /**
   * Computes the standard deviation of the numbers as a whole population: the square root of `variance`.
   *
   * @example
   * await ctx.parallelize([1, 5]).stdev(); // → 2
   */
  async stdev(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return (await this.#run('stdev', stats, options)).stdev;
  }

  /**
   * Computes the variance of the numbers as a sample, which divides by one less than their count.
   *
   * @example
   * await ctx.parallelize([1, 3, 5]).sampleVariance(); // → 4
   */
  sampleVariance(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return this.#run('sampleVariance', sampleVariance, options);
  }

  /**
   * Computes the standard deviation of the numbers as a sample: the square root of `sampleVariance`.
   *
   * @example
   * await ctx.parallelize([1, 3, 5]).sampleStdev(); // → 2
   */
  async sampleStdev(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return Math.sqrt(await this.#run('sampleStdev', sampleVariance, options));
  }

  /**
   * Counts the numbers in so many even buckets, or between the given edges. A bucket holds its lower edge, and the last
   * holds both.
   *
   * @example
   * await ctx.range(0, 10).histogram(3); // → { edges: [0, 3, 6, 9], counts: [3, 3, 4] }
   */
  histogram(
    this: RDD<number>,
    bucketsOrEdges: number | readonly number[],
    options?: ActionOptions,
  ): Promise<Histogram> {
    return this.#run('histogram', histogram, bucketsOrEdges, options);
  }

  // ── Estimates ──────────────────────────────────────────────────────────────────────────────────────────────────────

  /**
   * Counts the rows, or after `timeoutMs` estimates the count from the partitions that are done. The true count is
   * between `low` and `high` with probability `confidence`, 0.95 by default.
   *
   * @example
   * await ctx.range(0, 100).countApprox(60_000); // → { mean: 100, low: 100, high: 100, confidence: 1 }
   */
  countApprox(timeoutMs: number, confidence?: number | ActionOptions, options?: ActionOptions): Promise<Bounded> {
    return this.#run('countApprox', countApprox, { timeoutMs, confidence, options });
  }

  /**
   * Adds up the numbers, or after `timeoutMs` estimates the sum from the partitions that are done, with bounds as
   * `countApprox` gives.
   *
   * @example
   * await ctx.range(0, 5).sumApprox(60_000); // → { mean: 10, low: 10, high: 10, confidence: 1 }
   */
  sumApprox(
    this: RDD<number>,
    timeoutMs: number,
    confidence?: number | ActionOptions,
    options?: ActionOptions,
  ): Promise<Bounded> {
    return this.#run('sumApprox', sumApprox, { timeoutMs, confidence, options });
  }

  /**
   * Computes the mean, or after `timeoutMs` estimates it from the partitions that are done, with bounds as
   * `countApprox` gives.
   *
   * @example
   * await ctx.range(0, 5).meanApprox(60_000); // → { mean: 2, low: 2, high: 2, confidence: 1 }
   */
  meanApprox(
    this: RDD<number>,
    timeoutMs: number,
    confidence?: number | ActionOptions,
    options?: ActionOptions,
  ): Promise<Bounded> {
    return this.#run('meanApprox', meanApprox, { timeoutMs, confidence, options });
  }

  /**
   * Like `countApprox`, for each key. A key that no finished partition has is missing.
   *
   * @example
   * const counts = await ctx.parallelize([['a', 1], ['a', 3]]).countByKeyApprox(60_000);
   * counts.get('a')?.mean; // → 2
   */
  countByKeyApprox<K>(
    this: Pairs<K, unknown>,
    timeoutMs: number,
    confidence?: number | ActionOptions,
    options?: ActionOptions,
  ): Promise<Map<K, Bounded>> {
    return this.#run('countByKeyApprox', countByKeyApprox<K>, { timeoutMs, confidence, options });
  }

  /**
   * Like `countApprox`, for each distinct row. A row that no finished partition has is missing.
   *
   * @example
   * const counts = await ctx.parallelize(['a', 'b', 'a']).countByValueApprox(60_000);
   * counts.get('a')?.mean; // → 2
   */
  countByValueApprox(
    timeoutMs: number,
    confidence?: number | ActionOptions,
    options?: ActionOptions,
  ): Promise<Map<T, Bounded>> {
    return this.#run('countByValueApprox', (call, input) =>
      countByKeyApprox<T>(call, reshape(call, input, 'asKeys'), { timeoutMs, confidence, options }),
    );
  }

  /**
   * Estimates how many distinct rows there are, with no shuffle, to a relative error of about `relativeSD`, 0.05 by
   * default.
   *
   * @example
   * await ctx.range(0, 10_000).map((n) => n % 1000).countApproxDistinct(); // About 1,000
   */
  countApproxDistinct(relativeSD?: number | ActionOptions, options?: ActionOptions): Promise<number>;
  /**
   * Estimates how many distinct rows there are, by HyperLogLog++ with 2^`p` registers and a sparse precision of `sp`.
   *
   * @example
   * await ctx.range(0, 10_000).map((n) => n % 1000).countApproxDistinct(12, 20); // About 1,000
   */
  countApproxDistinct(p: number, sp: number, options?: ActionOptions): Promise<number>;
  countApproxDistinct(...args: unknown[]): Promise<number> {
    return this.#run('countApproxDistinct', countApproxDistinct, args);
  }

  // ── Saving ─────────────────────────────────────────────────────────────────────────────────────────────────────────

  /**
   * Writes a folder of text files, one for each partition, with a line for each row: a string as it is, and any other
   * row as JSON.
   *
   * A save that fails changes nothing. One to a path that has output is refused, unless `mode` says otherwise.
   *
   * @example
   * await ctx.parallelize(['to', 'mill']).saveAsTextFile('out/words', { mode: 'overwrite' });
   * await ctx.textFile('out/words').collect(); // → ['to', 'mill']
   */
  saveAsTextFile(path: string, options?: TextOutputOptions & FileOptions, action?: ActionOptions): Promise<void> {
    return this.#run(
      'saveAsTextFile',
      saveWith<TextOutputOptions>,
      { path, Format: TextOutputFormat },
      options,
      action,
    );
  }

  /**
   * Writes a folder of JSON Lines files, one for each partition, with each row as JSON on a line of its own.
   * `partitionBy` sorts the rows into folders by the values of some fields.
   *
   * A save that fails changes nothing. One to a path that has output is refused, unless `mode` says otherwise.
   *
   * @example
   * await ctx.parallelize([{ id: 'a1', total: 30 }]).saveAsJson('out/orders');
   * await ctx.textFile('out/orders').collect(); // → ['{"id":"a1","total":30}']
   */
  saveAsJson(path: string, options?: TableOptions<TextOutputOptions>, action?: ActionOptions): Promise<void> {
    return this.#run('saveAsJson', saveTable<TextOutputOptions>, { path, Format: JsonOutputFormat }, options, action);
  }

  /**
   * Writes objects or arrays to a folder of CSV files, one for each partition, each with a header. Text that a
   * spreadsheet would run as a formula gets a `'` before it.
   *
   * A save that fails changes nothing. One to a path that has output is refused, unless `mode` says otherwise.
   *
   * @example
   * await ctx.parallelize([{ id: 'a1', total: 30 }], 1).saveAsCsv('out/orders');
   * await ctx.textFile('out/orders').collect(); // → ['id,total', 'a1,30']
   */
  saveAsCsv(
    this: RDD<object>,
    path: string,
    options?: TableOptions<CsvOutputOptions>,
    action?: ActionOptions,
  ): Promise<void> {
    return this.#run('saveAsCsv', saveTable<CsvOutputOptions>, { path, Format: CsvOutputFormat }, options, action);
  }

  /**
   * Writes objects to a folder of Parquet files, one for each partition. Without a `schema`, the source or the first
   * rows give the columns and their types.
   *
   * A save that fails changes nothing. One to a path that has output is refused, unless `mode` says otherwise.
   *
   * @example
   * await ctx.parallelize([{ country: 'no', total: 30 }]).saveAsParquet('out/orders', { partitionBy: ['country'] });
   * await ctx.parquetFile('out/orders/country=no').count(); // → 1
   */
  saveAsParquet(
    this: RDD<object>,
    path: string,
    options?: TableOptions<ParquetOutputOptions>,
    action?: ActionOptions,
  ): Promise<void> {
    return this.#run(
      'saveAsParquet',
      saveTable<ParquetOutputOptions>,
      { path, Format: ParquetOutputFormat },
      options,
      action,
    );
  }

  /**
   * Writes a folder of Avro container files, one for each partition. Without a `schema`, the source or the first rows
   * give one.
   *
   * A save that fails changes nothing. One to a path that has output is refused, unless `mode` says otherwise.
   *
   * @example
   * await ctx.parallelize([{ id: 'a1', total: 30 }]).saveAsAvro('out/orders');
   * await ctx.avroFile('out/orders').collect(); // → [{ id: 'a1', total: 30 }]
   */
  saveAsAvro(path: string, options?: TableOptions<AvroOutputOptions>, action?: ActionOptions): Promise<void> {
    return this.#run('saveAsAvro', saveTable<AvroOutputOptions>, { path, Format: AvroOutputFormat }, options, action);
  }

  /**
   * Writes pairs to a folder of Hadoop's SequenceFiles. Keys and values may be strings, numbers, bigints, booleans,
   * buffers or nulls.
   *
   * A save that fails changes nothing. One to a path that has output is refused, unless `mode` says otherwise.
   *
   * @example
   * await ctx.parallelize([['mill', 2]]).saveAsSequenceFile('out/counts');
   * await ctx.sequenceFile('out/counts').collect(); // → [['mill', 2]]
   */
  saveAsSequenceFile<K, V>(
    this: Pairs<K, V>,
    path: string,
    options?: SequenceFileOutputOptions & FileOptions,
    action?: ActionOptions,
  ): Promise<void> {
    const target = { path, Format: SequenceFileOutputFormat };
    return this.#run('saveAsSequenceFile', saveWith<SequenceFileOutputOptions>, target, options, action);
  }

  /**
   * Writes rows of any kind to a folder, in Millrace's own format, which `objectFile` reads back unchanged.
   *
   * A save that fails changes nothing. One to a path that has output is refused, unless `mode` says otherwise.
   *
   * @example
   * await ctx.parallelize([new Set([1n])]).saveAsObjectFile('out/sets');
   * await ctx.objectFile('out/sets').collect(); // → [new Set([1n])]
   */
  saveAsObjectFile(path: string, options?: FileOptions): Promise<void> {
    return this.#run('saveAsObjectFile', save, { path, format: new ObjectOutputFormat() }, options);
  }

  /**
   * Writes a folder of files in any `OutputFormat`. A `PerKeyOutputFormat` writes a file or a folder for each key.
   *
   * A save that fails changes nothing. One to a path that has output is refused, unless `mode` says otherwise.
   *
   * @example
   * const logs = ctx.parallelize([['error', 'disk full'], ['info', 'started']]);
   * await logs.saveAsHadoopFile('out/logs', new PerKeyOutputFormat(new TextOutputFormat()));
   * await ctx.textFile('out/logs/error').collect(); // → ['disk full']
   */
  saveAsHadoopFile<U>(this: RDD<U>, path: string, format: OutputFormat<U>, options?: FileOptions): Promise<void> {
    return this.#run('saveAsHadoopFile', save, { path, format }, options);
  }

  /**
   * Another name for `saveAsHadoopFile`: writes a folder of files in any `OutputFormat`.
   *
   * @example
   * await ctx.parallelize(['to', 'mill']).saveAsNewAPIHadoopFile('out/words', new TextOutputFormat());
   */
  saveAsNewAPIHadoopFile<U>(this: RDD<U>, path: string, format: OutputFormat<U>, options?: FileOptions): Promise<void> {
    return this.#run('saveAsNewAPIHadoopFile', save, { path, format }, options);
  }

  /**
   * Writes the rows with an `OutputFormat` that has no folder, such as one for a database. Each task makes a writer.
   *
   * @example
   * await ctx.parallelize([1, 2, 3]).saveAsHadoopDataset({
   *   createWriter: ({ partition }) => ({ write: (rows) => console.log(partition, rows), close() {} }),
   * });
   */
  saveAsHadoopDataset<U>(this: RDD<U>, format: OutputFormat<U>, options?: ActionOptions): Promise<void> {
    return this.#run('saveAsHadoopDataset', save, { format }, options);
  }

  /**
   * Another name for `saveAsHadoopDataset`: writes the rows with an `OutputFormat` that has no folder.
   *
   * @example
   * await ctx.parallelize([1, 2, 3]).saveAsNewAPIHadoopDataset({
   *   createWriter: ({ partition }) => ({ write: (rows) => console.log(partition, rows), close() {} }),
   * });
   */
  saveAsNewAPIHadoopDataset<U>(this: RDD<U>, format: OutputFormat<U>, options?: ActionOptions): Promise<void> {
    return this.#run('saveAsNewAPIHadoopDataset', save, { format }, options);
  }

  /**
   * Sends each row to a Kafka topic, at least once. A pair is sent as a key and a value. A message that is sent again
   * has the same `millrace-id` header as the first.
   *
   * @example
   * await ctx.parallelize([['a1', { total: 30 }]]).saveToKafka({ brokers: 'localhost:9092', topic: 'orders' });
   */
  saveToKafka(options: KafkaSinkOptions & ActionOptions, action?: ActionOptions): Promise<void> {
    return this.#run('saveToKafka', saveWith<KafkaSinkOptions>, { Format: KafkaOutputFormat }, options, action);
  }

  /**
   * Puts each row in an HBase table that exists, at least once. A row has a `key`, and a property for each column. A
   * failed save does not take back what it put.
   *
   * @example
   * await ctx.parallelize([{ key: 'ann', 'info:city': 'Oslo' }]).saveToHBase({ masters: 'localhost', table: 'users' });
   */
  saveToHBase(this: RDD<object>, options: HBaseSinkOptions & ActionOptions, action?: ActionOptions): Promise<void> {
    return this.#run('saveToHBase', saveWith<HBaseSinkOptions>, { Format: HBaseOutputFormat }, options, action);
  }

  /**
   * Adds objects to a Postgres table that exists, in one transaction: all of them, each once, or none. `mode` can
   * upsert or overwrite instead.
   *
   * @example
   * const orders = ctx.parallelize([{ id: 'a1', total: 30 }]);
   * await orders.saveToPostgres({ url: 'postgres://localhost/shop', table: 'orders', mode: 'upsert' });
   */
  saveToPostgres(
    this: RDD<object>,
    options: PostgresSinkOptions & ActionOptions,
    action?: ActionOptions,
  ): Promise<void> {
    return this.#run(
      'saveToPostgres',
      saveWith<PostgresSinkOptions>,
      { Format: PostgresOutputFormat },
      options,
      action,
    );
  }

  // ── Caching and checkpoints ────────────────────────────────────────────────────────────────────────────────────────

  /**
   * Keeps each partition once it is computed, so that later actions do not compute it again. Functions must not change
   * the rows of a persisted RDD.
   *
   * @example
   * const orders = ctx.csvFile('orders.csv').persist(StorageLevel.MEMORY_AND_DISK);
   * await orders.count(); // Reads the file
   * await orders.first(); // Does not
   */
  persist(level: StorageLevel = StorageLevel.MEMORY_ONLY): this {
    persist(this.#call('persist'), this.#dataset, level);
    return this;
  }

  /**
   * Keeps each partition in memory once it is computed, as `persist` does by default. One that does not fit is computed
   * again.
   *
   * @example
   * const orders = ctx.csvFile('orders.csv').cache();
   * await orders.count(); // Reads the file
   * await orders.first(); // Does not
   */
  cache(): this {
    persist(this.#call('cache'), this.#dataset, StorageLevel.MEMORY_ONLY);
    return this;
  }

  /**
   * Frees what `persist` or `cache` kept. The RDD stays usable, and may be persisted again.
   *
   * @example
   * const numbers = ctx.range(0, 100).cache();
   * await numbers.unpersist();
   * numbers.getStorageLevel(); // → StorageLevel.NONE
   */
  async unpersist(): Promise<this> {
    await unpersist(this.#dataset);
    return this;
  }

  /**
   * Gives the level that the RDD is persisted at, or `StorageLevel.NONE`.
   *
   * @example
   * ctx.range(0, 100).cache().getStorageLevel(); // → StorageLevel.MEMORY_ONLY
   */
  getStorageLevel(): StorageLevel {
    return this.#dataset.level;
  }

  /**
   * Has the next action store the rows, and then forget how they were computed, which keeps a long loop's lineage
   * short. They go to the folder of `setCheckpointDir`, if there is one.
   *
   * @example
   * const squares = ctx.range(0, 100).map((n) => n * n).checkpoint();
   * await squares.count();
   * squares.dependencies; // → []
   */
  checkpoint(): this {
    this.#dataset.session.checkpoints.mark(this.#dataset, false);
    return this;
  }

  /**
   * Like `checkpoint`, but never uses the checkpoint folder: the rows are freed with the RDD. Losing an executor loses
   * none.
   *
   * @example
   * const squares = ctx.range(0, 100).map((n) => n * n).localCheckpoint();
   * await squares.count();
   * squares.isCheckpointed(); // → true
   */
  localCheckpoint(): this {
    this.#dataset.session.checkpoints.mark(this.#dataset, true);
    return this;
  }

  /**
   * Tells whether the RDD's checkpoint is complete, which takes an action.
   *
   * @example
   * const numbers = ctx.range(0, 100).checkpoint();
   * numbers.isCheckpointed(); // → false
   * await numbers.count();
   * numbers.isCheckpointed(); // → true
   */
  isCheckpointed(): boolean {
    return isCheckpointed(this.#dataset);
  }

  /**
   * Gives the folder of the RDD's checkpoint, or `undefined` if that is not complete or not in a folder.
   *
   * @example
   * ctx.setCheckpointDir('checkpoints');
   * const numbers = ctx.range(0, 100).checkpoint();
   * await numbers.count();
   * numbers.getCheckpointFile()?.includes('checkpoints'); // → true
   */
  getCheckpointFile(): string | undefined {
    return this.isCheckpointed() ? this.#dataset.checkpoint?.folder : undefined;
  }

  // ── Looking inside ─────────────────────────────────────────────────────────────────────────────────────────────────

  /**
   * A number that no other RDD of its context has.
   *
   * @example
   * const numbers = ctx.range(0, 100).cache();
   * ctx.getPersistentRDDs().has(numbers.id); // → true
   */
  get id(): number {
    return this.#dataset.id;
  }

  /**
   * The name that `setName` gave the RDD, if any.
   *
   * @example
   * ctx.range(0, 100).setName('ids').name; // → 'ids'
   */
  get name(): string | undefined {
    return this.#dataset.name;
  }

  /**
   * Names the RDD, for `toDebugString()` and the dashboard.
   *
   * @example
   * ctx.csvFile('orders.csv').setName('orders').name; // → 'orders'
   */
  setName(name: string): this {
    this.#dataset.name = this.#call('setName').text('the name', name);
    return this;
  }

  /**
   * What decided the partition of each key, if that is known. Operators on RDDs with equal partitioners need no
   * shuffle.
   *
   * @example
   * const pairs = ctx.parallelize([['a', 1]]);
   * pairs.partitioner; // → undefined
   * pairs.partitionBy(4).partitioner?.numPartitions; // → 4
   */
  get partitioner(): Partitioner | undefined {
    return this.#dataset.partitioner;
  }

  /**
   * The RDDs that this one is computed from, and whether their rows pass through a shuffle. A checkpoint has none.
   *
   * @example
   * ctx.range(0, 100).map((n) => n * 2).dependencies.map(({ kind }) => kind); // → ['narrow']
   */
  get dependencies(): Dependency[] {
    return inputsOf(this.#dataset).map(({ dataset, shuffled }) => ({
      kind: shuffled ? 'shuffle' : 'narrow',
      rdd: RDD.of(dataset),
    }));
  }

  /**
   * Gives the number of partitions. Finding out may list files, or run a sort's sampling job.
   *
   * @example
   * await ctx.parallelize([1, 2, 3, 4], 2).getNumPartitions(); // → 2
   */
  async getNumPartitions(): Promise<number> {
    await new Action(this.#call('getNumPartitions'), undefined).perform((jobs) => jobs.settle(this.#dataset));
    return this.#dataset.partitions;
  }

  /**
   * Lists the partitions, in order.
   *
   * @example
   * await ctx.parallelize([1, 2, 3, 4], 2).partitions(); // → [{ index: 0 }, { index: 1 }]
   */
  async partitions(): Promise<Partition[]> {
    return Array.from({ length: await this.getNumPartitions() }, (_, index) => ({ index }));
  }

  /**
   * Gives the hosts that store a partition's input, as HDFS tells them. There are none for collections, local files and
   * the output of a shuffle.
   *
   * @example
   * await ctx.textFile('words.txt').preferredLocations(0); // → []
   */
  async preferredLocations(index: number): Promise<string[]> {
    this.#call('preferredLocations').integer('the partition', index, 0, (await this.getNumPartitions()) - 1);
    return hostsOf(this.#dataset, index);
  }

  /**
   * Prints the stages that `collect()` would run, the fields that they read and shuffle, the rows that they skip, and
   * the line that keeps a row whole. It returns the same text. None of the program's functions is run.
   *
   * @example
   * const orders = ctx.parquetFile<{ id: string; total: number }>('orders.parquet');
   * await orders.filter((order) => order.total > 100).map((order) => order.id).explain();
   */
  explain(options?: ActionOptions): Promise<string> {
    return this.#run('explain', explain, options);
  }

  /**
   * Gives the lineage as text, with a line for each call. `+-` marks a shuffle, and `(?)` a partition count that needs
   * a look at the data.
   *
   * @example
   * console.log(ctx.textFile('words.txt').keyBy((word) => word.length).groupByKey().toDebugString());
   */
  toDebugString(): string {
    return debugString(this.#dataset);
  }

  /**
   * Describes the RDD in one line: its name, the call that made it, and how it is kept. It shows no rows: `show` does.
   *
   * @example
   * console.log(ctx.range(0, 100).setName('ids').cache().toString());
   */
  toString(): string {
    return `RDD ${describeDataset(this.#dataset)}`;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }

  // ── Handing over ───────────────────────────────────────────────────────────────────────────────────────────────────

  /** @internal The one RDD that stands for a dataset. */
  static of<U>(dataset: Dataset): RDD<U> {
    return (rdds.get(dataset) ?? new RDD(dataset)) as RDD<U>;
  }

  /** Hands a transformation over to its operator. */
  #derive<U, Args extends unknown[]>(
    operator: string,
    build: (call: Call, input: Dataset, ...args: Args) => Dataset,
    ...args: Args
  ): RDD<U> {
    return RDD.of(build(this.#call(operator), this.#dataset, ...args));
  }

  /** Hands an action over. It starts, and captures its functions, before this returns. */
  async #run<R, Args extends unknown[]>(
    operator: string,
    act: (call: Call, input: Dataset, ...args: Args) => Promise<R>,
    ...args: Args
  ): Promise<R> {
    return act(this.#call(operator), this.#dataset, ...args);
  }

  #call(operator: string): Call {
    return new Call(this.#dataset.session, operator);
  }
}

function refuseRdd(): never {
  throw new CaptureRefusal(
    'an RDD, which only the driver can use',
    'Join the two RDDs, or collect() this one and broadcast its rows.',
  );
}

/** An RDD of `[key, value]` rows. */
type Pairs<K, V> = RDD<Pair<K, V>>;
type Sides<K, Values extends unknown[]> = { [At in keyof Values]: Pairs<K, Values[At]> };
type Groups<Values extends unknown[]> = { [At in keyof Values]: Values[At][] };
/** A combiner that starts as `[value]` is a list, and not a tuple of one. */
type Growing<C> = [C] extends [[infer Item]] ? Item[] : C;
type Fractions<K> = ReadonlyMap<K, number> | Readonly<Record<string, number>>;
type Rdds<Types extends unknown[]> = { [At in keyof Types]: RDD<Types[At]> };
type Iterators<Types extends unknown[]> = { [At in keyof Types]: IterableIterator<Types[At]> };
/** Like `NoInfer`, but a list of parameters stays one, of which a function may take only the first few. */
type Given<List> = List extends infer Same extends unknown[] ? Same : never;
type Zipper<T, Others extends unknown[], U> = (
  rows: IterableIterator<T>,
  ...others: Given<Iterators<Others>>
) => Iterable<U>;
type FileOptions = SaveOptions & ActionOptions;
type TableOptions<Options> = Options & PartitionOptions & FileOptions;
