/** The shapes in the public API of streams. */
import type { KafkaPosition, OffsetRange, TopicAddress } from '#kafka/connector';
import type { StreamReport } from '#plan';
import type { Row } from '#rdd/host';

export interface KafkaStreamOptions extends TopicAddress {
  /** What its offsets and state are kept under: up to 100 letters, digits, or any of `_ . -`. */
  name: string;
  /** Where it starts, the first time that its name is used. Defaults to `latest`. */
  from?: KafkaPosition;
  /** How often it looks for messages. Defaults to 1,000. */
  batchIntervalMs?: number;
  /** The most offsets in a batch. Defaults to 500,000. */
  maxBatchRows?: number;
  /** Whether keys, values and headers come as Buffers, and not as strings. */
  buffers?: boolean;
  /** A message that makes a function throw goes to this topic, on the same brokers, and the query goes on. */
  deadLetterTopic?: string;
  /** Whether offsets that Kafka has deleted are skipped with a warning, and are not an error. */
  allowDataLoss?: boolean;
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
  /** What it reads. Partitions with nothing new are left out. */
  offsets: OffsetRange[];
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

export interface EventWindowOptions<T, K, V> {
  /** When a row happened: a Date, or milliseconds since 1970. */
  time: (row: T) => number | Date;
  windowMs: number;
  /** How far apart the windows start. Defaults to `windowMs`, which makes them tumble. */
  slideMs?: number;
  /** How far the watermark trails the latest time seen. Defaults to 0. */
  delayMs?: number;
  /** Each key has windows of its own. With none, every key is `null`. */
  key?: (row: T) => Row<K>;
  /** What a row adds to its windows. Defaults to the row. */
  value?: (row: T) => Row<V>;
  partitions?: number;
}

export interface EventWindow<K, V> {
  key: K;
  start: Date;
  /** Exclusive. */
  end: Date;
  value: V;
}

export type StreamProgress = StreamReport;
