import { setMaxListeners } from 'node:events';
import { Arguments, type Checks, is, isInteger } from '#arguments';
import { SCHEMA_CHECKS, type SchemaOptions } from '#io';
import {
  ADDRESS_CHECKS,
  type BadMessageHandler,
  type BrokerAddress,
  isPosition,
  KafkaRangesFormat,
  listTopics,
  type OffsetRange,
  resolvePosition,
  SCHEMA_REGISTRY_CHECK,
  watchTopic,
  withPlainSasl,
} from '#kafka/connector';
import { STREAM_NAME } from '#plan';
import type { Context, RDD } from '#rdd';
import { type LaneRange, LanesFormat } from '../tasks/lanes.js';
import { MAX_REASON_LENGTH } from '../tasks/row-steps.js';
import type { KafkaStreamOptions } from '../types.js';
import { sendDeadLetters } from './dead-letters.js';
import { GroupReporter } from './group-reporter.js';
import { KafkaReader } from './kafka-reader.js';
import { MatchingTopics } from './matching-topics.js';
import {
  type Connection,
  type DeadLetters,
  MAX_INTERVAL_MS,
  type Reader,
  type ReaderTools,
  sizeOf,
  type Source,
} from './source.js';

const DEFAULT_MAX_ROWS = 500_000;

type Options = KafkaStreamOptions & Pick<SchemaOptions, 'schema'>;

const CHECKS: Checks<Options> = {
  ...ADDRESS_CHECKS,
  topic(check, name, value) {
    if (value instanceof RegExp) return;
    if (!Array.isArray(value)) return ADDRESS_CHECKS.topic(check, name, value);
    if (value.length === 0) throw check.invalid(name, 'a name, an array of one or more, or a RegExp', value);
    for (const [at, topic] of value.entries()) ADDRESS_CHECKS.topic(check, `${name}[${at}]`, topic);
  },
  name(check, name, value) {
    if (typeof value !== 'string' || !STREAM_NAME.test(value))
      throw check.invalid(name, '1 to 100 letters, digits, or any of _ . - with no . or - first', value);
  },
  from: isPosition,
  batchIntervalMs: isInteger(1, MAX_INTERVAL_MS),
  maxBatchRows: isInteger(1),
  buffers: is.boolean,
  deadLetterTopic: ADDRESS_CHECKS.topic,
  allowDataLoss: is.boolean,
  groupId: is.text,
  schemaRegistry: SCHEMA_REGISTRY_CHECK,
  schema: SCHEMA_CHECKS.schema,
};

function addingTo(deadLetters: DeadLetters): BadMessageHandler {
  return ({ topic, partition, offset }, reason) =>
    deadLetters.add([partition, offset, reason.slice(0, MAX_REASON_LENGTH), topic]);
}

export class KafkaSource implements Source {
  readonly name: string;
  readonly label: string;
  readonly topic?: string;
  readonly intervalMs?: number;
  readonly maxBatchRows: number;
  readonly isKafka = true;
  readonly allowsDataLoss?: boolean;
  readonly sendDeadLetters: Source['sendDeadLetters'];
  readonly #options: Options;
  readonly #address: BrokerAddress;
  readonly #topics: string[] | RegExp;

  constructor(
    private readonly ctx: Context,
    options: Options,
  ) {
    const check = new Arguments('kafkaStream');
    this.#options = withPlainSasl(check.checked(options, CHECKS, ['brokers', 'topic', 'name']));
    const { name, brokers, topic, ssl, sasl, from, deadLetterTopic } = this.#options;
    this.#topics =
      topic instanceof RegExp ? new RegExp(topic, topic.flags.replace(/[gy]/g, '')) : [...new Set([topic].flat())];
    if (Array.isArray(this.#topics) && this.#topics.includes(deadLetterTopic!))
      throw check.invalid('deadLetterTopic', 'another topic than it reads', deadLetterTopic);
    if (typeof topic !== 'string' && typeof from === 'object' && !(from instanceof Date))
      throw check.invalid('from', "'earliest', 'latest' or a Date, where there may be several topics", from);
    [this.name, this.label] = [name, [this.#topics].flat().join(', ')];
    this.topic = typeof topic === 'string' ? topic : undefined;
    this.#address = { brokers, ssl, sasl };
    this.intervalMs = this.#options.batchIntervalMs;
    this.maxBatchRows = this.#options.maxBatchRows ?? DEFAULT_MAX_ROWS;
    this.allowsDataLoss = this.#options.allowDataLoss;
    if (deadLetterTopic === undefined) return;
    const route = { address: this.#address, deadLetterTopic, stream: name };
    this.sendDeadLetters = (letters, id, signal): Promise<void> => sendDeadLetters(ctx, route, { letters, id, signal });
  }

  covers(topic: string): boolean {
    const topics = this.#topics;
    return Array.isArray(topics)
      ? topics.includes(topic)
      : topics.test(topic) && topic !== this.#options.deadLetterTopic;
  }

  /** A wrong address or topic is an error now. Later, it is an outage to wait out. */
  async connect(tools: ReaderTools): Promise<Connection> {
    const [address, { deadLetterTopic, groupId }] = [this.#address, this.#options];
    setMaxListeners(0, tools.signal);
    if (deadLetterTopic) await resolvePosition({ ...address, topic: deadLetterTopic }, tools.signal);
    const topics =
      this.#topics instanceof RegExp
        ? new MatchingTopics(await listTopics(address, tools.signal, tools.warn), this.#topics, deadLetterTopic)
        : this.#topics;
    const matching = Array.isArray(topics) ? undefined : topics;
    if ((await matching?.now(true))?.length === 0)
      tools.warn(`No topic matches ${this.label} yet. The stream ${this.name} waits for one.`);
    const group = groupId === undefined ? undefined : new GroupReporter(address, groupId, tools.warn);
    return {
      topics: async (fresh) => (Array.isArray(topics) ? topics : topics.now(fresh)),
      open: (topic, start) => this.#open(topic, start, tools, matching),
      committed: (next) => group?.report(next),
      flush: async () => group?.close(),
    };
  }

  read(ranges: LaneRange[], deadLetters: DeadLetters | undefined): RDD<unknown> {
    const { buffers, schemaRegistry, schema } = this.#options;
    const onBadMessage = (schemaRegistry ?? schema) && deadLetters && addingTo(deadLetters);
    const topics = [...new Set(ranges.map(({ topic }) => topic))];
    const formats = new Map(
      topics.map((topic) => [
        topic,
        new KafkaRangesFormat({ ...this.#address, topic, buffers, schemaRegistry, schema }, [], onBadMessage),
      ]),
    );
    return this.ctx.hadoopRDD(new LanesFormat(formats, ranges)).setName(this.label);
  }

  async count(ranges: OffsetRange[]): Promise<number> {
    return sizeOf(ranges);
  }

  timeOf(intervalMs: number): number {
    const now = Date.now();
    return now - (now % intervalMs);
  }

  pauseMs(intervalMs: number, lookedAt: number): number {
    return Math.min(lookedAt - (lookedAt % intervalMs) + intervalMs - Date.now(), intervalMs);
  }

  async #open(
    topic: string,
    start: Parameters<Connection['open']>[1],
    tools: ReaderTools,
    matching?: MatchingTopics,
  ): Promise<Reader> {
    const [address, { from: asked, allowDataLoss }, closing] = [
      { ...this.#address, topic },
      this.#options,
      new AbortController(),
    ];
    const signal = AbortSignal.any([tools.signal, closing.signal]);
    const starts = {
      asked: asked ?? 'latest',
      'asked-or-earliest': asked ?? 'earliest',
      earliest: 'earliest',
    } as const;
    const resolved = await resolvePosition(
      { ...address, from: Array.isArray(start) ? 'latest' : starts[start] },
      signal,
    );
    const edges = await watchTopic(address, signal, tools.warn);
    return new KafkaReader({
      ...{ topic, allowDataLoss, warn: tools.warn },
      first: Array.isArray(start) ? start : resolved,
      edges: matching?.whileListed(topic, edges) ?? edges,
      close: () => closing.abort(),
    });
  }
}
