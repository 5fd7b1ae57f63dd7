/** Creates the cluster's topics, waits for them and checks them. */
import {
  checkSettings,
  CHUNKS,
  COMMON,
  createTopic,
  describeTopic,
  earlyDeletion,
  isDistrust,
  isMissingTopic,
  isRefusedSetting,
  isUnauthorised,
  type KafkaSettings,
  Link,
  MESSAGES,
  type NewTopic,
  roomIn,
  rootCause,
  type BrokerSession,
  type TopicSettings,
} from '#kafka-client';
import { type Log, messageOf, MillraceError } from '#plan';
import { requestTopics, topicNames } from './names.js';

/** Each of Nest's clients in a group needs a partition of the reply topic to itself. */
const NEST_CLIENTS = 16;

export interface TopicSizes {
  taskPartitions: number;
  shufflePartitions: number;
}

/** For each of the cluster's topics, the most bytes that one request may send to one partition. */
export type TopicLimits = Record<keyof ReturnType<typeof topicNames>, number>;

/** A managed service may refuse any setting. The topic then does without it, and is checked like any other. */
async function createAsAllowed(session: BrokerSession, wanted: NewTopic, log: Log): Promise<void> {
  const isAllowed = (settings: TopicSettings, validateOnly: boolean): Promise<boolean> =>
    createTopic(session, { ...wanted, settings }, validateOnly).then(
      () => true,
      (error: unknown) => (isRefusedSetting(error) ? false : Promise.reject(error as Error)),
    );
  if (await isAllowed(wanted.settings, false)) return;
  const settings: TopicSettings = {};
  for (const [name, value] of Object.entries(wanted.settings))
    if (await isAllowed({ ...settings, [name]: value }, true)) settings[name] = value;
  await createTopic(session, { ...wanted, settings }, false);
  const refused = Object.keys(wanted.settings).filter((name) => !(name in settings));
  log.info({}, `Kafka refused our ${refused.join(', ')} for ${wanted.topic}, which has its defaults instead.`);
}

async function exists(session: BrokerSession, topic: string): Promise<boolean> {
  try {
    await (await session.controller()).metadata([topic]);
    return true;
  } catch (error) {
    if (isMissingTopic(error)) return false;
    throw error;
  }
}

/** Only here, at a process's start, is distrust final. Later it may be a certificate or a password being replaced. */
async function untilServed<T>(
  settings: KafkaSettings,
  topics: (string | NewTopic)[],
  signal: AbortSignal,
  inspect: (session: BrokerSession) => Promise<T>,
): Promise<T> {
  const names = topics.map((it) => (typeof it === 'string' ? it : it.topic));
  const link = new Link(settings, `the topics ${names.join(', ')}`);
  const attempt = async (session: BrokerSession): Promise<T> => {
    try {
      for (const wanted of topics) {
        if (typeof wanted !== 'string' && !(await exists(session, wanted.topic)))
          await createAsAllowed(session, wanted, settings.log);
      }
      // A new topic is listed before its leaders accept requests. Only they can give its offsets.
      for (const topic of names) await session.offsets(topic, 'end');
      return await inspect(session);
    } catch (error) {
      const distrust = [error, session.socketError].find(isDistrust);
      if (!distrust) throw error;
      throw new MillraceError(
        'MILLRACE_INVALID_SETTING',
        `Cannot sign in to Kafka at ${settings.brokers.join(',')}: ${messageOf(rootCause(distrust)).trim()}. Check the ` +
          'MILLRACE_KAFKA_TLS and MILLRACE_KAFKA_SASL settings.',
      );
    }
  };
  try {
    return await link.closingOn(signal, () => link.run(attempt, { patienceMs: Infinity }));
  } finally {
    link.close();
  }
}

async function checkTopics(session: BrokerSession, { topicPrefix, log }: KafkaSettings): Promise<TopicLimits> {
  const { tasks, events, shuffle } = topicNames(topicPrefix);
  const found = new Map<string, TopicSettings>();
  for (const topic of [tasks, events, shuffle]) {
    try {
      found.set(topic, await describeTopic(session, topic));
    } catch (error) {
      if (!isUnauthorised(error)) throw error;
      log.warn({}, `The settings of ${topic} cannot be checked. Allow DescribeConfigs on it.`);
    }
  }
  checkSettings(found);
  const early = earlyDeletion(found.get(shuffle) ?? {});
  if (early) log.warn({}, `The topic ${shuffle} has ${early}, so Kafka may delete shuffle data that is still needed.`);
  return { tasks: roomIn(found.get(tasks)), events: roomIn(found.get(events)), shuffle: roomIn(found.get(shuffle)) };
}

/** Creates the topics that are missing and leaves the others as they are. Waits for the broker, until `signal` aborts. */
export function ensureTopics(settings: KafkaSettings, sizes: TopicSizes, signal: AbortSignal): Promise<TopicLimits> {
  const { tasks, events, shuffle } = topicNames(settings.topicPrefix);
  const wanted = [
    { topic: tasks, partitions: sizes.taskPartitions, settings: MESSAGES },
    { topic: events, partitions: 1, settings: MESSAGES },
    { topic: shuffle, partitions: sizes.shufflePartitions, settings: CHUNKS },
  ];
  return untilServed(settings, wanted, signal, (session) => checkTopics(session, settings));
}

/** The same for the topics that users write and read. They keep the broker's retention. */
export function ensureRequestTopics(settings: KafkaSettings, signal: AbortSignal): Promise<void> {
  const { requests, nestReplies, results, deadLetters } = requestTopics(settings.topicPrefix);
  const wanted = [requests, results, deadLetters, nestReplies].map((topic) => ({
    topic,
    partitions: topic === nestReplies ? NEST_CLIENTS : 1,
    settings: COMMON,
  }));
  return untilServed(settings, wanted, signal, async () => {});
}

/** Resolves once the broker is up and serves all the topics. Waits until `signal` aborts. */
export function waitForTopics(settings: KafkaSettings, signal: AbortSignal): Promise<TopicLimits> {
  const topics = Object.values(topicNames(settings.topicPrefix));
  return untilServed(settings, topics, signal, (session) => checkTopics(session, settings));
}
