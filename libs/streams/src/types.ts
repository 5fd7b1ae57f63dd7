/** The shapes in the public API of streams. */
import type {
  BrokerAddress,
  KafkaPosition,
  KafkaTransactionOptions,
  OffsetRange,
  SchemaRegistryOptions,
} from '#kafka/connector';
import type { StreamReport } from '#plan';
import type { Row } from '#rdd/host';
import type { StreamSink } from './api/sink.js';
import type { Stream } from './stream.js';

export interface KafkaStreamOptions extends BrokerAddress {
  /** One topic, several, or all that match, now or later. */
  topic: string | readonly string[] | RegExp;
  /** What its offsets and state are kept under: up to 100 letters, digits, or any of `_ . -`. A query has its first source's. */
  name: string;
  /** Where it starts, the first time that its name is used. Defaults to `latest`. */
  from?: KafkaPosition;
  /** How often it looks for messages. Defaults to 1,000. */
  batchIntervalMs?: number;
  /** The most offsets in a batch. Defaults to 500,000. */
  maxBatchRows?: number;
  /** Whether keys, values and headers come as Buffers, and not as strings. */
  buffers?: boolean;
  /** Decodes values, and keys if it says so, by their Avro or JSON schemas. */
  schemaRegistry?: SchemaRegistryOptions;
  /** A message that cannot be decoded or makes a function throw goes to this topic, on the same brokers, and the query goes on. */
  deadLetterTopic?: string;
  /** Whether offsets that Kafka has deleted are skipped with a warning, and are not an error. */
  allowDataLoss?: boolean;
  /** A consumer group that is given the offsets after each commit, for tools that watch lag. Nothing else may use it. */
  groupId?: string;
}

export interface KafkaStreamSinkOptions extends KafkaTransactionOptions {
  /** Writes each batch in one transaction, so that a consumer of committed messages sees each row once. */
  exactlyOnce?: boolean;
}

export interface QueueStreamOptions {
  /** How far the stream's clock moves with each batch. Nothing waits for it. Defaults to 1,000. */
  batchIntervalMs?: number;
}

export interface BatchInfo {
  /** Counts from 0. A batch that runs again after a crash has the same id, time and contents. */
  batchId: number;
  /** In milliseconds since 1970: a multiple of the batch interval. */
  time: number;
  /** What it reads. Partitions with nothing new are left out. Each names its topic, unless the query was given just one. */
  offsets: (OffsetRange & { topic?: string })[];
  /** Aborts if the context closes, or the query loses its name. */
  signal: AbortSignal;
}

export interface StateOptions {
  /** A key that has had no values for this long is dropped. */
  expireAfterMs?: number;
  /** Each batch gives `all` the keys, which is the default, or only those `updated` by values of its own. */
  emit?: 'all' | 'updated';
  /** Defaults to what the state has had so far, and at first to the context's default parallelism. */
  partitions?: number;
}

export type MapWithStateOptions = Pick<StateOptions, 'partitions'>;

/** One key's state, for the length of a call. */
export interface KeyState<S> {
  /** `undefined` until it is set. */
  readonly value: S | undefined;
  /** The batch's time, which timers go by. */
  readonly time: number;
  /** Whether this call is for the key's timer. It then has no values. */
  readonly timedOut: boolean;
  set(value: S): void;
  /** Drops the value and the timer. */
  remove(): void;
  /** Asks for a call in the first batch at or after `time`. It replaces the key's timer, and `undefined` cancels that. */
  timeoutAt(time: number | Date | undefined): void;
}

export interface LatestJoinOptions extends MapWithStateOptions {
  how?: 'inner' | 'left';
}

export type Reduce<V> = (a: V, b: V) => Row<V>;

/** A Date, or milliseconds since 1970. */
type Time = number | Date;

export interface EventTimeOptions<Late> extends MapWithStateOptions {
  /** How far the watermark trails the latest time seen. Defaults to 0. */
  delayMs?: number;
  /** A partition that gives no rows is waited for this long. Once all are idle, whatever has ended by the clock closes. */
  idleMs?: number;
  /** Gives the sink for the rows that are dropped as late. It is started with the query. */
  lateRows?: (rows: Stream<Late>) => StreamSink;
}

interface GroupingOptions<T, K, V> extends EventTimeOptions<T> {
  /** When a row happened. */
  time: (row: T) => Time;
  /** Each key has windows of its own. With none, every key is `null`. */
  key?: (row: T) => Row<K>;
  /** What a row adds to its windows. Defaults to the row. */
  value?: (row: T) => Row<V>;
}

export interface EventWindowOptions<T, K, V> extends GroupingOptions<T, K, V> {
  windowMs: number;
  /** How far apart the windows start. Defaults to `windowMs`, which makes them tumble. */
  slideMs?: number;
}

export interface SessionOptions<T, K, V> extends GroupingOptions<T, K, V> {
  gapMs: number;
}

export interface DuplicateOptions<T> extends EventTimeOptions<T> {
  time: (row: T) => Time;
  /** What copies have in common. Defaults to the whole row. */
  key?: (row: T) => unknown;
  /** How far apart the times of two copies may be. Defaults to `delayMs`. */
  withinMs?: number;
}

export type JoinHow = 'inner' | 'left' | 'right' | 'full';

export type Joined<V, W, How extends JoinHow> = [
  V | (How extends 'right' | 'full' ? undefined : never),
  W | (How extends 'left' | 'full' ? undefined : never),
];

export interface JoinWithinOptions<K, V, W> extends EventTimeOptions<[K, Joined<V, W, 'full'>]> {
  /** When a value happened: one function for both sides, or one for each. */
  time: ((value: V | W, key: K) => Time) | readonly [(value: V, key: K) => Time, (value: W, key: K) => Time];
  withinMs: number;
  /** Defaults to `inner`. */
  how?: JoinHow;
}

export interface EventWindow<K, V> {
  key: K;
  start: Date;
  /** Exclusive. */
  end: Date;
  value: V;
}

export type StreamProgress = StreamReport;
