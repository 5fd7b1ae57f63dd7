import type { ITopicConfig } from 'kafkajs';
import { messageOf, MillraceError } from '#plan';
import { isDistrust, rootCause } from './failures.js';
import { Link } from './link.js';
import type { Session } from './session.js';
import { BROKER_BATCH_BYTES, doorTopics, topicNames, type KafkaSettings } from './settings.js';

const MINUTE_MS = 60_000;
const DAY_MS = 24 * 60 * MINUTE_MS;
const MIB = 1024 * 1024;

/** Set on each topic, so that a broker's defaults cannot compact our records, refuse them or compress them again. */
const COMMON = { 'cleanup.policy': 'delete', 'max.message.bytes': BROKER_BATCH_BYTES, 'compression.type': 'producer' };

/** Nobody reads an old message: whatever matters is in Postgres, and is sent again. */
const MESSAGES = { 'retention.ms': 10 * MINUTE_MS, 'segment.ms': 10 * MINUTE_MS, 'segment.bytes': 16 * MIB };

/** DeleteRecords frees whole segments only, so they are small. Retention catches what no scheduler purged. */
const CHUNKS = { 'retention.ms': 3 * DAY_MS, 'retention.bytes': -1, 'segment.bytes': 50 * MIB };

/** Each of Nest's clients in a group needs a partition of the reply topic to itself. */
const NEST_CLIENTS = 16;

export interface TopicSizes {
  taskPartitions: number;
  shufflePartitions: number;
}

function topicConfig(topic: string, numPartitions: number, config: object): ITopicConfig {
  const configEntries = Object.entries({ ...COMMON, ...config }).map(([name, value]) => ({ name, value: `${value}` }));
  // -1 asks for the broker's default.
  return { topic, numPartitions, replicationFactor: -1, configEntries };
}

/** Creates those of `wanted` that are missing. Two callers may race. */
async function create(session: Session, wanted: ITopicConfig[]): Promise<void> {
  const admin = await session.admin();
  const existing = await admin.listTopics();
  const topics = wanted.filter(({ topic }) => !existing.includes(topic));
  // kafkajs's own wait for leaders fails under KRaft (kafkajs #1563). A topic that exists by now is no error.
  if (topics.length > 0) await admin.createTopics({ topics, waitForLeaders: false });
}

/** Only here, at a process's start, is distrust final. Later it may be a certificate or a password being replaced. */
async function untilServed(
  settings: KafkaSettings,
  topics: string[],
  signal: AbortSignal,
  wanted?: ITopicConfig[],
): Promise<void> {
  const link = new Link(settings, `the topics ${topics.join(', ')}`);
  const check = async (session: Session): Promise<MillraceError | undefined> => {
    try {
      if (wanted) await create(session, wanted);
      // A new topic is listed before its leaders accept requests. Only they can give its offsets.
      for (const topic of topics) await session.offsets(topic, 'end');
    } catch (error) {
      const distrust = [error, session.socketError].find(isDistrust);
      if (!distrust) throw error;
      return new MillraceError(
        'MILLRACE_INVALID_SETTING',
        `Cannot sign in to Kafka at ${settings.brokers.join(',')}: ${messageOf(rootCause(distrust)).trim()}. Check the ` +
          'MILLRACE_KAFKA_TLS and MILLRACE_KAFKA_SASL settings.',
      );
    }
  };
  try {
    const refusal = await link.closingOn(signal, () => link.run(check, { patienceMs: Infinity }));
    if (refusal) throw refusal;
  } finally {
    link.close();
  }
}

function ensure(settings: KafkaSettings, wanted: ITopicConfig[], signal: AbortSignal): Promise<void> {
  return untilServed(
    settings,
    wanted.map(({ topic }) => topic),
    signal,
    wanted,
  );
}

/** Creates the topics that are missing and leaves the others as they are. Waits for the broker, until `signal` aborts. */
export function ensureTopics(settings: KafkaSettings, sizes: TopicSizes, signal: AbortSignal): Promise<void> {
  const { tasks, events, shuffle } = topicNames(settings.topicPrefix);
  const wanted = [
    topicConfig(tasks, sizes.taskPartitions, MESSAGES),
    topicConfig(events, 1, MESSAGES),
    topicConfig(shuffle, sizes.shufflePartitions, CHUNKS),
  ];
  return ensure(settings, wanted, signal);
}

/** The same for the topics that users write and read. They keep the broker's retention. */
export function ensureDoorTopics(settings: KafkaSettings, signal: AbortSignal): Promise<void> {
  const { requests, nestReplies, results, deadLetters } = doorTopics(settings.topicPrefix);
  const wanted = [requests, results, deadLetters].map((topic) => topicConfig(topic, 1, {}));
  return ensure(settings, [...wanted, topicConfig(nestReplies, NEST_CLIENTS, {})], signal);
}

/** Resolves once the broker is up and serves all the topics. Waits until `signal` aborts. */
export function waitForTopics(settings: KafkaSettings, signal: AbortSignal): Promise<void> {
  return untilServed(settings, Object.values(topicNames(settings.topicPrefix)), signal);
}
