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

  /** One row for each row. An async function is awaited, a row at a time. */
  map<U>(fn: (row: T) => Awaitable<Row<U>>): RDD<U> {
    return this.#derive('map', rowWise, 'map', fn);
  }

  /** Like `map`, with up to `concurrency` calls under way in each task, 16 by default. Rows keep their order. */
  mapAsync<U>(fn: (row: T, call: { signal: AbortSignal }) => Awaitable<Row<U>>, options?: MapAsyncOptions): RDD<U> {
    return this.#derive('mapAsync', mapAsync, fn, options);
  }

  /** The rows for which `fn` gives a truthy value. */
  filter<Kept extends T>(fn: (row: T) => row is Kept): RDD<Kept>;
  filter(fn: (row: T) => unknown): RDD<T>;
  filter(fn: (row: T) => unknown): RDD<T> {
    return this.#derive('filter', rowWise, 'filter', fn);
  }

  /** Any number of rows for each row, from an array, a generator or another iterable. */
  flatMap<U extends Item>(fn: (row: T) => Rows<U>): RDD<U> {
    return this.#derive('flatMap', rowWise, 'flatMap', fn);
  }

  /** Makes each row a pair: `[fn(row), row]`. */
  keyBy<K>(fn: (row: T) => Row<K>): RDD<[K, T]> {
    return this.#derive('keyBy', keyBy, fn);
  }

  /** Each row once. Rows are compared by structure, as keys are. */
  distinct(partitioning?: Partitioning): RDD<T> {
    return this.#derive('distinct', distinct, partitioning);
  }

  /**
   * The rows in the order of what `fn` gives. Equal ones keep their order. If it gives an array, each part may have its own
   * direction. Nulls come first when ascending, and last when descending.
   *
   * @example ctx.textFile('words.txt').sortBy((word) => [word.length, word], [false, true]);
   */
  sortBy(fn: (row: T) => unknown, ascending?: boolean | readonly Direction[], numPartitions?: number): RDD<T>;
  /**
   * The rows in the order of the first key, then of the second, and so on. Rows that tie on all keep their order.
   *
   * @example ctx.textFile('words.txt').sortBy([{ by: (word) => word.length, ascending: false }, (word) => word]);
   */
  sortBy(keys: readonly SortKey<T>[], numPartitions?: number): RDD<T>;
  /**
   * The rows in the order of several keys, with one direction for all of them or one for each.
   *
   * @example ctx.textFile('words.txt').sortBy([(word) => word.length, (word) => word], ['desc', 'asc']);
   */
  sortBy(keys: readonly SortKey<T>[], ascending?: boolean | readonly Direction[], numPartitions?: number): RDD<T>;
  sortBy(by: unknown, ascending?: unknown, numPartitions?: number): RDD<T> {
    return this.#derive('sortBy', sortBy, by, ascending, numPartitions);
  }

  /** Groups rows by what `fn` gives. Each group must fit in memory. */
  groupBy<K>(fn: (row: T) => Row<K>, partitioning?: Partitioning): RDD<[K, T[]]> {
    return this.#derive('groupBy', groupBy, fn, partitioning);
  }

  /** Keeps each row with probability `fraction`, or, with replacement, that many times on average. */
  sample(withReplacement: boolean, fraction: number, seed?: number): RDD<T> {
    return this.#derive('sample', sample, withReplacement, fraction, seed);
  }

  /** One RDD for each weight, about in proportion. Every row goes to exactly one. */
  randomSplit(weights: readonly number[], seed?: number): RDD<T>[] {
    const call = this.#call('randomSplit');
    return randomSplit(call, this.#dataset, weights, seed).map((split) => RDD.of(split));
  }

  /** Pairs each row with its position. The first action on it runs an extra job, to count the partitions. */
  zipWithIndex(): RDD<[T, number]> {
    return this.#derive('zipWithIndex', zipWithIndex);
  }

  /** Pairs each row with a number that no other has. There may be gaps, and no extra job is needed. */
  zipWithUniqueId(): RDD<[T, number]> {
    return this.#derive('zipWithUniqueId', zipWithUniqueId);
  }

  /** Runs a command on each partition, a row a line, and gives the lines that it prints. No shell is involved. */
  pipe(command: string | readonly string[], options?: PipeOptions): RDD<string> {
    return this.#derive('pipe', pipe, command, options);
  }

  // ── Transformations of partitions ──────────────────────────────────────────────────────────────────────────────────

  /** Turns each partition's rows into others. `preservesPartitioning` promises that `fn` changes no key. */
  mapPartitions<U extends Item>(fn: (rows: IterableIterator<T>) => Rows<U>, preservesPartitioning = false): RDD<U> {
    return this.#derive('mapPartitions', mapPartitions, fn, false, preservesPartitioning);
  }

  /** Like `mapPartitions`, with the partition's index. */
  mapPartitionsWithIndex<U extends Item>(
    fn: (index: number, rows: IterableIterator<T>) => Rows<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    return this.#derive('mapPartitionsWithIndex', mapPartitions, fn, true, preservesPartitioning);
  }

  /** Arrays of up to `size` neighbouring rows of one partition, as for a service that takes many at once. */
  batch(size: number): RDD<T[]> {
    return this.#derive('batch', batch, size);
  }

  /** Each partition as one array. */
  glom(): RDD<T[]> {
    return this.#derive('glom', reshape, 'glom');
  }

  /** Merges neighbouring partitions, down to `numPartitions`. With `shuffle` it is `repartition`, and can add some too. */
  coalesce(numPartitions: number, shuffle = false): RDD<T> {
    return this.#derive('coalesce', coalesce, numPartitions, shuffle);
  }

  /** Deals the rows out evenly over `numPartitions`, through a shuffle. */
  repartition(numPartitions: number): RDD<T> {
    return this.#derive('repartition', coalesce, numPartitions, true);
  }

  // ── Transformations of several RDDs ────────────────────────────────────────────────────────────────────────────────

  /** The rows of both, duplicates included. */
  union<U = T>(other: RDD<U>): RDD<T | U> {
    return this.#derive('union', (call, input) => union(call, [input, call.dataset(other)]));
  }

  /** The rows that both have, each once. */
  intersection(other: RDD<T>, partitioning?: Partitioning): RDD<T> {
    return this.#derive('intersection', (call, input) =>
      compareRows(call, input, call.dataset(other), 'intersect', partitioning),
    );
  }

  /** The rows that `other` does not have, duplicates included. */
  subtract(other: RDD<T>, partitioning?: Partitioning): RDD<T> {
    return this.#derive('subtract', (call, input) =>
      compareRows(call, input, call.dataset(other), 'subtract', partitioning),
    );
  }

  /** Every row of this RDD paired with every row of the other. */
  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    return this.#derive('cartesian', (call, input) => cartesian(call, input, call.dataset(other)));
  }

  /** Pairs rows by position. Both need the same number of partitions, and of rows in each. */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    return this.#derive('zip', (call, input) => zip(call, input, call.dataset(other)));
  }

  /**
   * Gives `fn` the same partition of this RDD and of each other one. All need the same number of partitions.
   *
   * @example ctx.range(0, 4).zipPartitions(ctx.range(4, 8), (left, right) => [...left, ...right]);
   */
  zipPartitions<Others extends unknown[], U extends Item>(
    ...args: [...others: Rdds<Others>, fn: Zipper<T, Others, U>]
  ): RDD<U>;
  /** `preservesPartitioning` promises that `fn` changes no key of this RDD. */
  zipPartitions<Others extends unknown[], U extends Item>(
    ...args: [...others: Rdds<Others>, preservesPartitioning: boolean, fn: Zipper<T, Others, U>]
  ): RDD<U>;
  zipPartitions(...args: unknown[]): RDD<unknown> {
    return this.#derive('zipPartitions', zipPartitions, args);
  }

  // ── Transformations of pairs ───────────────────────────────────────────────────────────────────────────────────────

  /** The key of each pair. */
  keys<K>(this: Pairs<K, unknown>): RDD<K> {
    return this.#derive('keys', reshape, 'keys');
  }

  /** The value of each pair. */
  values<V>(this: Pairs<unknown, V>): RDD<V> {
    return this.#derive('values', reshape, 'values');
  }

  /** Changes each value. Unlike `map`, it keeps the partitioner. */
  mapValues<K, V, U>(this: Pairs<K, V>, fn: (value: V) => Awaitable<Row<U>>): RDD<[K, U]> {
    return this.#derive('mapValues', rowWise, 'mapValues', fn);
  }

  /** Any number of values for each value, each under the same key. It keeps the partitioner. */
  flatMapValues<K, V, U extends Item>(this: Pairs<K, V>, fn: (value: V) => Rows<U>): RDD<[K, U]> {
    return this.#derive('flatMapValues', rowWise, 'flatMapValues', fn);
  }

  /** Moves each pair to its key's partition, unless it is there already. Cache the result to join it many times. */
  partitionBy<K, V>(this: Pairs<K, V>, partitioning: Partitioning<NoInfer<K>>): RDD<[K, V]> {
    return this.#derive('partitionBy', partitionBy, partitioning);
  }

  /** Each key with an array of its values, which must fit in memory. To total them, `reduceByKey` moves far less. */
  groupByKey<K, V>(this: Pairs<K, V>, partitioning?: Partitioning<NoInfer<K>>): RDD<[K, V[]]> {
    return this.#derive('groupByKey', groupByKey, partitioning);
  }

  /** Merges each key's values with an associative function, before the shuffle as well as after it. */
  reduceByKey<K, V>(
    this: Pairs<K, V>,
    fn: (a: V, b: V) => Row<V>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, V]> {
    return this.#derive('reduceByKey', (call, input) =>
      combineByKey(call, input, combining(call, { merge: fn }), partitioning),
    );
  }

  /** Like `reduceByKey`, starting from a copy of `zero` for each key in each partition. */
  foldByKey<K, V>(
    this: Pairs<K, V>,
    zero: NoInfer<V>,
    fn: (a: V, b: V) => Row<V>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, V]> {
    return this.#derive('foldByKey', aggregateByKey, zero, { merge: fn }, partitioning);
  }

  /**
   * `aggregateByKey` from an empty array, which is taken for one of values. For another kind, say so: `[] as string[]`.
   *
   * @example ctx.parallelize([['a', 1]]).aggregateByKey([], (all, n) => [...all, n], (a, b) => [...a, ...b]);
   */
  aggregateByKey<K, V, List = V[]>(
    this: Pairs<K, V>,
    zero: never[],
    seq: (total: List, value: V) => Row<List>,
    comb: (a: List, b: List) => Row<List>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, List]>;
  /** Folds each key's values into a copy of `zero` with `seq`, and merges the partitions' results with `comb`. */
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

  /** The general aggregation: a key's first value in a partition makes a combiner, and the rest are merged into it. */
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
   * Each key with its `n` greatest values, greatest first, by a compare function or a list of sort keys. Of equal values the
   * earlier come first. They are picked before the shuffle as well as after it, so a key may have any number.
   *
   * @example ctx.parallelize([['a', 1], ['a', 3], ['a', 2]]).topByKey(2); // ['a', [3, 2]]
   * @example ctx.textFile('words.txt').keyBy((word) => word[0]).topByKey(3, (a, b) => a.length - b.length);
   */
  topByKey<K, V>(
    this: Pairs<K, V>,
    n: number,
    compare?: Ranking<NoInfer<V>>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, V[]]>;
  /**
   * Each key with its `n` greatest values by the default order, greatest first.
   *
   * @example ctx.parallelize([['a', 1], ['a', 3], ['a', 2]]).topByKey(2, 8); // In 8 partitions
   */
  topByKey<K, V>(this: Pairs<K, V>, n: number, partitioning: Partitioning<NoInfer<K>>): RDD<[K, V[]]>;
  topByKey(n: number, compare?: Ranking<never> | Partitioning, partitioning?: Partitioning): RDD<unknown> {
    return this.#derive('topByKey', topByKey, n, compare, partitioning);
  }

  /**
   * The pairs in order of key. Equal keys keep their order. Keys that are arrays may have a direction for each part.
   * The first action on it runs an extra job, to sample keys.
   *
   * @example ctx.textFile('words.txt').keyBy((word) => [word.length, word]).sortByKey([false, true]);
   */
  sortByKey<K, V>(
    this: Pairs<K, V>,
    ascending: boolean | readonly Direction[] = true,
    numPartitions?: number,
  ): RDD<[K, V]> {
    return this.#derive('sortByKey', sortByKey, ascending, numPartitions);
  }

  /** The pairs with keys from `low` to `high`, both included. After a sort it reads only the partitions that have some. */
  filterByRange<K, V>(this: Pairs<K, V>, low: NoInfer<K>, high: NoInfer<K>): RDD<[K, V]> {
    return this.#derive('filterByRange', filterByRange, low, high);
  }

  /** `partitionBy`, with each partition then sorted by key. */
  repartitionAndSortWithinPartitions<K, V>(this: Pairs<K, V>, partitioning: Partitioning<NoInfer<K>>): RDD<[K, V]> {
    return this.#derive('repartitionAndSortWithinPartitions', sortWithin, partitioning);
  }

  /** Like `sample`, with a fraction for every key. */
  sampleByKey<K, V>(this: Pairs<K, V>, withReplacement: boolean, fractions: Fractions<K>, seed?: number): RDD<[K, V]> {
    return this.#derive('sampleByKey', sampleByKey, { withReplacement, fractions, seed });
  }

  /** Exactly `ceil(count * fraction)` pairs of each key. The first action on it runs an extra job, to count them. */
  sampleByKeyExact<K, V>(
    this: Pairs<K, V>,
    withReplacement: boolean,
    fractions: Fractions<K>,
    seed?: number,
  ): RDD<[K, V]> {
    return this.#derive('sampleByKeyExact', sampleByKeyExact, { withReplacement, fractions, seed });
  }

  /** About how many distinct values each key has. The precision is that of `countApproxDistinct`. */
  countApproxDistinctByKey<K>(
    this: Pairs<K, unknown>,
    relativeSD?: number,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, number]>;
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

  /** `[key, [left, right]]` for every two pairs with the same key. */
  join<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, partitioning?: Partitioning<NoInfer<K>>): RDD<[K, [V, W]]> {
    return this.#derive('join', joinWith, other, 'inner', partitioning);
  }

  /** Like `join`, and keeps the pairs of this RDD that have no match, with `undefined` on the right. */
  leftOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, [V, W | undefined]]> {
    return this.#derive('leftOuterJoin', joinWith, other, 'left', partitioning);
  }

  /** Like `join`, and keeps the pairs of `other` that have no match, with `undefined` on the left. */
  rightOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, [V | undefined, W]]> {
    return this.#derive('rightOuterJoin', joinWith, other, 'right', partitioning);
  }

  /** Like `join`, and keeps the pairs of both that have no match. */
  fullOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, [V | undefined, W | undefined]]> {
    return this.#derive('fullOuterJoin', joinWith, other, 'full', partitioning);
  }

  /**
   * A join that does not shuffle this RDD, whose partitions and order stay. `small` must fit in the memory of the driver and of
   * each thread. `semi` keeps the pairs that have a match, and `anti` those that have none.
   *
   * @example orders.broadcastJoin(countries, { how: 'left' })
   */
  broadcastJoin<K, V, W>(this: Pairs<K, V>, small: Pairs<K, W>, options?: { how?: 'inner' }): RDD<[K, [V, W]]>;
  broadcastJoin<K, V, W>(this: Pairs<K, V>, small: Pairs<K, W>, options: { how: 'left' }): RDD<[K, [V, W | undefined]]>;
  broadcastJoin<K, V>(this: Pairs<K, V>, small: Pairs<K, unknown>, options: { how: 'semi' | 'anti' }): RDD<[K, V]>;
  broadcastJoin(small: unknown, options?: { how?: BroadcastJoinType }): RDD<unknown> {
    return this.#derive('broadcastJoin', broadcastJoin, small, options);
  }

  /** Each key of any of the RDDs, with one array of its values from each. */
  cogroup<K, V, Others extends unknown[]>(
    this: Pairs<K, V>,
    ...others: Sides<K, Others>
  ): RDD<[K, [V[], ...Groups<Others>]]>;
  cogroup<K, V, Others extends unknown[]>(
    this: Pairs<K, V>,
    ...args: [...others: Sides<K, Others>, partitioning: Partitioning<NoInfer<K>> | undefined]
  ): RDD<[K, [V[], ...Groups<Others>]]>;
  cogroup(...args: unknown[]): RDD<unknown> {
    return this.#derive('cogroup', cogroup, args);
  }

  /** Another name for `cogroup`. */
  groupWith<K, V, Others extends unknown[]>(
    this: Pairs<K, V>,
    ...others: Sides<K, Others>
  ): RDD<[K, [V[], ...Groups<Others>]]>;
  groupWith<K, V, Others extends unknown[]>(
    this: Pairs<K, V>,
    ...args: [...others: Sides<K, Others>, partitioning: Partitioning<NoInfer<K>> | undefined]
  ): RDD<[K, [V[], ...Groups<Others>]]>;
  groupWith(...args: unknown[]): RDD<unknown> {
    return this.#derive('groupWith', cogroup, args);
  }

  /** The pairs whose key `other` does not have. */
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

  /** All the rows, in partition order. They must fit in the driver, and within `maxResultSizeMb`. */
  collect(options?: ActionOptions): Promise<T[]> {
    return this.#run('collect', collect<T>, options);
  }

  /** The rows for a `for await` loop. It computes and holds one partition at a time. */
  toLocalIterator(options?: ActionOptions): AsyncIterableIterator<T> {
    const call = this.#call('toLocalIterator');
    return toLocalIterator(call, this.#dataset, options);
  }

  /** The number of rows. */
  count(options?: ActionOptions): Promise<number> {
    return this.#run('count', count, options);
  }

  /** The first row. Rejects if there is none. */
  first(options?: ActionOptions): Promise<T> {
    return this.#run('first', first<T>, options);
  }

  /** The first `n` rows. It computes only as many partitions, and as much of each, as it needs. */
  take(n: number, options?: ActionOptions): Promise<T[]> {
    return this.#run('take', take<T>, n, options);
  }

  /**
   * Prints the first `n` rows as a table, 20 by default, and says whether there are more. It computes only as much as it needs.
   *
   * @example await ctx.csvFile('orders.csv').show(5, { truncate: false });
   */
  show(n?: number | ShowOptions, options?: ShowOptions): Promise<void> {
    return this.#run('show', show, n, options);
  }

  /**
   * The `n` greatest rows, greatest first, by a compare function or a list of sort keys.
   *
   * @example await ctx.textFile('words.txt').top(10, [(word) => word.length]);
   */
  top(n: number, compare?: Ranking<T> | ActionOptions, options?: ActionOptions): Promise<T[]> {
    return this.#run('top', best<T>, { count: n, greatest: true, compare }, options);
  }

  /**
   * The `n` least rows, least first. With a list of sort keys, they are those that `sortBy` would put first.
   *
   * @example await ctx.textFile('words.txt').takeOrdered(10, [{ by: (word) => word.length, ascending: false }, (word) => word]);
   */
  takeOrdered(n: number, compare?: Ranking<T> | ActionOptions, options?: ActionOptions): Promise<T[]> {
    return this.#run('takeOrdered', best<T>, { count: n, greatest: false, compare }, options);
  }

  /** Exactly `n` rows at random, in random order. Without replacement it gives all of them if there are fewer. */
  takeSample(
    withReplacement: boolean,
    n: number,
    seed?: number | ActionOptions,
    options?: ActionOptions,
  ): Promise<T[]> {
    return this.#run('takeSample', takeSample<T>, { withReplacement, size: n, seed }, options);
  }

  /** Whether it has no rows. It stops at the first that it finds. */
  isEmpty(options?: ActionOptions): Promise<boolean> {
    return this.#run('isEmpty', isEmpty, options);
  }

  /** The greatest row. Rejects if there is none. */
  max(compare?: Ranking<T> | ActionOptions, options?: ActionOptions): Promise<T> {
    return this.#run('max', extreme<T>, { greatest: true, compare }, options);
  }

  /** The least row. Rejects if there is none. */
  min(compare?: Ranking<T> | ActionOptions, options?: ActionOptions): Promise<T> {
    return this.#run('min', extreme<T>, { greatest: false, compare }, options);
  }

  /** Merges the rows, in order, with an associative function. Rejects if there are none. */
  reduce(fn: (a: T, b: T) => T, options?: ActionOptions): Promise<T> {
    return this.#run('reduce', fold<T>, { merge: fn }, options);
  }

  /** Like `reduce`, but tasks merge the partitions' results in `depth` levels, 2 by default, so the driver gets few. */
  treeReduce(fn: (a: T, b: T) => T, depth?: number | ActionOptions, options?: ActionOptions): Promise<T> {
    return this.#run('treeReduce', fold<T>, { merge: fn, tree: { depth } }, options);
  }

  /** Like `reduce`, starting from a copy of `zero` in each partition, and from one more in the driver. */
  fold(zero: T, fn: (a: T, b: T) => T, options?: ActionOptions): Promise<T> {
    return this.#run('fold', fold<T>, { start: { zero }, merge: fn }, options);
  }

  /**
   * `aggregate` from an empty array, which is taken for one of rows. For another kind, say so: `[] as string[]`.
   *
   * @example await ctx.range(0, 9).aggregate([], (all, n) => [...all, n], (a, b) => [...a, ...b]);
   */
  aggregate<List = T[]>(
    zero: never[],
    seq: (total: List, row: T) => Row<List>,
    comb: (a: List, b: List) => Row<List>,
    options?: ActionOptions,
  ): Promise<List>;
  /** Folds each partition into a copy of `zero` with `seq`, and merges the results into one more with `comb`. */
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
   * `treeAggregate` from an empty array, which is taken for one of rows. For another kind, say so: `[] as string[]`.
   *
   * @example await ctx.range(0, 9).treeAggregate([], (all, n) => [...all, n], (a, b) => [...a, ...b]);
   */
  treeAggregate<List = T[]>(
    zero: never[],
    seq: (total: List, row: T) => Row<List>,
    comb: (a: List, b: List) => Row<List>,
    depth?: number | ActionOptions,
    options?: ActionOptions,
  ): Promise<List>;
  /** Like `aggregate`, in levels as `treeReduce` is. The zero should be neutral, since each level adds it again. */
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

  /** How often each row occurs. The Map finds a row by its structure. */
  countByValue(options?: ActionOptions): Promise<Map<T, number>> {
    return this.#run('countByValue', (call, input) => countByKey<T>(call, reshape(call, input, 'asKeys'), options));
  }

  /** Calls `fn` on each row, in the tasks. A task that is retried calls it again. */
  foreach(fn: (row: T) => unknown, options?: ActionOptions): Promise<void> {
    return this.#run('foreach', foreach, fn, options);
  }

  /** Calls `fn` once on each partition's rows: the place to open a connection. */
  foreachPartition(fn: (rows: IterableIterator<T>) => unknown, options?: ActionOptions): Promise<void> {
    return this.#run('foreachPartition', foreachPartition, fn, options);
  }

  // ── Actions on pairs ───────────────────────────────────────────────────────────────────────────────────────────────

  /** The pairs as a Map that finds a key by its structure. Of several values for one key, the last stays. */
  collectAsMap<K, V>(this: Pairs<K, V>, options?: ActionOptions): Promise<Map<K, V>> {
    return this.#run('collectAsMap', collectAsMap<K, V>, options);
  }

  /** How many pairs each key has. The Map finds a key by its structure, as in `counts.get(['a', 1])`. */
  countByKey<K>(this: Pairs<K, unknown>, options?: ActionOptions): Promise<Map<K, number>> {
    return this.#run('countByKey', countByKey<K>, options);
  }

  /** The values of one key. If the RDD has a partitioner, only the key's partition is read. */
  lookup<K, V>(this: Pairs<K, V>, key: NoInfer<K>, options?: ActionOptions): Promise<V[]> {
    return this.#run('lookup', lookup<V>, key, options);
  }

  /** Like `reduceByKey`, but the partitions' results are merged in the driver, with no shuffle. */
  reduceByKeyLocally<K, V>(this: Pairs<K, V>, fn: (a: V, b: V) => Row<V>, options?: ActionOptions): Promise<Map<K, V>> {
    return this.#run('reduceByKeyLocally', reduceByKeyLocally<K, V>, fn, options);
  }

  // ── Statistics ─────────────────────────────────────────────────────────────────────────────────────────────────────

  /**
   * Each column's type, nulls, range and approximate distinct count, in one pass. The result is data, and prints as a table.
   *
   * @example console.log(await ctx.csvFile('orders.csv').describe());
   */
  describe(options?: ActionOptions): Promise<Description> {
    return this.#run('describe', describe, options);
  }

  /** The count, sum, mean, variance, standard deviation, least and greatest, in one pass. */
  stats(this: RDD<number>, options?: ActionOptions): Promise<Stats> {
    return this.#run('stats', stats, options);
  }

  /** The sum, which is 0 for no rows. */
  async sum(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return (await this.#run('sum', stats, options)).sum;
  }

  /** The mean, which is 0 for no rows. */
  async mean(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return (await this.#run('mean', stats, options)).mean;
  }

  /** The variance of the population, which divides by the count. */
  async variance(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return (await this.#run('variance', stats, options)).variance;
  }

  /** The square root of `variance`. */
  async stdev(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return (await this.#run('stdev', stats, options)).stdev;
  }

  /** The variance of a sample, which divides by one less than the count. */
  sampleVariance(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return this.#run('sampleVariance', sampleVariance, options);
  }

  /** The square root of `sampleVariance`. */
  async sampleStdev(this: RDD<number>, options?: ActionOptions): Promise<number> {
    return Math.sqrt(await this.#run('sampleStdev', sampleVariance, options));
  }

  /** Counts rows in even buckets, or between the given edges. A bucket holds its lower edge, and the last both. */
  histogram(
    this: RDD<number>,
    bucketsOrEdges: number | readonly number[],
    options?: ActionOptions,
  ): Promise<Histogram> {
    return this.#run('histogram', histogram, bucketsOrEdges, options);
  }

  // ── Estimates ──────────────────────────────────────────────────────────────────────────────────────────────────────

  /** The count, or an estimate from the partitions that are done after `timeoutMs`. */
  countApprox(timeoutMs: number, confidence?: number | ActionOptions, options?: ActionOptions): Promise<Bounded> {
    return this.#run('countApprox', countApprox, { timeoutMs, confidence, options });
  }

  /** The sum, or an estimate from the partitions that are done after `timeoutMs`. */
  sumApprox(
    this: RDD<number>,
    timeoutMs: number,
    confidence?: number | ActionOptions,
    options?: ActionOptions,
  ): Promise<Bounded> {
    return this.#run('sumApprox', sumApprox, { timeoutMs, confidence, options });
  }

  /** The mean, or an estimate from the partitions that are done after `timeoutMs`. */
  meanApprox(
    this: RDD<number>,
    timeoutMs: number,
    confidence?: number | ActionOptions,
    options?: ActionOptions,
  ): Promise<Bounded> {
    return this.#run('meanApprox', meanApprox, { timeoutMs, confidence, options });
  }

  /** `countApprox` for each key. Keys that no finished partition has are missing. */
  countByKeyApprox<K>(
    this: Pairs<K, unknown>,
    timeoutMs: number,
    confidence?: number | ActionOptions,
    options?: ActionOptions,
  ): Promise<Map<K, Bounded>> {
    return this.#run('countByKeyApprox', countByKeyApprox<K>, { timeoutMs, confidence, options });
  }

  /** `countApprox` for each distinct row. */
  countByValueApprox(
    timeoutMs: number,
    confidence?: number | ActionOptions,
    options?: ActionOptions,
  ): Promise<Map<T, Bounded>> {
    return this.#run('countByValueApprox', (call, input) =>
      countByKeyApprox<T>(call, reshape(call, input, 'asKeys'), { timeoutMs, confidence, options }),
    );
  }

  /** About how many distinct rows there are, by HyperLogLog++: to a `relativeSD` of 0.05 by default, or with 2^p registers. */
  countApproxDistinct(relativeSD?: number | ActionOptions, options?: ActionOptions): Promise<number>;
  countApproxDistinct(p: number, sp: number, options?: ActionOptions): Promise<number>;
  countApproxDistinct(...args: unknown[]): Promise<number> {
    return this.#run('countApproxDistinct', countApproxDistinct, args);
  }

  // ── Saving ─────────────────────────────────────────────────────────────────────────────────────────────────────────

  /** A line for each row: a string as it is, and any other as JSON. */
  saveAsTextFile(path: string, options?: TextOutputOptions & FileOptions, action?: ActionOptions): Promise<void> {
    return this.#run(
      'saveAsTextFile',
      saveWith<TextOutputOptions>,
      { path, Format: TextOutputFormat },
      options,
      action,
    );
  }

  /** JSON Lines. */
  saveAsJson(path: string, options?: TableOptions<TextOutputOptions>, action?: ActionOptions): Promise<void> {
    return this.#run('saveAsJson', saveTable<TextOutputOptions>, { path, Format: JsonOutputFormat }, options, action);
  }

  /** CSV, of objects or arrays, with a header in each file. Text that a spreadsheet would run gets a `'` before it. */
  saveAsCsv(
    this: RDD<object>,
    path: string,
    options?: TableOptions<CsvOutputOptions>,
    action?: ActionOptions,
  ): Promise<void> {
    return this.#run('saveAsCsv', saveTable<CsvOutputOptions>, { path, Format: CsvOutputFormat }, options, action);
  }

  /** Parquet, of objects. Without a `schema`, the first rows give the columns and their types. */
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

  /** Avro container files. Without a `schema`, the source or the first rows give one. */
  saveAsAvro(path: string, options?: TableOptions<AvroOutputOptions>, action?: ActionOptions): Promise<void> {
    return this.#run('saveAsAvro', saveTable<AvroOutputOptions>, { path, Format: AvroOutputFormat }, options, action);
  }

  /** Hadoop's SequenceFiles, of pairs of strings, numbers, bigints, booleans, buffers or nulls. */
  saveAsSequenceFile<K, V>(
    this: Pairs<K, V>,
    path: string,
    options?: SequenceFileOutputOptions & FileOptions,
    action?: ActionOptions,
  ): Promise<void> {
    const target = { path, Format: SequenceFileOutputFormat };
    return this.#run('saveAsSequenceFile', saveWith<SequenceFileOutputOptions>, target, options, action);
  }

  /** Rows of any kind, which `objectFile` gives back unchanged. */
  saveAsObjectFile(path: string, options?: FileOptions): Promise<void> {
    return this.#run('saveAsObjectFile', save, { path, format: new ObjectOutputFormat() }, options);
  }

  /** Files in any format. A `PerKeyOutputFormat` writes a file or folder for each key. */
  saveAsHadoopFile<U>(this: RDD<U>, path: string, format: OutputFormat<U>, options?: FileOptions): Promise<void> {
    return this.#run('saveAsHadoopFile', save, { path, format }, options);
  }

  /** Another name for `saveAsHadoopFile`. */
  saveAsNewAPIHadoopFile<U>(this: RDD<U>, path: string, format: OutputFormat<U>, options?: FileOptions): Promise<void> {
    return this.#run('saveAsNewAPIHadoopFile', save, { path, format }, options);
  }

  /** Writes with a format that has no folder, such as one for a database. */
  saveAsHadoopDataset<U>(this: RDD<U>, format: OutputFormat<U>, options?: ActionOptions): Promise<void> {
    return this.#run('saveAsHadoopDataset', save, { format }, options);
  }

  /** Another name for `saveAsHadoopDataset`. */
  saveAsNewAPIHadoopDataset<U>(this: RDD<U>, format: OutputFormat<U>, options?: ActionOptions): Promise<void> {
    return this.#run('saveAsNewAPIHadoopDataset', save, { format }, options);
  }

  /** Sends each row at least once. A copy has the same `millrace-id` header as the first. A pair is a key and a value. */
  saveToKafka(options: KafkaSinkOptions & ActionOptions, action?: ActionOptions): Promise<void> {
    return this.#run('saveToKafka', saveWith<KafkaSinkOptions>, { Format: KafkaOutputFormat }, options, action);
  }

  /** Puts each row in an HBase table that exists, at least once. A failed save does not take back what it put. */
  saveToHBase(this: RDD<object>, options: HBaseSinkOptions & ActionOptions, action?: ActionOptions): Promise<void> {
    return this.#run('saveToHBase', saveWith<HBaseSinkOptions>, { Format: HBaseOutputFormat }, options, action);
  }

  /** Adds objects to a table that exists, in one transaction: all of them, each once, or none. */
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

  /** Keeps each partition once it is computed. Functions must not change the rows of a cached RDD. */
  persist(level: StorageLevel = StorageLevel.MEMORY_ONLY): this {
    persist(this.#call('persist'), this.#dataset, level);
    return this;
  }

  /** `persist` in memory. */
  cache(): this {
    persist(this.#call('cache'), this.#dataset, StorageLevel.MEMORY_ONLY);
    return this;
  }

  /** Frees what `persist` kept. The RDD stays usable, and may be persisted again. */
  async unpersist(): Promise<this> {
    await unpersist(this.#dataset);
    return this;
  }

  /** The level that it is persisted at, or `StorageLevel.NONE`. */
  getStorageLevel(): StorageLevel {
    return this.#dataset.level;
  }

  /** Has the next action store its rows, in the checkpoint folder if one is set, and then forgets its lineage. */
  checkpoint(): this {
    this.#dataset.session.checkpoints.mark(this.#dataset, false);
    return this;
  }

  /** Like `checkpoint`, but never in the checkpoint folder: the rows go with the RDD. Losing an executor loses none. */
  localCheckpoint(): this {
    this.#dataset.session.checkpoints.mark(this.#dataset, true);
    return this;
  }

  /** Whether its checkpoint is complete. */
  isCheckpointed(): boolean {
    return isCheckpointed(this.#dataset);
  }

  /** The folder of its checkpoint, if that is complete and in one. */
  getCheckpointFile(): string | undefined {
    return this.isCheckpointed() ? this.#dataset.checkpoint?.folder : undefined;
  }

  // ── Looking inside ─────────────────────────────────────────────────────────────────────────────────────────────────

  /** Unique in its context. */
  get id(): number {
    return this.#dataset.id;
  }

  /** What `setName` gave it. */
  get name(): string | undefined {
    return this.#dataset.name;
  }

  /** Names the RDD, for `toDebugString()` and the dashboard. */
  setName(name: string): this {
    this.#dataset.name = this.#call('setName').text('the name', name);
    return this;
  }

  /** What placed its keys, if that is known. Operators on keys that are placed alike need no shuffle. */
  get partitioner(): Partitioner | undefined {
    return this.#dataset.partitioner;
  }

  /** The RDDs that it is computed from. A checkpoint has none. */
  get dependencies(): Dependency[] {
    return inputsOf(this.#dataset).map(({ dataset, shuffled }) => ({
      kind: shuffled ? 'shuffle' : 'narrow',
      rdd: RDD.of(dataset),
    }));
  }

  /** How many partitions it has. Finding out may list files, or run a sort's sampling job. */
  async getNumPartitions(): Promise<number> {
    await new Action(this.#call('getNumPartitions'), undefined).perform((jobs) => jobs.settle(this.#dataset));
    return this.#dataset.partitions;
  }

  /** Its partitions, in order. */
  async partitions(): Promise<Partition[]> {
    return Array.from({ length: await this.getNumPartitions() }, (_, index) => ({ index }));
  }

  /** The hosts that store a partition's input. It is empty for collections, local files and the output of a shuffle. */
  async preferredLocations(index: number): Promise<string[]> {
    this.#call('preferredLocations').integer('the partition', index, 0, (await this.getNumPartitions()) - 1);
    return hostsOf(this.#dataset, index);
  }

  /**
   * Prints the stages that `collect()` would run, the fields that they read and shuffle, the rows that they skip, and
   * the line that keeps a row whole. It gives the same text. None of the program's functions is run.
   *
   * @example
   * await ctx.parquetFile('orders').filter((order) => order.total > 100).map((order) => order.id).explain();
   */
  explain(options?: ActionOptions): Promise<string> {
    return this.#run('explain', explain, options);
  }

  /** The lineage, one call a line. `+-` marks a shuffle, and `(?)` a partition count that needs a look at the data. */
  toDebugString(): string {
    return debugString(this.#dataset);
  }

  /** Its name, the call that made it, and how it is kept. */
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
