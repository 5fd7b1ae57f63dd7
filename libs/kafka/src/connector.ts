/** Kafka as a source and a sink of rows. kafkajs is loaded only when one of them is used. */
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
import { MillraceError } from '#plan';
import { ADDRESS_CHECKS, withPlainSasl } from './address.js';
import type { Encoders, SinkSchemas } from './registry/encoding.js';
import { SCHEMA_REGISTRY_CHECK, SCHEMA_REGISTRY_SINK_CHECK } from './registry/options.js';
import type {
  BadMessageHandler,
  BrokerAddress,
  GroupOffsets,
  KafkaMessage,
  KafkaSinkOptions,
  KafkaTopicOptions,
  KafkaTransactionOptions,
  OffsetRange,
  TopicAddress,
  TopicEdges,
  TopicList,
  TransactionMark,
} from './types.js';

export { ADDRESS_CHECKS, brokerList, withPlainSasl } from './address.js';
export {
  SCHEMA_REGISTRY_CHECK,
  type SchemaChoice,
  type SchemaReference,
  type SchemaRegistryAuth,
  type SchemaRegistryOptions,
  type SchemaRegistrySinkOptions,
} from './registry/options.js';
export type * from './types.js';
export type { KafkaSasl, KafkaToken, KafkaTokenProvider } from '#kafka-client/credentials';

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
