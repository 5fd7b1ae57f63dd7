import type { ITopicConfig } from 'kafkajs';
import { Link } from './link.js';
import type { Session } from './session.js';
import { BROKER_BATCH_BYTES, topicNames, type KafkaSettings } from './settings.js';

const MINUTE_MS = 60_000;
const DAY_MS = 24 * 60 * MINUTE_MS;
const MIB = 1024 * 1024;

/** Set on each topic, so that a broker's defaults cannot compact our records, refuse them or compress them again. */
const COMMON = { 'cleanup.policy': 'delete', 'max.message.bytes': BROKER_BATCH_BYTES, 'compression.type': 'producer' };

/** Nobody reads an old message: whatever matters is in Postgres, and is sent again. */
const MESSAGES = { 'retention.ms': 10 * MINUTE_MS, 'segment.ms': 10 * MINUTE_MS, 'segment.bytes': 16 * MIB };

/** DeleteRecords frees whole segments only, so they are small. Retention catches what no scheduler purged. */
const CHUNKS = { 'retention.ms': 3 * DAY_MS, 'retention.bytes': -1, 'segment.bytes': 50 * MIB };

export interface TopicSizes {
  taskPartitions: number;
  shufflePartitions: number;
}

function topicConfig(topic: string, numPartitions: number, config: object): ITopicConfig {
  const configEntries = Object.entries({ ...COMMON, ...config }).map(([name, value]) => ({ name, value: `${value}` }));
  // -1 asks for the broker's default.
  return { topic, numPartitions, replicationFactor: -1, configEntries };
}

async function untilServed(
  settings: KafkaSettings,
  signal: AbortSignal,
  prepare?: (session: Session) => Promise<void>,
): Promise<void> {
  const topics = Object.values(topicNames(settings.topicPrefix));
  const link = new Link(settings, `the topics ${topics.join(', ')}`);
  const check = async (session: Session): Promise<void> => {
    await prepare?.(session);
    // A new topic is listed before its leaders accept requests. Only they can give its offsets.
    for (const topic of topics) await session.offsets(topic, 'end');
  };
  try {
    await link.closingOn(signal, () => link.run(check, { patienceMs: Infinity }));
  } finally {
    link.close();
  }
}

/**
 * Creates the topics that are missing and leaves the others as they are. Two callers may race. Waits for the broker,
 * until `signal` aborts.
 */
export function ensureTopics(settings: KafkaSettings, sizes: TopicSizes, signal: AbortSignal): Promise<void> {
  const { tasks, events, shuffle } = topicNames(settings.topicPrefix);
  const wanted = [
    topicConfig(tasks, sizes.taskPartitions, MESSAGES),
    topicConfig(events, 1, MESSAGES),
    topicConfig(shuffle, sizes.shufflePartitions, CHUNKS),
  ];
  return untilServed(settings, signal, async (session) => {
    const admin = await session.admin();
    const existing = await admin.listTopics();
    const topics = wanted.filter(({ topic }) => !existing.includes(topic));
    // kafkajs's own wait for leaders fails under KRaft (kafkajs #1563). A topic that exists by now is no error.
    if (topics.length > 0) await admin.createTopics({ topics, waitForLeaders: false });
  });
}

/** Resolves once the broker is up and serves all the topics. Waits until `signal` aborts. */
export function waitForTopics(settings: KafkaSettings, signal: AbortSignal): Promise<void> {
  return untilServed(settings, signal);
}
