/** A cluster's topics, as another program sees them. */
import { randomUUID } from 'node:crypto';
import { type Admin, Kafka, logLevel, type Message, Partitioners, type ProducerRecord } from 'kafkajs';
import { expect, onTestFinished } from 'vitest';
import type { ClusterAddresses } from '../infra/cluster.js';
import { eventually } from './fixture.js';

export interface Received {
  key?: string;
  text?: string;
  headers: Record<string, string>;
}

export class Topics {
  readonly kafka: Kafka;

  constructor(private readonly cluster: ClusterAddresses) {
    this.kafka = new Kafka({
      brokers: cluster.kafkaBrokers.split(','),
      logLevel: logLevel.NOTHING,
      connectionTimeout: 10_000,
      retry: { retries: 20, initialRetryTime: 50, maxRetryTime: 1000 },
    });
  }

  name(role: string): string {
    return `${this.cluster.topicPrefix}.${role}`;
  }

  async admin<T>(use: (admin: Admin) => Promise<T>): Promise<T> {
    const admin = this.kafka.admin();
    await admin.connect();
    return use(admin).finally(() => admin.disconnect());
  }

  async create(role: string, config: Record<string, string> = {}): Promise<string> {
    const topic = this.name(role);
    const configEntries = Object.entries(config).map(([name, value]) => ({ name, value }));
    await this.admin((admin) => admin.createTopics({ topics: [{ topic, configEntries }], waitForLeaders: false }));
    await eventually(() => this.admin((admin) => admin.fetchTopicOffsets(topic)));
    return topic;
  }

  async producer() {
    const producer = this.kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner });
    onTestFinished(() => producer.disconnect());
    await producer.connect();
    return (messages: Message[], options: Partial<ProducerRecord> = {}) =>
      producer.send({ topic: this.name('job-requests'), messages, ...options });
  }

  /** What the topic gets from now on, or with `fromStart` has ever got. */
  async listen(role: string, { fromStart = false } = {}) {
    const topic = this.name(role);
    const [{ high }] = await this.admin((admin) => admin.fetchTopicOffsets(topic));
    const consumer = this.kafka.consumer({ groupId: randomUUID(), maxWaitTimeInMs: 100 });
    onTestFinished(() => consumer.disconnect());
    const received: Received[] = [];
    await consumer.connect();
    await consumer.subscribe({ topic, fromBeginning: true });
    await consumer.run({
      autoCommit: false,
      async eachMessage({ message: { offset, key, value, headers = {} } }) {
        if (!fromStart && Number(offset) < Number(high)) return;
        const texts = Object.entries(headers).map(([name, bytes]) => [name, String(bytes)]);
        received.push({ key: key?.toString(), text: value?.toString(), headers: Object.fromEntries(texts) });
      },
    });
    return {
      received,
      /** Resolves to all that has come, once there are `count`. */
      next: (count: number) => eventually(() => (expect(received.length).toBeGreaterThanOrEqual(count), [...received])),
    };
  }
}

export const message = (body: unknown, headers?: Record<string, string>): Message => ({
  value: JSON.stringify(body),
  headers,
});

export const bodyOf = ({ text }: Received) => JSON.parse(text!);
