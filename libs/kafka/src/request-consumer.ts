import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import kafkajs, { type EachBatchPayload, type KafkaMessage } from 'kafkajs';
import { messageOf } from '#plan';
import { clientConfig, RETRY } from './client-config.js';
import { doorTopics, type KafkaSettings } from './settings.js';
import { openWatchedSocket } from './task-consumer.js';
import { ensureDoorTopics } from './topics.js';

const RESTART_AFTER_MS = 1000;
const HEARTBEAT_MS = 1500;

/** A message as its producer wrote it. */
export interface Delivery {
  topic: string;
  partition: number;
  offset: string;
  timestamp: string;
  key?: Buffer;
  value?: Buffer;
  /** The last value of each. */
  headers: Record<string, Buffer>;
  /** Says why its batch could not be unpacked. It then has no key, value or headers. */
  unreadable?: string;
}

function headersOf({ headers = {} }: KafkaMessage): Delivery['headers'] {
  const last = Object.entries(headers).map(([name, value]) => [name, Array.isArray(value) ? value.at(-1) : value]);
  return Object.fromEntries(last.filter(([, value]) => Buffer.isBuffer(value))) as Delivery['headers'];
}

/**
 * Hands over each committed message of the requests topic, in order within its partition, until `signal` aborts. A
 * message's offset is committed only after `accept` has resolved to true, so one may come twice and none is skipped.
 */
export async function consumeRequests(
  settings: KafkaSettings,
  accept: (delivery: Delivery) => Promise<boolean>,
  signal: AbortSignal,
): Promise<void> {
  const { FIRST_STAND_IN, LATER_STAND_IN, MAX_INFLATED_BYTES, registerCodecs } = await import('./codecs.js');
  registerCodecs();
  const topic = doorTopics(settings.topicPrefix).requests;
  const kafka = new kafkajs.Kafka({ ...clientConfig(settings), socketFactory: openWatchedSocket });
  const unreadable = `Its batch is damaged, or inflates to more than ${MAX_INFLATED_BYTES / 2 ** 20} MB. All of the batch was skipped.`;

  async function eachBatch({ batch, resolveOffset, heartbeat, isStale }: EachBatchPayload): Promise<void> {
    // kafkajs sends none while a handler runs. A failure shows again in the call after each message.
    const beating = setInterval(() => void heartbeat().catch(() => {}), HEARTBEAT_MS);
    try {
      for (const message of batch.messages) {
        if (signal.aborted || isStale()) return;
        const { offset, timestamp, key, value, attributes } = message;
        if (attributes !== LATER_STAND_IN) {
          const accepted = await accept({
            topic,
            partition: batch.partition,
            offset,
            timestamp,
            key: key ?? undefined,
            value: value ?? undefined,
            headers: headersOf(message),
            unreadable: attributes === FIRST_STAND_IN ? unreadable : undefined,
          });
          if (!accepted) return;
        }
        resolveOffset(offset);
        await heartbeat();
      }
      resolveOffset(batch.lastOffset());
    } finally {
      clearInterval(beating);
    }
  }

  while (!signal.aborted) {
    const consumer = kafka.consumer({
      groupId: `${settings.topicPrefix}.schedulers`,
      allowAutoTopicCreation: false,
      sessionTimeout: 6000,
      rebalanceTimeout: 6000,
      heartbeatInterval: HEARTBEAT_MS,
      maxWaitTimeInMs: 2000,
      retry: { ...RETRY, restartOnFailure: () => Promise.resolve(false) },
    });
    const crashed = new AbortController();
    consumer.on(consumer.events.CRASH, () => crashed.abort());
    try {
      await ensureDoorTopics(settings, signal);
      await consumer.connect();
      await consumer.subscribe({ topic, fromBeginning: true });
      await consumer.run({ eachBatch, eachBatchAutoResolve: false });
      const over = AbortSignal.any([signal, crashed.signal]);
      if (!over.aborted) await once(over, 'abort');
    } catch (error) {
      if (!signal.aborted) settings.log.warn({ topic, reason: messageOf(error) }, 'Cannot read job requests.');
    }
    await Promise.allSettled([consumer.disconnect(), sleep(RESTART_AFTER_MS, undefined, { signal })]);
  }
}
