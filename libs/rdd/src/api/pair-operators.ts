import type { BroadcastJoinType } from '#runtime';
import { countApproxDistinctByKey } from '../actions/distinct-counts.js';
import { aggregateByKey, combineByKey, combining, groupByKey, partitionBy, topByKey } from '../operators/by-key.js';
import { broadcastJoin, cogroup, joinWith, subtractByKey } from '../operators/joins.js';
import { reshape, rowWise } from '../operators/rows.js';
import { sampleByKey, sampleByKeyExact } from '../operators/sampling.js';
import { filterByRange, sortByKey, sortWithin } from '../operators/sorting.js';
import type { RDD } from '../rdd.js';
import type { Awaitable, Direction, Item, Pair, Partitioning, Ranking, Row, Rows } from '../types.js';
import type { Handle } from './handle.js';
import { RowOperators } from './row-operators.js';

/** An RDD of `[key, value]` rows. */
export type Pairs<K, V> = Handle<Pair<K, V>>;

type Sides<K, Values extends unknown[]> = { [At in keyof Values]: Pairs<K, Values[At]> };
type Groups<Values extends unknown[]> = { [At in keyof Values]: Values[At][] };
/** A combiner that starts as `[value]` is a list, and not a tuple of one. */
type Growing<C> = [C] extends [[infer Item]] ? Item[] : C;
type Fractions<K> = ReadonlyMap<K, number> | Readonly<Record<string, number>>;

/** The transformations of an RDD of pairs. Keys are equal by structure. */
export abstract class PairOperators<T> extends RowOperators<T> {
  /** The key of each pair. */
  keys<K>(this: Pairs<K, unknown>): RDD<K> {
    return this.derive('keys', reshape, 'keys');
  }

  /** The value of each pair. */
  values<V>(this: Pairs<unknown, V>): RDD<V> {
    return this.derive('values', reshape, 'values');
  }

  /** Changes each value. Unlike `map`, it keeps the partitioner. */
  mapValues<K, V, U>(this: Pairs<K, V>, fn: (value: V) => Awaitable<Row<U>>): RDD<[K, U]> {
    return this.derive('mapValues', rowWise, 'mapValues', fn);
  }

  /** Any number of values for each value, each under the same key. It keeps the partitioner. */
  flatMapValues<K, V, U extends Item>(this: Pairs<K, V>, fn: (value: V) => Rows<U>): RDD<[K, U]> {
    return this.derive('flatMapValues', rowWise, 'flatMapValues', fn);
  }

  /** Moves each pair to its key's partition, unless it is there already. Cache the result to join it many times. */
  partitionBy<K, V>(this: Pairs<K, V>, partitioning: Partitioning<NoInfer<K>>): RDD<[K, V]> {
    return this.derive('partitionBy', partitionBy, partitioning);
  }

  /** Each key with an array of its values, which must fit in memory. To total them, `reduceByKey` moves far less. */
  groupByKey<K, V>(this: Pairs<K, V>, partitioning?: Partitioning<NoInfer<K>>): RDD<[K, V[]]> {
    return this.derive('groupByKey', groupByKey, partitioning);
  }

  /** Merges each key's values with an associative function, before the shuffle as well as after it. */
  reduceByKey<K, V>(
    this: Pairs<K, V>,
    fn: (a: V, b: V) => Row<V>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, V]> {
    return this.derive('reduceByKey', (call, input) =>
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
    return this.derive('foldByKey', aggregateByKey, zero, { merge: fn }, partitioning);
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
    return this.derive('aggregateByKey', aggregateByKey, zero, { merge: seq, combine: comb }, partitioning);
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
    return this.derive('combineByKey', (call, input) => {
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
    return this.derive('topByKey', topByKey, n, compare, partitioning);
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
    return this.derive('sortByKey', sortByKey, ascending, numPartitions);
  }

  /** The pairs with keys from `low` to `high`, both included. After a sort it reads only the partitions that have some. */
  filterByRange<K, V>(this: Pairs<K, V>, low: NoInfer<K>, high: NoInfer<K>): RDD<[K, V]> {
    return this.derive('filterByRange', filterByRange, low, high);
  }

  /** `partitionBy`, with each partition then sorted by key. */
  repartitionAndSortWithinPartitions<K, V>(this: Pairs<K, V>, partitioning: Partitioning<NoInfer<K>>): RDD<[K, V]> {
    return this.derive('repartitionAndSortWithinPartitions', sortWithin, partitioning);
  }

  /** Like `sample`, with a fraction for every key. */
  sampleByKey<K, V>(this: Pairs<K, V>, withReplacement: boolean, fractions: Fractions<K>, seed?: number): RDD<[K, V]> {
    return this.derive('sampleByKey', sampleByKey, { withReplacement, fractions, seed });
  }

  /** Exactly `ceil(count * fraction)` pairs of each key. The first action on it runs an extra job, to count them. */
  sampleByKeyExact<K, V>(
    this: Pairs<K, V>,
    withReplacement: boolean,
    fractions: Fractions<K>,
    seed?: number,
  ): RDD<[K, V]> {
    return this.derive('sampleByKeyExact', sampleByKeyExact, { withReplacement, fractions, seed });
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
    return this.derive('countApproxDistinctByKey', countApproxDistinctByKey, args);
  }

  /** `[key, [left, right]]` for every two pairs with the same key. */
  join<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, partitioning?: Partitioning<NoInfer<K>>): RDD<[K, [V, W]]> {
    return this.derive('join', joinWith, other, 'inner', partitioning);
  }

  /** Like `join`, and keeps the pairs of this RDD that have no match, with `undefined` on the right. */
  leftOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, [V, W | undefined]]> {
    return this.derive('leftOuterJoin', joinWith, other, 'left', partitioning);
  }

  /** Like `join`, and keeps the pairs of `other` that have no match, with `undefined` on the left. */
  rightOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, [V | undefined, W]]> {
    return this.derive('rightOuterJoin', joinWith, other, 'right', partitioning);
  }

  /** Like `join`, and keeps the pairs of both that have no match. */
  fullOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, [V | undefined, W | undefined]]> {
    return this.derive('fullOuterJoin', joinWith, other, 'full', partitioning);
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
    return this.derive('broadcastJoin', broadcastJoin, small, options);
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
    return this.derive('cogroup', cogroup, args);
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
    return this.derive('groupWith', cogroup, args);
  }

  /** The pairs whose key `other` does not have. */
  subtractByKey<K, V>(
    this: Pairs<K, V>,
    other: Pairs<K, unknown>,
    partitioning?: Partitioning<NoInfer<K>>,
  ): RDD<[K, V]> {
    return this.derive('subtractByKey', (call, input) => subtractByKey(call, input, call.dataset(other), partitioning));
  }
}
