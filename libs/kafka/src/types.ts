/** What the connector takes and gives: its options, its messages, and what a stream asks of it. */
import type { ConnectionOptions } from 'node:tls';
import type { KafkaSasl } from '#kafka-client/credentials';
import type { SchemaRegistryOptions, SchemaRegistrySinkOptions } from './registry/options.js';

export interface TopicAddress {
  /** Each as `host:port`, in an array or with commas. */
  brokers: string | string[];
  topic: string;
  ssl?: boolean | Pick<ConnectionOptions, 'ca' | 'cert' | 'key' | 'passphrase' | 'servername' | 'rejectUnauthorized'>;
  sasl?: KafkaSasl;
}

export type BrokerAddress = Omit<TopicAddress, 'topic'>;

/** An end of each partition's log, its first message at or after a time, or offsets by partition. */
export type KafkaPosition = 'earliest' | 'latest' | Date | Record<number, number>;

export interface KafkaTopicOptions extends TopicAddress {
  /** Defaults to `earliest`, as does a partition that is left out. */
  from?: KafkaPosition;
  /** Exclusive. Defaults to `latest`, as does a partition that is left out. */
  to?: KafkaPosition;
  /** Whether keys, values and headers come as Buffers, and not as strings. */
  buffers?: boolean;
  /** Decodes values, and keys if it says so, by their Avro or JSON schemas. */
  schemaRegistry?: SchemaRegistryOptions;
}

export interface KafkaSinkOptions extends TopicAddress {
  /** What each `millrace-id` header starts with. By default it is new for each save. */
  id?: string;
  /** Encodes values, and keys if it says so, by an Avro or JSON schema. */
  schemaRegistry?: SchemaRegistrySinkOptions;
}

export interface KafkaTransactionOptions extends KafkaSinkOptions {
  /** How long a batch may take from its first message to its commit. By default 15 minutes, or what the brokers allow. */
  transactionTimeoutMs?: number;
}

/** What is committed with a batch's messages, to tell a later attempt that they are there. */
export interface TransactionMark {
  batchId: number;
  note: string;
}

export interface KafkaMessage<Data = string> {
  topic: string;
  partition: number;
  offset: number;
  /** In milliseconds since 1970. */
  timestamp: number;
  key: Data | null;
  /** `null` in a tombstone. */
  value: Data | null;
  /** A header that is repeated has an array. */
  headers: Record<string, Data | null | (Data | null)[]>;
}

/** A message that was read with a `schemaRegistry`. */
export interface DecodedKafkaMessage<Value = Record<string, unknown>, Key = string, Data = string> extends Omit<
  KafkaMessage<Data>,
  'key' | 'value'
> {
  key: Key | null;
  /** `null` in a tombstone. */
  value: Value | null;
}

/** A message that was read with a `schema`, and these other options. */
export type ValidatedMessage<
  Value,
  Options,
  Data = Options extends { buffers: true } ? Buffer : string,
> = DecodedKafkaMessage<Value, Options extends { schemaRegistry: { key: true } } ? unknown : Data, Data>;

/** Is told, in a task, of a message that cannot be decoded, which is then left out. */
export type BadMessageHandler = (message: { topic: string; partition: number; offset: number }, reason: string) => void;

export interface OffsetRange {
  partition: number;
  from: number;
  /** Exclusive. */
  to: number;
}

/** Each call gives an offset for each partition of a topic. */
export interface TopicEdges {
  /** The last stable offsets. With `fresh`, it misses no partition that has been added. One below `known` is doubted. */
  ends(fresh: boolean, known?: number[]): Promise<number[]>;
  starts(): Promise<number[]>;
}

export interface TopicList {
  /** The topics that match now and that this user may describe, sorted, without Kafka's internal ones. */
  matching(pattern: RegExp): Promise<string[]>;
}

export interface GroupOffsets {
  /** Takes, for each topic, the next offset to read in each partition. */
  commit(offsets: Record<string, number[]>): Promise<void>;
}
