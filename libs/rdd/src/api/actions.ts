import { collectAsMap, countByKey, lookup, reduceByKeyLocally } from '../actions/by-key.js';
import { fold, type Folding } from '../actions/folds.js';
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
} from '../actions/rows.js';
import { show } from '../actions/show.js';
import { takeSample } from '../actions/take-sample.js';
import { reshape } from '../operators/rows.js';
import type { ActionOptions, Ranking, Row, ShowOptions } from '../types.js';
import { PairOperators, type Pairs } from './pair-operators.js';

/** The methods that run jobs. Each takes `{ signal, onProgress }` last, also in place of an optional argument. */
export abstract class Actions<T> extends PairOperators<T> {
  /** All the rows, in partition order. They must fit in the driver, and within `maxResultSizeMb`. */
  collect(options?: ActionOptions): Promise<T[]> {
    return this.run('collect', collect<T>, options);
  }

  /** The rows for a `for await` loop. It computes and holds one partition at a time. */
  toLocalIterator(options?: ActionOptions): AsyncIterableIterator<T> {
    const call = this.call('toLocalIterator');
    return toLocalIterator(call, call.dataset(this), options);
  }

  /** The number of rows. */
  count(options?: ActionOptions): Promise<number> {
    return this.run('count', count, options);
  }

  /** The first row. Rejects if there is none. */
  first(options?: ActionOptions): Promise<T> {
    return this.run('first', first<T>, options);
  }

  /** The first `n` rows. It computes only as many partitions, and as much of each, as it needs. */
  take(n: number, options?: ActionOptions): Promise<T[]> {
    return this.run('take', take<T>, n, options);
  }

  /**
   * Prints the first `n` rows as a table, 20 by default, and says whether there are more. It computes only as much as it needs.
   *
   * @example await ctx.csvFile('orders.csv').show(5, { truncate: false });
   */
  show(n?: number | ShowOptions, options?: ShowOptions): Promise<void> {
    return this.run('show', show, n, options);
  }

  /**
   * The `n` greatest rows, greatest first, by a compare function or a list of sort keys.
   *
   * @example await ctx.textFile('words.txt').top(10, [(word) => word.length]);
   */
  top(n: number, compare?: Ranking<T> | ActionOptions, options?: ActionOptions): Promise<T[]> {
    return this.run('top', best<T>, { count: n, greatest: true, compare }, options);
  }

  /**
   * The `n` least rows, least first. With a list of sort keys, they are those that `sortBy` would put first.
   *
   * @example await ctx.textFile('words.txt').takeOrdered(10, [{ by: (word) => word.length, ascending: false }, (word) => word]);
   */
  takeOrdered(n: number, compare?: Ranking<T> | ActionOptions, options?: ActionOptions): Promise<T[]> {
    return this.run('takeOrdered', best<T>, { count: n, greatest: false, compare }, options);
  }

  /** Exactly `n` rows at random, in random order. Without replacement it gives all of them if there are fewer. */
  takeSample(
    withReplacement: boolean,
    n: number,
    seed?: number | ActionOptions,
    options?: ActionOptions,
  ): Promise<T[]> {
    return this.run('takeSample', takeSample<T>, { withReplacement, size: n, seed }, options);
  }

  /** Whether it has no rows. It stops at the first that it finds. */
  isEmpty(options?: ActionOptions): Promise<boolean> {
    return this.run('isEmpty', isEmpty, options);
  }

  /** The greatest row. Rejects if there is none. */
  max(compare?: Ranking<T> | ActionOptions, options?: ActionOptions): Promise<T> {
    return this.run('max', extreme<T>, { greatest: true, compare }, options);
  }

  /** The least row. Rejects if there is none. */
  min(compare?: Ranking<T> | ActionOptions, options?: ActionOptions): Promise<T> {
    return this.run('min', extreme<T>, { greatest: false, compare }, options);
  }

  /** Merges the rows, in order, with an associative function. Rejects if there are none. */
  reduce(fn: (a: T, b: T) => T, options?: ActionOptions): Promise<T> {
    return this.run('reduce', fold<T>, { merge: fn }, options);
  }

  /** Like `reduce`, but tasks merge the partitions' results in `depth` levels, 2 by default, so the driver gets few. */
  treeReduce(fn: (a: T, b: T) => T, depth?: number | ActionOptions, options?: ActionOptions): Promise<T> {
    return this.run('treeReduce', fold<T>, { merge: fn, tree: { depth } }, options);
  }

  /** Like `reduce`, starting from a copy of `zero` in each partition, and from one more in the driver. */
  fold(zero: T, fn: (a: T, b: T) => T, options?: ActionOptions): Promise<T> {
    return this.run('fold', fold<T>, { start: { zero }, merge: fn }, options);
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
    return this.run('aggregate', fold, { start: { zero }, merge: seq, combine: { fn: comb } }, options);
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
    return this.run(
      'treeAggregate',
      fold,
      { start: { zero }, merge: seq, combine: { fn: comb }, tree: { depth } },
      options,
    );
  }

  /** How often each row occurs. The Map finds a row by its structure. */
  countByValue(options?: ActionOptions): Promise<Map<T, number>> {
    return this.run('countByValue', (call, input) => countByKey<T>(call, reshape(call, input, 'asKeys'), options));
  }

  /** Calls `fn` on each row, in the tasks. A task that is retried calls it again. */
  foreach(fn: (row: T) => unknown, options?: ActionOptions): Promise<void> {
    return this.run('foreach', foreach, fn, options);
  }

  /** Calls `fn` once on each partition's rows: the place to open a connection. */
  foreachPartition(fn: (rows: IterableIterator<T>) => unknown, options?: ActionOptions): Promise<void> {
    return this.run('foreachPartition', foreachPartition, fn, options);
  }

  /** The pairs as a Map that finds a key by its structure. Of several values for one key, the last stays. */
  collectAsMap<K, V>(this: Pairs<K, V>, options?: ActionOptions): Promise<Map<K, V>> {
    return this.run('collectAsMap', collectAsMap<K, V>, options);
  }

  /** How many pairs each key has. The Map finds a key by its structure, as in `counts.get(['a', 1])`. */
  countByKey<K>(this: Pairs<K, unknown>, options?: ActionOptions): Promise<Map<K, number>> {
    return this.run('countByKey', countByKey<K>, options);
  }

  /** The values of one key. If the RDD has a partitioner, only the key's partition is read. */
  lookup<K, V>(this: Pairs<K, V>, key: NoInfer<K>, options?: ActionOptions): Promise<V[]> {
    return this.run('lookup', lookup<V>, key, options);
  }

  /** Like `reduceByKey`, but the partitions' results are merged in the driver, with no shuffle. */
  reduceByKeyLocally<K, V>(this: Pairs<K, V>, fn: (a: V, b: V) => Row<V>, options?: ActionOptions): Promise<Map<K, V>> {
    return this.run('reduceByKeyLocally', reduceByKeyLocally<K, V>, fn, options);
  }
}
