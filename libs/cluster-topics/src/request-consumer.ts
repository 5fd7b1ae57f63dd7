import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import kafkajs, { type EachBatchPayload, type KafkaMessage } from 'kafkajs';
import { assignerSeeing, clientConfig, type KafkaSettings, RETRY, stopIdleTimers, WatchedSockets } from '#kafka-client';
import { messageOf } from '#plan';
import { requestTopics } from './names.js';
import { ensureRequestTopics } from './topics.js';

const RESTART_AFTER_MS = 1000;
const HEARTBEAT_MS = 1500;
/** A consumer that neither fetches nor beats for this long is replaced. kafkajs can stop in a rebalance without a word. */
const STUCK_MS = 30_000;
const DISCONNECT_MS = 5000;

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
  const { FIRST_STAND_IN, LATER_STAND_IN, MAX_INFLATED_BYTES, registerCodecs } =
    await import('#kafka-client/compression');
  registerCodecs();
  const topic = requestTopics(settings.topicPrefix).requests;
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
    const sockets = new WatchedSockets();
    const kafka = new kafkajs.Kafka({ ...clientConfig(settings), socketFactory: (args) => sockets.open(args) });
    const consumer = kafka.consumer({
      groupId: `${settings.topicPrefix}.schedulers`,
      allowAutoTopicCreation: false,
      partitionAssigners: [assignerSeeing(stopIdleTimers)],
      sessionTimeout: 6000,
      rebalanceTimeout: 6000,
      heartbeatInterval: HEARTBEAT_MS,
      maxWaitTimeInMs: 2000,
      retry: { ...RETRY, restartOnFailure: () => Promise.resolve(false) },
    });
    const failed = new AbortController();
    const over = AbortSignal.any([signal, failed.signal]);
    let watchdog: NodeJS.Timeout | undefined;
    consumer.on(consumer.events.CRASH, () => failed.abort());
    for (const event of [consumer.events.FETCH, consumer.events.HEARTBEAT])
      consumer.on(event, () => watchdog?.refresh());
    const consume = async (): Promise<void> => {
      await consumer.connect();
      await consumer.subscribe({ topic, fromBeginning: true });
      await consumer.run({ eachBatch, eachBatchAutoResolve: false });
    };
    try {
      await ensureRequestTopics(settings, signal);
      watchdog = setTimeout(() => {
        settings.log.warn({ topic }, 'The consumer of job requests is stuck. Replacing it.');
        failed.abort();
      }, STUCK_MS);
      const ended: Promise<unknown> = over.aborted ? Promise.resolve() : once(over, 'abort');
      await Promise.race([consume().then(() => ended), ended]);
    } catch (error) {
      if (!signal.aborted) settings.log.warn({ topic, reason: messageOf(error) }, 'Cannot read job requests.');
    }
    clearTimeout(watchdog);
    watchdog = undefined;
    const disconnected = Promise.race([consumer.disconnect(), sleep(DISCONNECT_MS, undefined, { ref: false })]);
    await Promise.allSettled([disconnected, sleep(RESTART_AFTER_MS, undefined, { signal })]);
    sockets.close();
  }
}
