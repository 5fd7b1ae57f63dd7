/** The table of contents of the API of streams. Each method hands over to a file in `api/`. */
import { Arguments } from '#arguments';
import { partitioned, type PartitionOptions } from '#io';
import type { PostgresSinkOptions } from '#postgres/connector';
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
  type RDD,
  TextOutputFormat,
  type TextOutputOptions,
} from '#rdd';
import type { Awaitable, Item, MapAsyncOptions, Pair, Partitioning, Row, Rows } from '#rdd/host';
import { dropDuplicates, joinWithin, sessionWindow, windowByEventTime } from './api/event-time-operators.js';
import { each, eachRow, transform } from './api/row-operators.js';
import type { StreamSink } from './api/sink.js';
import { toFiles, toFunction, toKafka, toPostgres } from './api/sinks.js';
import {
  joinLatest,
  mapWithState,
  reduceByKeyAndWindow,
  updateStateByKey,
  windowOfBatches,
} from './api/stateful-operators.js';
import type { Flow } from './flows/flow.js';
import { checkTogether } from './query/layout.js';
import type {
  BatchInfo,
  DuplicateOptions,
  EventWindow,
  EventWindowOptions,
  Joined,
  JoinHow,
  JoinWithinOptions,
  KafkaStreamSinkOptions,
  KeyState,
  LatestJoinOptions,
  MapWithStateOptions,
  Reduce,
  SessionOptions,
  StateOptions,
} from './types.js';

/**
 * An RDD for each batch of a source. Its operators describe the work, and starting a sink does it.
 *
 * An operator that an RDD has too sees one batch at a time. The others remember: what they keep is committed with the
 * offsets, and so outlasts a restart.
 */
export class Stream<out T> {
  /** @internal */
  readonly flow: Flow;

  /** @internal */
  constructor(flow: Flow) {
    this.flow = flow;
  }

  // ── Transformations of rows ────────────────────────────────────────────────────────────────────────────────────────

  /** One row for each row. An async function is awaited, a row at a time. */
  map<U>(fn: (row: T) => Awaitable<Row<U>>): Stream<U> {
    return eachRow(this, 'map', fn);
  }

  /** Like `map`, with up to `concurrency` calls under way in each task, 16 by default. Rows keep their order. */
  mapAsync<U>(fn: (row: T, call: { signal: AbortSignal }) => Awaitable<Row<U>>, options?: MapAsyncOptions): Stream<U> {
    return eachRow(this, 'map', fn, 'mapAsync', options === undefined ? {} : options);
  }

  /** The rows for which `fn` gives a truthy value. */
  filter<Kept extends T>(fn: (row: T) => row is Kept): Stream<Kept>;
  filter(fn: (row: T) => unknown): Stream<T>;
  filter(fn: (row: T) => unknown): Stream<T> {
    return eachRow(this, 'filter', fn);
  }

  /** Any number of rows for each row. */
  flatMap<U extends Item>(fn: (row: T) => Rows<U>): Stream<U> {
    return eachRow(this, 'flatMap', fn);
  }

  /** Makes each row a pair: `[fn(row), row]`. */
  keyBy<K>(fn: (row: T) => Row<K>): Stream<[K, T]> {
    return eachRow(this, 'keyBy', fn);
  }

  /** Turns each partition's rows into others. */
  mapPartitions<U extends Item>(fn: (rows: IterableIterator<T>) => Rows<U>, preservesPartitioning = false): Stream<U> {
    return each(this, (rdd) => rdd.mapPartitions(fn, preservesPartitioning));
  }

  /** Arrays of up to `size` neighbouring rows of one partition of one batch. */
  batch(size: number): Stream<T[]> {
    return each(this, (rdd) => rdd.batch(size));
  }

  /** Each row once in each batch. */
  distinct(partitioning?: Partitioning): Stream<T> {
    return each(this, (rdd) => rdd.distinct(partitioning));
  }

  /** Deals each batch out evenly over `numPartitions`. */
  repartition(numPartitions: number): Stream<T> {
    return each(this, (rdd) => rdd.repartition(numPartitions));
  }

  /** The rows of both. They may come from different sources, which are then read and committed together. */
  union<U = T>(other: Stream<U>): Stream<T | U> {
    return each(this, (left, right) => left.union(right), 'union', other);
  }

  /** Makes each batch's RDD into another, with any operators and any other RDDs. `fn` runs in the driver. */
  transform<U>(fn: (rdd: RDD<T>, batch: BatchInfo) => Awaitable<RDD<U>>): Stream<U> {
    return transform(this, fn);
  }

  // ── Transformations of pairs, a batch at a time ────────────────────────────────────────────────────────────────────

  /** The key of each pair. */
  keys<K>(this: Pairs<K, unknown>): Stream<K> {
    return each(this, (rdd) => rdd.keys());
  }

  /** The value of each pair. */
  values<V>(this: Pairs<unknown, V>): Stream<V> {
    return each(this, (rdd) => rdd.values());
  }

  /** Changes each value. */
  mapValues<K, V, U>(this: Pairs<K, V>, fn: (value: V) => Awaitable<Row<U>>): Stream<[K, U]> {
    return eachRow(this, 'mapValues', fn);
  }

  /** Any number of values for each value, each under the same key. */
  flatMapValues<K, V, U extends Item>(this: Pairs<K, V>, fn: (value: V) => Rows<U>): Stream<[K, U]> {
    return eachRow(this, 'flatMapValues', fn);
  }

  /** Each key of a batch, with an array of its values. */
  groupByKey<K, V>(this: Pairs<K, V>, partitioning?: By<K>): Stream<[K, V[]]> {
    return each(this, (rdd) => rdd.groupByKey<K, V>(partitioning));
  }

  /** Merges each key's values in a batch, with an associative function. */
  reduceByKey<K, V>(this: Pairs<K, V>, fn: (a: V, b: V) => Row<V>, partitioning?: By<K>): Stream<[K, V]> {
    return each(this, (rdd) => rdd.reduceByKey<K, V>(fn, partitioning));
  }

  /** Folds each key's values in a batch into a copy of `zero` with `seq`, and merges partitions' results with `comb`. */
  aggregateByKey<K, V, U>(
    this: Pairs<K, V>,
    zero: Row<U>,
    seq: (total: U, value: V) => Row<U>,
    comb: (a: U, b: U) => Row<U>,
    partitioning?: By<K>,
  ): Stream<[K, U]> {
    return each(this, (rdd) => rdd.aggregateByKey<K, V, U>(zero, seq, comb, partitioning));
  }

  /** The general aggregation: a key's first value in a partition makes a combiner, and the rest are merged into it. */
  combineByKey<K, V, C>(
    this: Pairs<K, V>,
    create: (value: V) => C,
    mergeValue: (combiner: C, value: V) => C,
    mergeCombiners: (a: C, b: C) => C,
    partitioning?: By<K>,
  ): Stream<[K, C]> {
    return each(this, (rdd) =>
      rdd.combineByKey<K, V, C>(create, mergeValue as never, mergeCombiners as never, partitioning),
    );
  }

  // ── Joins, a batch at a time ───────────────────────────────────────────────────────────────────────────────────────

  /** `[key, [left, right]]` for every two pairs of a batch with the same key. */
  join<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, partitioning?: By<K>): Stream<[K, [V, W]]> {
    return each(this, (left, right) => left.join<K, V, W>(right, partitioning), 'join', other);
  }

  /** Like `join`, and keeps the pairs of this stream that have no match. */
  leftOuterJoin<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, partitioning?: By<K>): Stream<[K, [V, W | undefined]]> {
    return each(this, (left, right) => left.leftOuterJoin<K, V, W>(right, partitioning), 'leftOuterJoin', other);
  }

  /** Like `join`, and keeps the pairs of `other` that have no match. */
  rightOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitioning?: By<K>,
  ): Stream<[K, [V | undefined, W]]> {
    return each(this, (left, right) => left.rightOuterJoin<K, V, W>(right, partitioning), 'rightOuterJoin', other);
  }

  /** Like `join`, and keeps the pairs of both that have no match. */
  fullOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitioning?: By<K>,
  ): Stream<[K, [V | undefined, W | undefined]]> {
    return each(this, (left, right) => left.fullOuterJoin<K, V, W>(right, partitioning), 'fullOuterJoin', other);
  }

  /** Each key of either stream's batch, with an array of its values from each. */
  cogroup<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, partitioning?: By<K>): Stream<[K, [V[], W[]]]> {
    return each(this, (left, right) => left.cogroup<K, V, [W]>(right, partitioning), 'cogroup', other);
  }

  // ── State, and windows of batches ──────────────────────────────────────────────────────────────────────────────────

  /**
   * A state for each key. In each batch `fn` gets every key's new values, which may be none, and its state, which is
   * `undefined` at first. It returns the next state, or `undefined` to drop the key.
   */
  updateStateByKey<K, V, S = V>(
    this: Pairs<K, V>,
    fn: (values: V[], state: S | undefined, key: K) => Row<S> | undefined,
    options?: StateOptions,
  ): Stream<[K, S]> {
    return updateStateByKey(this, fn, options);
  }

  /**
   * Rows from a state for each key. `fn` is called only for a key that has values in the batch, or whose timer is due, and
   * returns its rows, or nothing. So a batch costs what it changes, however many keys there are.
   */
  mapWithState<K, V, S = V, U extends Item = Item>(
    this: Pairs<K, V>,
    fn: (key: K, values: V[], state: KeyState<S>) => Iterable<U> | undefined | void,
    options?: MapWithStateOptions,
  ): Stream<U> {
    return mapWithState(this, fn, options);
  }

  /**
   * `[key, [value, latest]]`, with the latest value that `table` has had for the key. There a `null` deletes the key. A topic
   * that feeds only tables is read from its start, and up to its end before the others.
   */
  joinLatest<K, V, W>(
    this: Pairs<K, V>,
    table: Pairs<K, W>,
    options?: LatestJoinOptions & { how?: 'inner' },
  ): Stream<[K, [V, NonNullable<W>]]>;
  /** The same, and keeps the pairs whose key the table lacks. */
  joinLatest<K, V, W>(
    this: Pairs<K, V>,
    table: Pairs<K, W>,
    options: LatestJoinOptions,
  ): Stream<[K, [V, NonNullable<W> | undefined]]>;
  joinLatest(table: unknown, options?: LatestJoinOptions): Stream<unknown> {
    return joinLatest(this, table, options);
  }

  /** Every `slideMs`, the rows of the last `windowMs` of batches. Both are multiples of the batch interval. */
  window(windowMs: number, slideMs?: number): Stream<T> {
    return windowOfBatches(this, windowMs, slideMs);
  }

  /** `reduceByKey` of a `window`. Each batch is reduced first, so only its totals are kept. */
  reduceByKeyAndWindow<K, V>(
    this: Pairs<K, V>,
    fn: Reduce<V>,
    windowMs: number,
    slideMs?: number,
    partitioning?: Partitioning<NoInfer<K>>,
  ): Stream<[K, V]> {
    return reduceByKeyAndWindow<K, V>(this, fn, windowMs, slideMs, partitioning);
  }

  // ── Event time ─────────────────────────────────────────────────────────────────────────────────────────────────────

  /** Each key's windows on the rows' own times, with their values reduced. A window comes once, when it has closed. */
  windowByEventTime<K = null, V = T>(
    options: EventWindowOptions<T, K, V> & { reduce: Reduce<NoInfer<V>> },
  ): Stream<EventWindow<K, V>>;
  /** The same, with an array of each window's values. */
  windowByEventTime<K = null, V = T>(options: EventWindowOptions<T, K, V>): Stream<EventWindow<K, V[]>>;
  windowByEventTime(options: object): Stream<unknown> {
    return windowByEventTime(this, options);
  }

  /** Each key's runs of rows that are less than `gapMs` apart, with their values reduced. One ends `gapMs` after its last row. */
  sessionWindow<K = null, V = T>(
    options: SessionOptions<T, K, V> & { reduce: Reduce<NoInfer<V>> },
  ): Stream<EventWindow<K, V>>;
  /** The same, with an array of each session's values, in order of time. */
  sessionWindow<K = null, V = T>(options: SessionOptions<T, K, V>): Stream<EventWindow<K, V[]>>;
  sessionWindow(options: object): Stream<unknown> {
    return sessionWindow(this, options);
  }

  /** Drops a row if one with the same key, and a time within `withinMs` of its own, has been let through. */
  dropDuplicates(options: DuplicateOptions<T>): Stream<T> {
    return dropDuplicates(this, options);
  }

  /**
   * `[key, [left, right]]` for every two pairs with the same key whose times are within `withinMs`, whatever their batches.
   * Each match comes once. An outer join gives a pair that has none when the watermark has passed its last chance.
   */
  joinWithin<K, V, W, How extends JoinHow = 'inner'>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    options: JoinWithinOptions<K, V, W> & { how?: How },
  ): Stream<[K, Joined<V, W, How>]> {
    return joinWithin(this, other, options);
  }

  // ── Sinks ──────────────────────────────────────────────────────────────────────────────────────────────────────────

  /** Calls `fn` in the driver, and commits the batch once it has resolved. After a crash, one batch may come again. */
  foreachBatch(fn: (rdd: RDD<T>, batch: BatchInfo) => unknown): StreamSink {
    return toFunction(this, fn);
  }

  /** Saves each batch exactly once, in a transaction that also notes its id and offsets, in tables beside yours. */
  saveToPostgres(this: Stream<object>, options: PostgresSinkOptions): StreamSink {
    return toPostgres(this, options);
  }

  /** Sends each row at least once, and a copy has the same `millrace-id` header as the first. Or else `exactlyOnce`. */
  saveToKafka(options: KafkaStreamSinkOptions): StreamSink {
    return toKafka(this, options);
  }

  /** A line for each row: a string as it is, and any other as JSON. */
  saveAsTextFile(path: string, options?: TextOutputOptions): StreamSink {
    return toFiles(this, 'saveAsTextFile', path, new TextOutputFormat(options));
  }

  /** JSON Lines. */
  saveAsJson(path: string, options?: TextOutputOptions & PartitionOptions): StreamSink {
    return toFiles(this, 'saveAsJson', path, partitioned(JsonOutputFormat, options));
  }

  /** CSV, with a header in each file. */
  saveAsCsv(this: Stream<object>, path: string, options?: CsvOutputOptions & PartitionOptions): StreamSink {
    return toFiles(this, 'saveAsCsv', path, partitioned(CsvOutputFormat, options));
  }

  /** Parquet. Give a `schema`, or each batch's first rows decide its own. */
  saveAsParquet(this: Stream<object>, path: string, options?: ParquetOutputOptions & PartitionOptions): StreamSink {
    return toFiles(this, 'saveAsParquet', path, partitioned(ParquetOutputFormat, options));
  }

  /** Avro. Give a `schema`, or each batch's first rows decide its own. */
  saveAsAvro(path: string, options?: AvroOutputOptions & PartitionOptions): StreamSink {
    return toFiles(this, 'saveAsAvro', path, partitioned(AvroOutputFormat, options));
  }

  /** Rows of any kind, which `objectFile` gives back unchanged. */
  saveAsObjectFile(path: string): StreamSink {
    return toFiles(this, 'saveAsObjectFile', path, new ObjectOutputFormat());
  }

  /** Files in any format. */
  saveAsHadoopFile<U>(this: Stream<U>, path: string, format: OutputFormat<U>): StreamSink {
    return toFiles(this, 'saveAsHadoopFile', path, format);
  }

  // ── Handing over ───────────────────────────────────────────────────────────────────────────────────────────────────

  /** @internal */
  wrap<U>(flow: Flow): Stream<U> {
    return new Stream(flow);
  }

  /** @internal The flow of another stream that an operator was given. */
  sibling(operator: string, other: unknown): Flow {
    if (!(other instanceof Stream))
      throw new Arguments(operator).invalid('the other side', 'a stream (for an RDD, use transform)', other);
    checkTogether(operator, this.flow, other.flow);
    return other.flow;
  }
}

/** A stream of `[key, value]` rows. */
type Pairs<K, V> = Stream<Pair<K, V>>;
type By<K> = Partitioning<NoInfer<K>>;
