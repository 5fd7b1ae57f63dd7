import { distinct, groupBy } from '../operators/by-key.js';
import { compareRows } from '../operators/joins.js';
import { cartesian, coalesce, union, zip, zipPartitions } from '../operators/layout.js';
import { pipe } from '../operators/pipe.js';
import {
  batch,
  keyBy,
  mapAsync,
  mapPartitions,
  reshape,
  rowWise,
  zipWithIndex,
  zipWithUniqueId,
} from '../operators/rows.js';
import { randomSplit, sample } from '../operators/sampling.js';
import { sortBy } from '../operators/sorting.js';
import type { RDD } from '../rdd.js';
import type {
  Awaitable,
  Direction,
  Item,
  MapAsyncOptions,
  Partitioning,
  PipeOptions,
  Row,
  Rows,
  SortKey,
} from '../types.js';
import { Handle } from './handle.js';

type Handles<Types extends unknown[]> = { [At in keyof Types]: Handle<Types[At]> };
type Iterators<Types extends unknown[]> = { [At in keyof Types]: IterableIterator<Types[At]> };
/** Like `NoInfer`, but a list of parameters stays one, of which a function may take only the first few. */
type Given<List> = List extends infer Same extends unknown[] ? Same : never;
type Zipper<T, Others extends unknown[], U> = (
  rows: IterableIterator<T>,
  ...others: Given<Iterators<Others>>
) => Iterable<U>;

/** The transformations that any RDD has. Each is lazy, and captures its function's outer variables when it is called. */
export abstract class RowOperators<T> extends Handle<T> {
  /** One row for each row. An async function is awaited, a row at a time. */
  map<U>(fn: (row: T) => Awaitable<Row<U>>): RDD<U> {
    return this.derive('map', rowWise, 'map', fn);
  }

  /** Like `map`, with up to `concurrency` calls under way in each task, 16 by default. Rows keep their order. */
  mapAsync<U>(fn: (row: T, call: { signal: AbortSignal }) => Awaitable<Row<U>>, options?: MapAsyncOptions): RDD<U> {
    return this.derive('mapAsync', mapAsync, fn, options);
  }

  /** The rows for which `fn` gives a truthy value. */
  filter<Kept extends T>(fn: (row: T) => row is Kept): RDD<Kept>;
  filter(fn: (row: T) => unknown): RDD<T>;
  filter(fn: (row: T) => unknown): RDD<T> {
    return this.derive('filter', rowWise, 'filter', fn);
  }

  /** Any number of rows for each row, from an array, a generator or another iterable. */
  flatMap<U extends Item>(fn: (row: T) => Rows<U>): RDD<U> {
    return this.derive('flatMap', rowWise, 'flatMap', fn);
  }

  /** Makes each row a pair: `[fn(row), row]`. */
  keyBy<K>(fn: (row: T) => Row<K>): RDD<[K, T]> {
    return this.derive('keyBy', keyBy, fn);
  }

  /** Each row once. Rows are compared by structure, as keys are. */
  distinct(partitioning?: Partitioning): RDD<T> {
    return this.derive('distinct', distinct, partitioning);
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
    return this.derive('sortBy', sortBy, by, ascending, numPartitions);
  }

  /** Keeps each row with probability `fraction`, or, with replacement, that many times on average. */
  sample(withReplacement: boolean, fraction: number, seed?: number): RDD<T> {
    return this.derive('sample', sample, withReplacement, fraction, seed);
  }

  /** One RDD for each weight, about in proportion. Every row goes to exactly one. */
  randomSplit(weights: readonly number[], seed?: number): RDD<T>[] {
    const call = this.call('randomSplit');
    return randomSplit(call, call.dataset(this), weights, seed).map((split) => this.wrap(split));
  }

  /** Pairs each row with its position. The first action on it runs an extra job, to count the partitions. */
  zipWithIndex(): RDD<[T, number]> {
    return this.derive('zipWithIndex', zipWithIndex);
  }

  /** Pairs each row with a number that no other has. There may be gaps, and no extra job is needed. */
  zipWithUniqueId(): RDD<[T, number]> {
    return this.derive('zipWithUniqueId', zipWithUniqueId);
  }

  /** Groups rows by what `fn` gives. Each group must fit in memory. */
  groupBy<K>(fn: (row: T) => Row<K>, partitioning?: Partitioning): RDD<[K, T[]]> {
    return this.derive('groupBy', groupBy, fn, partitioning);
  }

  /** Runs a command on each partition, a row a line, and gives the lines that it prints. No shell is involved. */
  pipe(command: string | readonly string[], options?: PipeOptions): RDD<string> {
    return this.derive('pipe', pipe, command, options);
  }

  /** Turns each partition's rows into others. `preservesPartitioning` promises that `fn` changes no key. */
  mapPartitions<U extends Item>(fn: (rows: IterableIterator<T>) => Rows<U>, preservesPartitioning = false): RDD<U> {
    return this.derive('mapPartitions', mapPartitions, fn, false, preservesPartitioning);
  }

  /** Like `mapPartitions`, with the partition's index. */
  mapPartitionsWithIndex<U extends Item>(
    fn: (index: number, rows: IterableIterator<T>) => Rows<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    return this.derive('mapPartitionsWithIndex', mapPartitions, fn, true, preservesPartitioning);
  }

  /** Arrays of up to `size` neighbouring rows of one partition, as for a service that takes many at once. */
  batch(size: number): RDD<T[]> {
    return this.derive('batch', batch, size);
  }

  /** Each partition as one array. */
  glom(): RDD<T[]> {
    return this.derive('glom', reshape, 'glom');
  }

  /** Merges neighbouring partitions, down to `numPartitions`. With `shuffle` it is `repartition`, and can add some too. */
  coalesce(numPartitions: number, shuffle = false): RDD<T> {
    return this.derive('coalesce', coalesce, numPartitions, shuffle);
  }

  /** Deals the rows out evenly over `numPartitions`, through a shuffle. */
  repartition(numPartitions: number): RDD<T> {
    return this.derive('repartition', coalesce, numPartitions, true);
  }

  /**
   * Gives `fn` the same partition of this RDD and of each other one. All need the same number of partitions.
   *
   * @example ctx.range(0, 4).zipPartitions(ctx.range(4, 8), (left, right) => [...left, ...right]);
   */
  zipPartitions<Others extends unknown[], U extends Item>(
    ...args: [...others: Handles<Others>, fn: Zipper<T, Others, U>]
  ): RDD<U>;
  /** `preservesPartitioning` promises that `fn` changes no key of this RDD. */
  zipPartitions<Others extends unknown[], U extends Item>(
    ...args: [...others: Handles<Others>, preservesPartitioning: boolean, fn: Zipper<T, Others, U>]
  ): RDD<U>;
  zipPartitions(...args: unknown[]): RDD<unknown> {
    return this.derive('zipPartitions', zipPartitions, args);
  }

  /** The rows of both, duplicates included. */
  union<U = T>(other: Handle<U>): RDD<T | U> {
    return this.derive('union', (call, input) => union(call, [input, call.dataset(other)]));
  }

  /** The rows that both have, each once. */
  intersection(other: Handle<T>, partitioning?: Partitioning): RDD<T> {
    return this.derive('intersection', (call, input) =>
      compareRows(call, input, call.dataset(other), 'intersect', partitioning),
    );
  }

  /** The rows that `other` does not have, duplicates included. */
  subtract(other: Handle<T>, partitioning?: Partitioning): RDD<T> {
    return this.derive('subtract', (call, input) =>
      compareRows(call, input, call.dataset(other), 'subtract', partitioning),
    );
  }

  /** Every row of this RDD paired with every row of the other. */
  cartesian<U>(other: Handle<U>): RDD<[T, U]> {
    return this.derive('cartesian', (call, input) => cartesian(call, input, call.dataset(other)));
  }

  /** Pairs rows by position. Both need the same number of partitions, and of rows in each. */
  zip<U>(other: Handle<U>): RDD<[T, U]> {
    return this.derive('zip', (call, input) => zip(call, input, call.dataset(other)));
  }
}
