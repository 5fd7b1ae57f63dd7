/** Kafka as a source and a sink of rows. kafkajs is loaded only when one of them is used. */
import type { ConnectionOptions } from 'node:tls';
import { Arguments, type Check, type Checks, is, isInteger } from '#arguments';
import {
  type InputFormat,
  type InputJob,
  type InputTask,
  isFields,
  type OutputFormat,
  type OutputJob,
  type OutputTask,
  type RowWriter,
  type SchemaOptions,
  Skipped,
  takeValidation,
  type Validation,
} from '#io';
import { type KafkaSasl, plainSasl, SASL_MECHANISMS } from '#kafka-client/credentials';
import { MillraceError } from '#plan';
import type { Encoders, SinkSchemas } from './registry/encoding.js';
import {
  SCHEMA_REGISTRY_CHECK,
  SCHEMA_REGISTRY_SINK_CHECK,
  type SchemaRegistryOptions,
  type SchemaRegistrySinkOptions,
} from './registry/options.js';

export {
  SCHEMA_REGISTRY_CHECK,
  type SchemaChoice,
  type SchemaReference,
  type SchemaRegistryAuth,
  type SchemaRegistryOptions,
  type SchemaRegistrySinkOptions,
} from './registry/options.js';
export type { KafkaSasl, KafkaToken, KafkaTokenProvider } from '#kafka-client/credentials';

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

export function brokerList(brokers: string | string[]): string[] {
  return typeof brokers === 'string' ? brokers.split(',').map((broker) => broker.trim()) : brokers;
}

export const ADDRESS_CHECKS: Checks<TopicAddress> = {
  brokers(check, name, value) {
    const list = brokerList(value as string);
    if (!Array.isArray(list) || list.length === 0 || !list.every((broker) => /^[\w.-]+:\d{1,5}$/.test(broker)))
      throw check.invalid(name, 'one or more addresses, each as host:port', /@/.test(String(value)) ? 'a URL' : value);
  },
  topic(check, name, value) {
    if (!/^[\w.-]{1,249}$/.test(check.text(name, value)))
      throw check.invalid(name, 'up to 249 letters, digits, or any of _ . -', value);
  },
  ssl(check, name, value) {
    if (typeof value !== 'boolean' && !isFields(value))
      throw check.invalid(`the type of ${name}`, '"boolean" or "object"', typeof value);
  },
  sasl(check, name, value) {
    const { mechanism, username, password, oauthBearerProvider } = isFields(value)
      ? value
      : ({} as Record<string, unknown>);
    check.oneOf(`${name}.mechanism`, mechanism, SASL_MECHANISMS);
    if (mechanism === 'oauthbearer') return void check.function(`${name}.oauthBearerProvider`, oauthBearerProvider);
    check.text(`${name}.username`, username);
    check.secret(`${name}.password`, password);
  },
};

export function withPlainSasl<Options extends BrokerAddress>(options: Options): Options {
  return options.sasl ? { ...options, sasl: plainSasl(options.sasl) } : options;
}

export const isPosition: Check = (check, name, value) => {
  if (value === 'earliest' || value === 'latest' || (value instanceof Date && value.getTime() >= 0)) return;
  if (!isFields(value) || !Object.keys(value).every((partition) => /^\d+$/.test(partition)))
    throw check.invalid(name, "'earliest', 'latest', a Date, or offsets by partition such as { 0: 120 }", value);
  for (const [partition, offset] of Object.entries(value)) check.integer(`${name}[${partition}]`, offset, 0);
};

const PROGRAM_ID = crypto.randomUUID();

/** What `kafkaTopic` reads with. With a `schemaRegistry` or a `schema`, its rows are `DecodedKafkaMessage`s. */
export class KafkaInputFormat implements InputFormat<KafkaMessage<string | Buffer>, OffsetRange> {
  private readonly options: KafkaTopicOptions;
  /** That of the driver, under which threads keep schemas. */
  private readonly program: string = PROGRAM_ID;
  private readonly validation?: Validation;

  constructor(
    given: KafkaTopicOptions & SchemaOptions,
    private readonly onBadMessage?: BadMessageHandler,
  ) {
    const [validation, options] = takeValidation<KafkaTopicOptions>('kafkaTopic', given);
    this.validation = validation;
    const checks = {
      ...ADDRESS_CHECKS,
      from: isPosition,
      to: isPosition,
      buffers: is.boolean,
      schemaRegistry: SCHEMA_REGISTRY_CHECK,
    };
    this.options = withPlainSasl(new Arguments('kafkaTopic').checked(options, checks, ['brokers', 'topic']));
  }

  async getSplits(job: InputJob): Promise<OffsetRange[]> {
    return (await import('./connector/offsets.js')).fixOffsets(this.options, job.signal);
  }

  async *readBatches(range: OffsetRange, task: InputTask): AsyncGenerator<KafkaMessage<string | Buffer>[]> {
    const { options, validation, onBadMessage } = this;
    const { schemaRegistry } = options;
    const isDecoded = Boolean(schemaRegistry ?? validation);
    const batches = (await import('./connector/reader.js')).readRange(options, range, task, isDecoded);
    if (!isDecoded) return yield* batches;
    const { MessageDecoder } = await import('./registry/decoding.js');
    const { validated } = await import('./connector/validating.js');
    const skipped = validation?.skipMalformed ? new Skipped(task, validation) : undefined;
    const onRefused = skipped ? addingTo(skipped) : onBadMessage;
    const decoder = schemaRegistry && new MessageDecoder(schemaRegistry, this.program, task, onRefused);
    const checking = validation && { schema: validation.schema, isJson: !decoder, onRefused, onThrown: onBadMessage };
    try {
      for await (const messages of batches) {
        const decoded = decoder ? await decoder.decode(messages) : messages;
        yield (checking ? await validated(decoded, checking, task) : decoded) as typeof messages;
      }
    } finally {
      skipped?.report();
    }
  }
}

function addingTo(skipped: Skipped): BadMessageHandler {
  return ({ topic, partition, offset }, reason) =>
    skipped.add(offset, () => ({
      source: topic,
      place: `offset ${offset} of partition ${partition}`,
      problem: reason.replace(/\.$/, ''),
    }));
}

/** Reads ranges that are known already, with a partition for each. */
export class KafkaRangesFormat extends KafkaInputFormat {
  constructor(
    options: KafkaTopicOptions & SchemaOptions,
    private readonly ranges: OffsetRange[],
    onBadMessage?: BadMessageHandler,
  ) {
    super(options, onBadMessage);
  }

  override async getSplits(): Promise<OffsetRange[]> {
    return this.ranges;
  }
}

/** The offset of each partition that `from` stands for now. */
export async function resolvePosition(options: KafkaTopicOptions, signal: AbortSignal): Promise<number[]> {
  const { fixOffsets } = await import('./connector/offsets.js');
  return (await fixOffsets(options, signal, 'kafkaStream')).map(({ from }) => from);
}

export async function watchTopic(
  address: TopicAddress,
  signal: AbortSignal,
  warn: (message: string) => void,
): Promise<TopicEdges> {
  return new (await import('./connector/topic-watch.js')).TopicWatch(address, signal, warn);
}

export async function listTopics(
  address: BrokerAddress,
  signal: AbortSignal,
  warn: (message: string) => void,
): Promise<TopicList> {
  return new (await import('./connector/topic-list.js')).TopicListWatch(address, signal, warn);
}

export async function groupOffsets(address: BrokerAddress, group: string, signal: AbortSignal): Promise<GroupOffsets> {
  return new (await import('./connector/group-offsets.js')).GroupCommitter(address, group, signal);
}

const SINK_CHECKS: Checks<KafkaSinkOptions> = {
  ...ADDRESS_CHECKS,
  id: is.text,
  schemaRegistry: SCHEMA_REGISTRY_SINK_CHECK,
};

async function schemasFor(
  { schemaRegistry, topic }: KafkaSinkOptions,
  signal: AbortSignal,
): Promise<SinkSchemas | undefined> {
  return schemaRegistry && (await import('./registry/encoding.js')).chooseSchemas(schemaRegistry, topic, signal);
}

async function encodersFor(schemas: SinkSchemas | undefined): Promise<Encoders> {
  return schemas ? (await import('./registry/encoding.js')).encodersOf(schemas) : {};
}

/** The same options, with the ids of the schemas that they stand for now. Saves with those ask the registry only once. */
export async function withFixedSchemas<Options extends KafkaSinkOptions>(
  options: Options,
  signal: AbortSignal,
): Promise<Options> {
  const schemas = await schemasFor(options, signal);
  if (!schemas) return options;
  const { url, auth, ssl, headers } = options.schemaRegistry!;
  const key = schemas.key && { id: schemas.key.id };
  return { ...options, schemaRegistry: { url, auth, ssl, headers, id: schemas.value!.id, key } };
}

/** The topic's number of partitions, so that a key keeps to one. With no schemas it is alone, as older drivers send it. */
type SinkSetup = number | { partitions: number; schemas: SinkSchemas };

/** What `saveToKafka` writes with. */
export class KafkaOutputFormat implements OutputFormat<unknown, SinkSetup> {
  private readonly options: KafkaSinkOptions;

  constructor(options: KafkaSinkOptions) {
    this.options = withPlainSasl(new Arguments('saveToKafka').checked(options, SINK_CHECKS, ['brokers', 'topic']));
  }

  async setup(job: OutputJob<unknown>): Promise<SinkSetup> {
    const partitions = await (await import('./connector/offsets.js')).countPartitions(this.options, job.signal);
    const schemas = await schemasFor(this.options, job.signal);
    return schemas ? { partitions, schemas } : partitions;
  }

  async createWriter(task: OutputTask, setup: SinkSetup): Promise<RowWriter<unknown>> {
    const { partitions, schemas } = typeof setup === 'number' ? { partitions: setup } : setup;
    const encoders = await encodersFor(schemas);
    const { plainOutlet, TopicWriter } = await import('./connector/writer.js');
    return new TopicWriter(this.options, task, plainOutlet(this.options, partitions, task.signal), encoders);
  }
}

/** Writes a stream's batch, from an RDD of one partition, and its mark in one transaction, unless that has been done. */
export class KafkaTransactionFormat implements OutputFormat<unknown, SinkSchemas | undefined> {
  private readonly options: KafkaTransactionOptions;

  constructor(
    options: KafkaTransactionOptions,
    private readonly mark: TransactionMark & { stream: string },
  ) {
    const checks = { ...SINK_CHECKS, transactionTimeoutMs: isInteger(1, 2 ** 31 - 1) };
    const checked = new Arguments('saveToKafka').checked(options, checks, ['brokers', 'topic']);
    this.options = { id: `${mark.stream}-${mark.batchId}`, ...withPlainSasl(checked) };
  }

  setup(job: OutputJob<unknown>): Promise<SinkSchemas | undefined> {
    return schemasFor(this.options, job.signal);
  }

  async createWriter(task: OutputTask, schemas?: SinkSchemas): Promise<RowWriter<unknown>> {
    if (task.partition > 0) throw notOnePartition();
    const encoders = await encodersFor(schemas);
    const { Transaction } = await import('./connector/transaction.js');
    const { TopicWriter } = await import('./connector/writer.js');
    const transaction = await Transaction.begin(this.options, this.mark, task.signal);
    return transaction ? new TopicWriter(this.options, task, transaction, encoders) : { write() {}, close() {} };
  }

  commit(receipts: unknown[]): void {
    if (receipts.length !== 1) throw notOnePartition();
  }
}

const notOnePartition = (): MillraceError =>
  new MillraceError('MILLRACE_INTERNAL', 'A Kafka transaction must be written from exactly one partition.');

/** The mark of the last batch that the stream committed to the topic, unless Kafka has let it expire. */
export async function savedTransaction(
  address: TopicAddress,
  stream: string,
  signal: AbortSignal,
): Promise<TransactionMark | undefined> {
  return (await import('./connector/ledger.js')).settledMark(address, stream, signal);
}
