import { Arguments } from '#arguments';
import { RDD } from '#rdd';
import type { Awaitable, Handle, Item, MapAsyncOptions, Partitioning, Row, Rows } from '#rdd/host';
import type { AnyRdd } from '../flows/flow.js';
import type { Stream } from '../stream.js';
import type { BatchInfo } from '../types.js';
import { StreamHandle } from './handle.js';
import { infoOf } from './sink.js';

/** The transformations that any stream has. Each does to every batch what the RDD's operator of that name does. */
export abstract class RowOperators<T> extends StreamHandle<T> {
  /** One row for each row. An async function is awaited, a row at a time. */
  map<U>(fn: (row: T) => Awaitable<Row<U>>): Stream<U> {
    return this.eachRow('map', fn);
  }

  /** Like `map`, with up to `concurrency` calls under way in each task, 16 by default. Rows keep their order. */
  mapAsync<U>(fn: (row: T, call: { signal: AbortSignal }) => Awaitable<Row<U>>, options?: MapAsyncOptions): Stream<U> {
    return this.eachRow('map', fn, 'mapAsync', options === undefined ? {} : options);
  }

  /** The rows for which `fn` gives a truthy value. */
  filter<Kept extends T>(fn: (row: T) => row is Kept): Stream<Kept>;
  filter(fn: (row: T) => unknown): Stream<T>;
  filter(fn: (row: T) => unknown): Stream<T> {
    return this.eachRow('filter', fn);
  }

  /** Any number of rows for each row. */
  flatMap<U extends Item>(fn: (row: T) => Rows<U>): Stream<U> {
    return this.eachRow('flatMap', fn);
  }

  /** Makes each row a pair: `[fn(row), row]`. */
  keyBy<K>(fn: (row: T) => Row<K>): Stream<[K, T]> {
    return this.eachRow('keyBy', fn);
  }

  /** Turns each partition's rows into others. */
  mapPartitions<U extends Item>(fn: (rows: IterableIterator<T>) => Rows<U>, preservesPartitioning = false): Stream<U> {
    return this.each((rdd) => rdd.mapPartitions(fn, preservesPartitioning));
  }

  /** Arrays of up to `size` neighbouring rows of one partition of one batch. */
  batch(size: number): Stream<T[]> {
    return this.each((rdd) => rdd.batch(size));
  }

  /** Each row once in each batch. */
  distinct(partitioning?: Partitioning): Stream<T> {
    return this.each((rdd) => rdd.distinct(partitioning));
  }

  /** Deals each batch out evenly over `numPartitions`. */
  repartition(numPartitions: number): Stream<T> {
    return this.each((rdd) => rdd.repartition(numPartitions));
  }

  /** The rows of both. They may come from different sources, which are then read and committed together. */
  union<U = T>(other: StreamHandle<U>): Stream<T | U> {
    return this.each((left, right) => left.union(right), 'union', other);
  }

  /** Makes each batch's RDD into another, with any operators and any other RDDs. `fn` runs in the driver. */
  transform<U>(fn: (rdd: RDD<T>, batch: BatchInfo) => Awaitable<Handle<U>>): Stream<U> {
    const check = new Arguments('transform');
    check.function('its argument', fn);
    return this.wrap({
      streamRoot: this.flow.streamRoot,
      inputs: [this.flow],
      async derive([rdd], batch) {
        const result = await fn(rdd, infoOf(batch));
        if (result instanceof RDD) return result as AnyRdd;
        throw check.invalid('what its function returns', 'an RDD', result);
      },
    });
  }
}
