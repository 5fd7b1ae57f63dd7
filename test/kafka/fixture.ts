import { Kafka, logLevel, Partitioners, type Admin, type Message } from 'kafkajs';
import { inject, onTestFinished, vi } from 'vitest';
import { ensureTopics, topicNames } from '#cluster-topics';
import type { KafkaSettings } from '#kafka-client';
import { deleteTopics, uniqueName } from '../infra/namespace.js';
import '../infra/provided.js';

export const never = new AbortController().signal;

export interface Fixture {
  settings: KafkaSettings;
  topics: ReturnType<typeof topicNames>;
  /** The message of each line logged. */
  logged: string[];
}

/** Settings with a prefix of their own. No topics exist yet. */
export function bareFixture(brokers: string): Fixture {
  const logged: string[] = [];
  const write = (_fields: object, message: string): void => void logged.push(message);
  const topicPrefix = uniqueName();
  const log = { info: write, warn: write, error: write };
  return {
    settings: { brokers: brokers.split(','), topicPrefix, clientId: 'test', log },
    topics: topicNames(topicPrefix),
    logged,
  };
}

/** The same on the shared broker, from which its topics are deleted after the test. */
export function sharedFixture(): Fixture {
  const { kafkaBrokers } = inject('servers');
  const fixture = bareFixture(kafkaBrokers);
  onTestFinished(() => deleteTopics(kafkaBrokers, fixture.settings.topicPrefix));
  return fixture;
}

export async function withTopics(fixture = sharedFixture()): Promise<Fixture> {
  await ensureTopics(fixture.settings, { taskPartitions: 4, shufflePartitions: 4 }, never);
  return fixture;
}

export function closedAfterTest<T extends { close(): Promise<void> }>(resource: T): T {
  onTestFinished(() => resource.close());
  return resource;
}

export function eventually<T>(check: () => T | Promise<T>): Promise<T> {
  return vi.waitFor(check, { timeout: 45_000, interval: 20 });
}

function plainClient({ brokers }: KafkaSettings): Kafka {
  return new Kafka({ brokers, logLevel: logLevel.NOTHING, connectionTimeout: 10_000 });
}

export async function withAdmin<T>(settings: KafkaSettings, use: (admin: Admin) => Promise<T>): Promise<T> {
  const admin = plainClient(settings).admin();
  await admin.connect();
  return use(admin).finally(() => admin.disconnect());
}

/** Writes records as some other program would. Resolves to the offset of the first. */
export async function produceRaw(settings: KafkaSettings, topic: string, messages: Message[]): Promise<number> {
  const producer = plainClient(settings).producer({ createPartitioner: Partitioners.DefaultPartitioner });
  await producer.connect();
  const [{ baseOffset }] = await producer.send({ topic, messages }).finally(() => producer.disconnect());
  return Number(baseOffset);
}
