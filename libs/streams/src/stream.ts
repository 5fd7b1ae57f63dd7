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
 *
 * In the examples, `→ batches` lists the rows that a sink would get, with an array for each batch that has any.
 */
export class Stream<out T> {
  /** @internal */
  readonly flow: Flow;

  /** @internal */
  constructor(flow: Flow) {
    this.flow = flow;
  }

  // ── Transformations of rows ────────────────────────────────────────────────────────────────────────────────────────

  /**
   * Turns each row into what `fn` returns. An async function is awaited, one row at a time.
   *
   * @example
   * ctx.queueStream([[1, 2], [3]]).map((n) => n * 2); // → batches [2, 4], [6]
   */
  map<U>(fn: (row: T) => Awaitable<Row<U>>): Stream<U> {
    return eachRow(this, 'map', fn);
  }

  /**
   * Like `map` with an async function, but the calls overlap: up to `concurrency` in each task, 16 by default. Rows
   * keep their order.
   *
   * @example
   * const lookUp = async (id: number) => `user ${id}`;
   * ctx.queueStream([[1], [2]]).mapAsync(lookUp, { concurrency: 8, retries: 3 }); // → batches ['user 1'], ['user 2']
   */
  mapAsync<U>(fn: (row: T, call: { signal: AbortSignal }) => Awaitable<Row<U>>, options?: MapAsyncOptions): Stream<U> {
    return eachRow(this, 'map', fn, 'mapAsync', options === undefined ? {} : options);
  }

  /**
   * Keeps the rows that pass a type guard, and narrows their type.
   *
   * @example
   * const names = ctx.queueStream([['ann', null], ['bob']]).filter((name) => name !== null);
   * names.map((name) => name.toUpperCase()); // → batches ['ANN'], ['BOB']
   */
  filter<Kept extends T>(fn: (row: T) => row is Kept): Stream<Kept>;
  /**
   * Keeps the rows for which `fn` returns a truthy value.
   *
   * @example
   * ctx.queueStream([[1, 2], [3, 4]]).filter((n) => n % 2 === 0); // → batches [2], [4]
   */
  filter(fn: (row: T) => unknown): Stream<T>;
  filter(fn: (row: T) => unknown): Stream<T> {
    return eachRow(this, 'filter', fn);
  }

  /**
   * Turns each row into any number of rows. `fn` returns an array, a generator or another iterable.
   *
   * @example
   * ctx.queueStream([['to be'], ['or']]).flatMap((line) => line.split(' ')); // → batches ['to', 'be'], ['or']
   */
  flatMap<U extends Item>(fn: (row: T) => Rows<U>): Stream<U> {
    return eachRow(this, 'flatMap', fn);
  }

  /**
   * Turns each row into the pair `[fn(row), row]`, for the operators that work by key.
   *
   * @example
   * ctx.queueStream([['to'], ['mill']]).keyBy((word) => word.length); // → batches [[2, 'to']], [[4, 'mill']]
   */
  keyBy<K>(fn: (row: T) => Row<K>): Stream<[K, T]> {
    return eachRow(this, 'keyBy', fn);
  }

  /**
   * Calls `fn` once for each partition of each batch, with an iterator of its rows, and gives the rows that it returns.
   *
   * @example
   * ctx.queueStream([ctx.parallelize([1, 2, 3, 4], 2)]).mapPartitions((rows) => [Math.max(...rows)]);
   * // → batches [2, 4]
   */
  mapPartitions<U extends Item>(fn: (rows: IterableIterator<T>) => Rows<U>, preservesPartitioning = false): Stream<U> {
    return each(this, (rdd) => rdd.mapPartitions(fn, preservesPartitioning));
  }

  /**
   * Gathers neighbouring rows into arrays of up to `size`, as for a service that takes many at once. An array's rows
   * are from one partition of one batch.
   *
   * @example
   * ctx.queueStream([ctx.parallelize([1, 2, 3], 1)]).batch(2); // → batches [[1, 2], [3]]
   */
  batch(size: number): Stream<T[]> {
    return each(this, (rdd) => rdd.batch(size));
  }

  /**
   * Removes duplicate rows within each batch. To remove them across batches, use `dropDuplicates`.
   *
   * @example
   * ctx.queueStream([['a', 'a'], ['a']]).distinct(); // → batches ['a'], ['a']
   */
  distinct(partitioning?: Partitioning): Stream<T> {
    return each(this, (rdd) => rdd.distinct(partitioning));
  }

  /**
   * Deals each batch's rows out evenly over `numPartitions`, as to use more threads than a topic has partitions.
   *
   * @example
   * ctx.queueStream([ctx.parallelize([1, 2, 3, 4], 1)]).repartition(2).mapPartitions((rows) => [[...rows].length]);
   * // → batches [2, 2]
   */
  repartition(numPartitions: number): Stream<T> {
    return each(this, (rdd) => rdd.repartition(numPartitions));
  }

  /**
   * Gives the rows of both streams. They may come from different sources, which are then read and committed together.
   *
   * @example
   * ctx.queueStream([[1], [2]]).union(ctx.queueStream([[8], [9]])); // → batches [1, 8], [2, 9]
   */
  union<U = T>(other: Stream<U>): Stream<T | U> {
    return each(this, (left, right) => left.union(right), 'union', other);
  }

  /**
   * Turns each batch's RDD into another, with any operators and any other RDDs. `fn` runs in the driver.
   *
   * @example
   * ctx.queueStream([[2, 1], [4, 3]]).transform((rdd) => rdd.sortBy((n) => n)); // → batches [1, 2], [3, 4]
   */
  transform<U>(fn: (rdd: RDD<T>, batch: BatchInfo) => Awaitable<RDD<U>>): Stream<U> {
    return transform(this, fn);
  }

  // ── Transformations of pairs, a batch at a time ────────────────────────────────────────────────────────────────────

  /**
   * Gives the key of each pair.
   *
   * @example
   * ctx.queueStream([[['a', 1], ['b', 2]]]).keys(); // → batches ['a', 'b']
   */
  keys<K>(this: Pairs<K, unknown>): Stream<K> {
    return each(this, (rdd) => rdd.keys());
  }

  /**
   * Gives the value of each pair.
   *
   * @example
   * ctx.queueStream([[['a', 1], ['b', 2]]]).values(); // → batches [1, 2]
   */
  values<V>(this: Pairs<unknown, V>): Stream<V> {
    return each(this, (rdd) => rdd.values());
  }

  /**
   * Replaces each pair's value with what `fn` returns.
   *
   * @example
   * ctx.queueStream([[['a', 1]], [['b', 2]]]).mapValues((n) => n * 10); // → batches [['a', 10]], [['b', 20]]
   */
  mapValues<K, V, U>(this: Pairs<K, V>, fn: (value: V) => Awaitable<Row<U>>): Stream<[K, U]> {
    return eachRow(this, 'mapValues', fn);
  }

  /**
   * Turns each pair's value into any number of values, each under the same key.
   *
   * @example
   * ctx.queueStream([[['a', 'x y']]]).flatMapValues((text) => text.split(' ')); // → batches [['a', 'x'], ['a', 'y']]
   */
  flatMapValues<K, V, U extends Item>(this: Pairs<K, V>, fn: (value: V) => Rows<U>): Stream<[K, U]> {
    return eachRow(this, 'flatMapValues', fn);
  }

  /**
   * Gives each key of a batch, with an array of its values in that batch.
   *
   * @example
   * ctx.queueStream([[['a', 1], ['a', 2]], [['a', 5]]]).groupByKey(); // → batches [['a', [1, 2]]], [['a', [5]]]
   */
  groupByKey<K, V>(this: Pairs<K, V>, partitioning?: By<K>): Stream<[K, V[]]> {
    return each(this, (rdd) => rdd.groupByKey<K, V>(partitioning));
  }

  /**
   * Merges each key's values within a batch, with an associative function. For totals across batches, use
   * `updateStateByKey`.
   *
   * @example
   * ctx.queueStream([[['a', 1], ['a', 2]], [['a', 5]]]).reduceByKey((a, b) => a + b);
   * // → batches [['a', 3]], [['a', 5]]
   */
  reduceByKey<K, V>(this: Pairs<K, V>, fn: (a: V, b: V) => Row<V>, partitioning?: By<K>): Stream<[K, V]> {
    return each(this, (rdd) => rdd.reduceByKey<K, V>(fn, partitioning));
  }

  /**
   * Folds each key's values within a batch into a copy of `zero` with `seq`, and merges the partitions' results with
   * `comb`.
   *
   * @example
   * const words = ctx.queueStream([[['a', 'to'], ['a', 'mill']]]);
   * words.aggregateByKey(0, (sum, word) => sum + word.length, (a, b) => a + b); // → batches [['a', 6]]
   */
  aggregateByKey<K, V, U>(
    this: Pairs<K, V>,
    zero: Row<U>,
    seq: (total: U, value: V) => Row<U>,
    comb: (a: U, b: U) => Row<U>,
    partitioning?: By<K>,
  ): Stream<[K, U]> {
    return each(this, (rdd) => rdd.aggregateByKey<K, V, U>(zero, seq, comb, partitioning));
  }

  /**
   * Aggregates each key's values within a batch, with no zero. In each partition `create` makes a combiner of a key's
   * first value, and `mergeValue` adds the rest. `mergeCombiners` then merges those of the partitions.
   *
   * @example
   * const words = ctx.queueStream([[['a', 'to'], ['a', 'mill']]]);
   * words.combineByKey((word) => word.length, (sum, word) => sum + word.length, (a, b) => a + b);
   * // → batches [['a', 6]]
   */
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

  /**
   * Gives `[key, [left, right]]` for every two pairs with the same key in the same batch. To match across batches, use
   * `joinWithin` or `joinLatest`.
   *
   * @example
   * ctx.queueStream([[[1, 'ann'], [2, 'bob']]]).join(ctx.queueStream([[[1, 'Oslo']]]));
   * // → batches [[1, ['ann', 'Oslo']]]
   */
  join<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, partitioning?: By<K>): Stream<[K, [V, W]]> {
    return each(this, (left, right) => left.join<K, V, W>(right, partitioning), 'join', other);
  }

  /**
   * Like `join`, and keeps the pairs of this stream that have no match in their batch, with `undefined` on the right.
   *
   * @example
   * ctx.queueStream([[[2, 'bob']]]).leftOuterJoin(ctx.queueStream([[[1, 'Oslo']]]));
   * // → batches [[2, ['bob', undefined]]]
   */
  leftOuterJoin<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, partitioning?: By<K>): Stream<[K, [V, W | undefined]]> {
    return each(this, (left, right) => left.leftOuterJoin<K, V, W>(right, partitioning), 'leftOuterJoin', other);
  }

  /**
   * Like `join`, and keeps the pairs of `other` that have no match in their batch, with `undefined` on the left.
   *
   * @example
   * ctx.queueStream([[[2, 'bob']]]).rightOuterJoin(ctx.queueStream([[[1, 'Oslo']]]));
   * // → batches [[1, [undefined, 'Oslo']]]
   */
  rightOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitioning?: By<K>,
  ): Stream<[K, [V | undefined, W]]> {
    return each(this, (left, right) => left.rightOuterJoin<K, V, W>(right, partitioning), 'rightOuterJoin', other);
  }

  /**
   * Like `join`, and keeps the pairs of both streams that have no match in their batch, with `undefined` for the
   * missing side.
   *
   * @example
   * ctx.queueStream([[[1, 'ann']], []]).fullOuterJoin(ctx.queueStream([[], [[1, 'Oslo']]]));
   * // → batches [[1, ['ann', undefined]]], [[1, [undefined, 'Oslo']]]
   */
  fullOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    partitioning?: By<K>,
  ): Stream<[K, [V | undefined, W | undefined]]> {
    return each(this, (left, right) => left.fullOuterJoin<K, V, W>(right, partitioning), 'fullOuterJoin', other);
  }

  /**
   * Gives each key of either stream's batch, with one array of its values from each.
   *
   * @example
   * ctx.queueStream([[['a', 1], ['a', 2]]]).cogroup(ctx.queueStream([[['a', 'x']]]));
   * // → batches [['a', [[1, 2], ['x']]]]
   */
  cogroup<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, partitioning?: By<K>): Stream<[K, [V[], W[]]]> {
    return each(this, (left, right) => left.cogroup<K, V, [W]>(right, partitioning), 'cogroup', other);
  }

  // ── State, and windows of batches ──────────────────────────────────────────────────────────────────────────────────

  /**
   * Keeps a state for each key, and gives `[key, state]` pairs. In each batch `fn` gets every key's new values, which
   * may be none, and its state, which is `undefined` at first. It returns the next state, or `undefined` to drop the
   * key.
   *
   * @example
   * const clicks = ctx.queueStream([[['a', 1], ['a', 1]], [['a', 1]]]);
   * clicks.updateStateByKey((values, total = 0) => total + values.length); // → batches [['a', 2]], [['a', 3]]
   */
  updateStateByKey<K, V, S = V>(
    this: Pairs<K, V>,
    fn: (values: V[], state: S | undefined, key: K) => Row<S> | undefined,
    options?: StateOptions,
  ): Stream<[K, S]> {
    return updateStateByKey(this, fn, options);
  }

  /**
   * Keeps a state for each key, and gives the rows that `fn` returns, if any. It is called only for a key that has
   * values in the batch, or whose timer is due. So a batch costs what it changes, however many keys there are.
   *
   * @example
   * const greetings = ctx.queueStream([[['ann', 1]], [['ann', 1]]]).mapWithState((user, clicks, state) => {
   *   const before = state.value ?? 0;
   *   state.set(before + clicks.length);
   *   return [before === 0 ? `hello ${user}` : `${user} again`];
   * });
   * greetings; // → batches ['hello ann'], ['ann again']
   */
  mapWithState<K, V, S = V, U extends Item = Item>(
    this: Pairs<K, V>,
    fn: (key: K, values: V[], state: KeyState<S>) => Iterable<U> | undefined | void,
    options?: MapWithStateOptions,
  ): Stream<U> {
    return mapWithState(this, fn, options);
  }

  /**
   * Gives `[key, [value, latest]]`, with the latest value that the stream `table` has had for the key. A pair whose key
   * it lacks is dropped. In `table`, a `null` deletes the key. A topic that feeds only tables is read from its start,
   * and up to its end before the others.
   *
   * @example
   * const cities = ctx.queueStream([[['ann', 'Oslo']], []]);
   * ctx.queueStream([[['ann', 30]], [['ann', 12]]]).joinLatest(cities);
   * // → batches [['ann', [30, 'Oslo']]], [['ann', [12, 'Oslo']]]
   */
  joinLatest<K, V, W>(
    this: Pairs<K, V>,
    table: Pairs<K, W>,
    options?: LatestJoinOptions & { how?: 'inner' },
  ): Stream<[K, [V, NonNullable<W>]]>;
  /**
   * Gives `[key, [value, latest]]`, with the latest value that the stream `table` has had for the key. With
   * `how: 'left'`, a pair whose key it lacks is kept, with `undefined`.
   *
   * @example
   * const cities = ctx.queueStream([[['ann', 'Oslo']]]);
   * ctx.queueStream([[['bob', 12]]]).joinLatest(cities, { how: 'left' }); // → batches [['bob', [12, undefined]]]
   */
  joinLatest<K, V, W>(
    this: Pairs<K, V>,
    table: Pairs<K, W>,
    options: LatestJoinOptions,
  ): Stream<[K, [V, NonNullable<W> | undefined]]>;
  joinLatest(table: unknown, options?: LatestJoinOptions): Stream<unknown> {
    return joinLatest(this, table, options);
  }

  /**
   * Every `slideMs`, gives the rows of the last `windowMs` of batches. Both are multiples of the batch interval, which
   * is also the default slide.
   *
   * @example
   * ctx.queueStream([[1], [2], [3]], { batchIntervalMs: 1000 }).window(2000); // → batches [1], [1, 2], [2, 3]
   */
  window(windowMs: number, slideMs?: number): Stream<T> {
    return windowOfBatches(this, windowMs, slideMs);
  }

  /**
   * Merges each key's values over a `window` of batches. Each batch is reduced first, so only its totals are kept.
   *
   * @example
   * const sales = ctx.queueStream([[['a', 1]], [['a', 2]], [['a', 4]]], { batchIntervalMs: 1000 });
   * sales.reduceByKeyAndWindow((a, b) => a + b, 2000); // → batches [['a', 1]], [['a', 3]], [['a', 6]]
   */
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

  /**
   * Puts each key's rows in windows by their own times, and merges their values with `reduce`. A window is given once,
   * when a time `delayMs` past its end has been seen. Rows that come for it after that are dropped.
   *
   * @example
   * ctx.queueStream([[{ at: 100 }, { at: 900 }, { at: 1500 }]])
   *   .windowByEventTime({ time: ({ at }) => at, windowMs: 1000, value: () => 1, reduce: (a, b) => a + b });
   * // → batches [{ key: null, start: new Date(0), end: new Date(1000), value: 2 }]
   */
  windowByEventTime<K = null, V = T>(
    options: EventWindowOptions<T, K, V> & { reduce: Reduce<NoInfer<V>> },
  ): Stream<EventWindow<K, V>>;
  /**
   * Puts each key's rows in windows by their own times, with an array of each window's values. A window is given once,
   * when a time `delayMs` past its end has been seen. Rows that come for it after that are dropped.
   *
   * @example
   * ctx.queueStream([[{ at: 100 }, { at: 1500 }]]).windowByEventTime({ time: ({ at }) => at, windowMs: 1000 });
   * // → batches [{ key: null, start: new Date(0), end: new Date(1000), value: [{ at: 100 }] }]
   */
  windowByEventTime<K = null, V = T>(options: EventWindowOptions<T, K, V>): Stream<EventWindow<K, V[]>>;
  windowByEventTime(options: object): Stream<unknown> {
    return windowByEventTime(this, options);
  }

  /**
   * Finds each key's runs of rows that are less than `gapMs` apart, and merges their values with `reduce`. A session
   * ends `gapMs` after its last row, and is given once it has closed.
   *
   * @example
   * ctx.queueStream([[{ at: 0 }, { at: 400 }, { at: 9000 }]])
   *   .sessionWindow({ time: ({ at }) => at, gapMs: 1000, value: () => 1, reduce: (a, b) => a + b });
   * // → batches [{ key: null, start: new Date(0), end: new Date(1400), value: 2 }]
   */
  sessionWindow<K = null, V = T>(
    options: SessionOptions<T, K, V> & { reduce: Reduce<NoInfer<V>> },
  ): Stream<EventWindow<K, V>>;
  /**
   * Finds each key's runs of rows that are less than `gapMs` apart, with an array of their values in order of time. A
   * session ends `gapMs` after its last row, and is given once it has closed.
   *
   * @example
   * ctx.queueStream([[{ at: 0 }, { at: 400 }, { at: 9000 }]]).sessionWindow({ time: ({ at }) => at, gapMs: 1000 });
   * // → batches [{ key: null, start: new Date(0), end: new Date(1400), value: [{ at: 0 }, { at: 400 }] }]
   */
  sessionWindow<K = null, V = T>(options: SessionOptions<T, K, V>): Stream<EventWindow<K, V[]>>;
  sessionWindow(options: object): Stream<unknown> {
    return sessionWindow(this, options);
  }

  /**
   * Drops a row if one with the same `key`, and a time within `withinMs` of its own, has been let through in any batch.
   * A row that is more than `delayMs` behind the latest time is dropped as late.
   *
   * @example
   * ctx.queueStream([[{ id: 'a', at: 0 }], [{ id: 'a', at: 5 }, { id: 'b', at: 6 }]])
   *   .dropDuplicates({ time: ({ at }) => at, key: ({ id }) => id, withinMs: 1000 });
   * // → batches [{ id: 'a', at: 0 }], [{ id: 'b', at: 6 }]
   */
  dropDuplicates(options: DuplicateOptions<T>): Stream<T> {
    return dropDuplicates(this, options);
  }

  /**
   * Gives `[key, [left, right]]` for every two pairs with the same key whose times are within `withinMs`, whatever
   * their batches. Each match comes once. An outer join gives a pair that has none when the watermark has passed its
   * last chance.
   *
   * @example
   * const orders = ctx.queueStream([[['a1', { at: 0 }]], []]);
   * const payments = ctx.queueStream([[], [['a1', { at: 800 }]]]);
   * orders.joinWithin(payments, { time: ({ at }) => at, withinMs: 1000 });
   * // → batches [['a1', [{ at: 0 }, { at: 800 }]]]
   */
  joinWithin<K, V, W, How extends JoinHow = 'inner'>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    options: JoinWithinOptions<K, V, W> & { how?: How },
  ): Stream<[K, Joined<V, W, How>]> {
    return joinWithin(this, other, options);
  }

  // ── Sinks ──────────────────────────────────────────────────────────────────────────────────────────────────────────

  /**
   * Makes a sink that calls `fn` in the driver with each batch's RDD, and commits the batch once that has resolved.
   * After a crash, one batch may come again. Nothing runs before `start()`.
   *
   * @example
   * const query = await ctx.queueStream([[1, 2], [3]])
   *   .foreachBatch(async (rdd, { batchId }) => console.log(batchId, await rdd.sum()))
   *   .start();
   * await query.processAllAvailable();
   * await query.stop();
   */
  foreachBatch(fn: (rdd: RDD<T>, batch: BatchInfo) => unknown): StreamSink {
    return toFunction(this, fn);
  }

  /**
   * Makes a sink that saves each batch to a Postgres table exactly once. The same transaction notes the batch's id and
   * offsets, in tables beside yours. Nothing runs before `start()`.
   *
   * @example
   * const orders = ctx.kafkaStream({ brokers: 'localhost:9092', topic: 'orders', name: 'to-postgres' });
   * const rows = orders.map(({ key, value }) => ({ id: key, body: value }));
   * await rows.saveToPostgres({ url: 'postgres://localhost/shop', table: 'orders' }).start();
   */
  saveToPostgres(this: Stream<object>, options: PostgresSinkOptions): StreamSink {
    return toPostgres(this, options);
  }

  /**
   * Makes a sink that sends each row to a Kafka topic at least once. A message that is sent again has the same
   * `millrace-id` header as the first. With `exactlyOnce`, each batch is one transaction. Nothing runs before
   * `start()`.
   *
   * @example
   * const ids = ctx.kafkaStream({ brokers: 'localhost:9092', topic: 'orders', name: 'ids' }).map(({ key }) => key);
   * await ids.saveToKafka({ brokers: 'localhost:9092', topic: 'order-ids', exactlyOnce: true }).start();
   */
  saveToKafka(options: KafkaStreamSinkOptions): StreamSink {
    return toKafka(this, options);
  }

  /**
   * Makes a sink that writes text files, with a line for each row: a string as it is, and any other row as JSON.
   *
   * Each batch gets a folder under `path`, exactly once. Nothing runs before `start()`.
   *
   * @example
   * const query = await ctx.queueStream([['to'], ['mill']]).saveAsTextFile('out/words').start();
   * await query.processAllAvailable();
   * await query.stop();
   * await ctx.textFile('out/words/batch-*').collect(); // → ['to', 'mill']
   */
  saveAsTextFile(path: string, options?: TextOutputOptions): StreamSink {
    return toFiles(this, 'saveAsTextFile', path, new TextOutputFormat(options));
  }

  /**
   * Makes a sink that writes JSON Lines files, with each row as JSON on a line of its own.
   *
   * Each batch gets a folder under `path`, exactly once. Nothing runs before `start()`.
   *
   * @example
   * const query = await ctx.queueStream([[{ id: 'a1', total: 30 }]]).saveAsJson('out/orders').start();
   * await query.processAllAvailable();
   * await query.stop();
   * await ctx.jsonFile('out/orders/batch-*').collect(); // → [{ id: 'a1', total: 30 }]
   */
  saveAsJson(path: string, options?: TextOutputOptions & PartitionOptions): StreamSink {
    return toFiles(this, 'saveAsJson', path, partitioned(JsonOutputFormat, options));
  }

  /**
   * Makes a sink that writes objects or arrays to CSV files, each with a header.
   *
   * Each batch gets a folder under `path`, exactly once. Nothing runs before `start()`.
   *
   * @example
   * const query = await ctx.queueStream([[{ id: 'a1', total: 30 }]]).saveAsCsv('out/orders').start();
   * await query.processAllAvailable();
   * await query.stop();
   * await ctx.csvFile('out/orders/batch-*').collect(); // → [{ id: 'a1', total: '30' }]
   */
  saveAsCsv(this: Stream<object>, path: string, options?: CsvOutputOptions & PartitionOptions): StreamSink {
    return toFiles(this, 'saveAsCsv', path, partitioned(CsvOutputFormat, options));
  }

  /**
   * Makes a sink that writes objects to Parquet files. Give a `schema`, or each batch's first rows decide its own.
   *
   * Each batch gets a folder under `path`, exactly once. Nothing runs before `start()`.
   *
   * @example
   * const orders = ctx.queueStream([[{ id: 'a1', total: 30 }]]);
   * const query = await orders.saveAsParquet('out/orders', { schema: { id: 'string', total: 'double' } }).start();
   * await query.processAllAvailable();
   * await query.stop();
   * await ctx.parquetFile('out/orders/batch-*').collect(); // → [{ id: 'a1', total: 30 }]
   */
  saveAsParquet(this: Stream<object>, path: string, options?: ParquetOutputOptions & PartitionOptions): StreamSink {
    return toFiles(this, 'saveAsParquet', path, partitioned(ParquetOutputFormat, options));
  }

  /**
   * Makes a sink that writes Avro container files. Give a `schema`, or each batch's first rows decide its own.
   *
   * Each batch gets a folder under `path`, exactly once. Nothing runs before `start()`.
   *
   * @example
   * const query = await ctx.queueStream([[{ id: 'a1', total: 30 }]]).saveAsAvro('out/orders').start();
   * await query.processAllAvailable();
   * await query.stop();
   * await ctx.avroFile('out/orders/batch-*').collect(); // → [{ id: 'a1', total: 30 }]
   */
  saveAsAvro(path: string, options?: AvroOutputOptions & PartitionOptions): StreamSink {
    return toFiles(this, 'saveAsAvro', path, partitioned(AvroOutputFormat, options));
  }

  /**
   * Makes a sink that writes rows of any kind, which `objectFile` reads back unchanged.
   *
   * Each batch gets a folder under `path`, exactly once. Nothing runs before `start()`.
   *
   * @example
   * const query = await ctx.queueStream([[new Date(0)]]).saveAsObjectFile('out/dates').start();
   * await query.processAllAvailable();
   * await query.stop();
   * await ctx.objectFile('out/dates/batch-*').collect(); // → [new Date(0)]
   */
  saveAsObjectFile(path: string): StreamSink {
    return toFiles(this, 'saveAsObjectFile', path, new ObjectOutputFormat());
  }

  /**
   * Makes a sink that writes files in any `OutputFormat`.
   *
   * Each batch gets a folder under `path`, exactly once. Nothing runs before `start()`.
   *
   * @example
   * const logs = ctx.queueStream([[['error', 'disk full'], ['info', 'started']]]);
   * const query = await logs.saveAsHadoopFile('out/logs', new PerKeyOutputFormat(new TextOutputFormat())).start();
   * await query.processAllAvailable();
   * await query.stop();
   */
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
