/** Topics of a user's own, and plain clients for them. Importing this gives a file its hooks. */
import { Kafka, logLevel, Partitioners } from 'kafkajs';
import { afterAll, beforeAll, inject } from 'vitest';
import { eventually } from '../conformance/observe.js';
import { uniqueName } from '../infra/namespace.js';

export const { kafkaBrokers: brokers } = inject('servers');
export const kafka = new Kafka({
  brokers: brokers.split(','),
  logLevel: logLevel.NOTHING,
  connectionTimeout: 10_000,
  retry: { retries: 20 },
});
export const admin = kafka.admin();
export const producer = kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner });
const topics: string[] = [];

beforeAll(() => Promise.all([admin.connect(), producer.connect()]));
afterAll(async () => {
  await admin.deleteTopics({ topics });
  await Promise.all([admin.disconnect(), producer.disconnect()]);
});

export async function createTopic(numPartitions = 1, config: Record<string, string> = {}) {
  const topic = uniqueName();
  const configEntries = Object.entries(config).map(([name, value]) => ({ name, value }));
  await admin.createTopics({ topics: [{ topic, numPartitions, configEntries }], waitForLeaders: false });
  topics.push(topic);
  await eventually(() => admin.fetchTopicOffsets(topic));
  const send = (...messages) =>
    producer.send({ topic, messages: messages.map((each) => (typeof each === 'string' ? { value: each } : each)) });
  return { topic, send };
}
