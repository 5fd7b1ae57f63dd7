import type { Awaitable, Item, Pair, Partitioning, Row, Rows } from '#rdd/host';
import type { Stream } from '../stream.js';
import type { StreamHandle } from './handle.js';
import { RowOperators } from './row-operators.js';

/** A stream of `[key, value]` rows. */
export type Pairs<K, V> = StreamHandle<Pair<K, V>>;

type By<K> = Partitioning<NoInfer<K>>;

/** The transformations of a stream of pairs. Each sees one batch at a time. */
export abstract class PairOperators<T> extends RowOperators<T> {
  /** The key of each pair. */
  keys<K>(this: Pairs<K, unknown>): Stream<K> {
    return this.each((rdd) => rdd.keys());
  }

  /** The value of each pair. */
  values<V>(this: Pairs<unknown, V>): Stream<V> {
    return this.each((rdd) => rdd.values());
  }

  /** Changes each value. */
  mapValues<K, V, U>(this: Pairs<K, V>, fn: (value: V) => Awaitable<Row<U>>): Stream<[K, U]> {
    return this.eachRow('mapValues', fn);
  }

  /** Any number of values for each value, each under the same key. */
  flatMapValues<K, V, U extends Item>(this: Pairs<K, V>, fn: (value: V) => Rows<U>): Stream<[K, U]> {
    return this.eachRow('flatMapValues', fn);
  }

  /** Each key of a batch, with an array of its values. */
  groupByKey<K, V>(this: Pairs<K, V>, partitioning?: By<K>): Stream<[K, V[]]> {
    return this.each((rdd) => rdd.groupByKey<K, V>(partitioning));
  }

  /** Merges each key's values in a batch, with an associative function. */
  reduceByKey<K, V>(this: Pairs<K, V>, fn: (a: V, b: V) => Row<V>, partitioning?: By<K>): Stream<[K, V]> {
    return this.each((rdd) => rdd.reduceByKey<K, V>(fn, partitioning));
  }

  /** Folds each key's values in a batch into a copy of `zero` with `seq`, and merges partitions' results with `comb`. */
  aggregateByKey<K, V, U>(
    this: Pairs<K, V>,
    zero: Row<U>,
    seq: (total: U, value: V) => Row<U>,
    comb: (a: U, b: U) => Row<U>,
    partitioning?: By<K>,
  ): Stream<[K, U]> {
    return this.each((rdd) => rdd.aggregateByKey<K, V, U>(zero, seq, comb, partitioning));
  }

  /** The general aggregation: a key's first value in a partition makes a combiner, and the rest are merged into it. */
  combineByKey<K, V, C>(
    this: Pairs<K, V>,
    create: (value: V) => C,
    mergeValue: (combiner: C, value: V) => C,
    mergeCombiners: (a: C, b: C) => C,
    partitioning?: By<K>,
  ): Stream<[K, C]> {
    return this.each((rdd) =>
      rdd.combineByKey<K, V, C>(create, mergeValue as never, mergeCombiners as never, partitioning),
    );
  }

  /** `[key, [left, right]]` for every two pairs of a batch with the same key. */
  join<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, partitioning?: By<K>): Stream<[K, [V, W]]> {
    return this.each((left, right) => left.join<K, V, W>(right, partitioning), 'join', other);
  }

  /** Like `join`, and keeps the pairs of this stream that have no match. */
  leftOuterJoin<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, partitioning?: By<K>): Stream<[K, [V, W | undefined]]> {
    return this.each((left, right) => left.leftOuterJoin<K, V, W>(right, partitioning), 'leftOuterJoin', other);
  }

  /** Like `join`, and keeps the pairs of `other` that have no match. */
  rightOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitioning?: By<K>,
  ): Stream<[K, [V | undefined, W]]> {
    return this.each((left, right) => left.rightOuterJoin<K, V, W>(right, partitioning), 'rightOuterJoin', other);
  }

  /** Like `join`, and keeps the pairs of both that have no match. */
  fullOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitioning?: By<K>,
  ): Stream<[K, [V | undefined, W | undefined]]> {
    return this.each((left, right) => left.fullOuterJoin<K, V, W>(right, partitioning), 'fullOuterJoin', other);
  }

  /** Each key of either stream's batch, with an array of its values from each. */
  cogroup<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, partitioning?: By<K>): Stream<[K, [V[], W[]]]> {
    return this.each((left, right) => left.cogroup<K, V, [W]>(right, partitioning), 'cogroup', other);
  }
}
