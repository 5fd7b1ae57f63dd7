import { setTimeout as sleep } from 'node:timers/promises';
import type { KafkaMessage } from 'kafkajs';
import { BROKER_BATCH_BYTES, type KafkaSettings, Link, partitionOutOfRange, type BrokerSession } from '#kafka-client';
import { messageOf } from '#plan';

/** The broker answers as soon as a record arrives, so this only sets how often an idle follower wakes. */
const LONG_POLL_MS = 5000;
const PAUSE_AFTER_REFUSAL_MS = 10_000;

export interface Follower {
  readonly partition: number;
  /** How long ago a broker last answered it, which is a few seconds at most while all is well. */
  readonly silentMs: number;
  /** No messages are delivered once this has been called. */
  stop(): Promise<void>;
}

/** The messages in an `Outbox`'s record, or `undefined` if it is something else. */
function unpack({ value }: KafkaMessage): unknown[] | undefined {
  try {
    const parsed: unknown = JSON.parse(String(value));
    return Array.isArray(parsed) ? parsed : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Delivers, in order, the messages that reach one partition of `topic` after the returned promise resolves: the one
 * that `lane` comes to, counting round. It joins no group and outlasts any outage. The start waits for the broker and
 * the topic until `signal` aborts, or with no signal for a minute.
 */
export async function follow(
  settings: KafkaSettings,
  topic: string,
  onMessages: (messages: unknown[]) => void,
  signal?: AbortSignal,
  lane = 0,
): Promise<Follower> {
  const { log } = settings;
  const link = new Link(settings, `the topic ${topic}`);
  const stopping = new AbortController();
  let [partition, answeredAt] = [0, performance.now()];
  const edgeOf = async (session: BrokerSession, edge: 'start' | 'end'): Promise<number> =>
    (await session.offsets(topic, edge, [partition]))[partition];
  const begin = async (session: BrokerSession): Promise<number> => {
    partition = lane % (await session.partitionCount(topic));
    return edgeOf(session, 'end');
  };
  let offset = await link
    .closingOn(signal, () => link.run(begin, signal && { patienceMs: Infinity }))
    .catch((error: unknown) => {
      link.close();
      throw error;
    });

  async function poll(session: BrokerSession): Promise<KafkaMessage[]> {
    try {
      const range = { partition, offset, maxBytes: 4 * BROKER_BATCH_BYTES };
      const records = (await session.fetch(topic, [range], LONG_POLL_MS)).at(0)?.records ?? [];
      answeredAt = performance.now();
      return records.filter((record) => Number(record.offset) >= offset);
    } catch (error) {
      if (partitionOutOfRange(error) === undefined) throw error;
      // Retention overtook us, or the broker lost the end of its log.
      const [start, end] = [await edgeOf(session, 'start'), await edgeOf(session, 'end')];
      const nearest = Math.min(Math.max(offset, start), end);
      log.warn({ topic, from: offset, to: nearest }, 'Kafka no longer holds the next message. Moving to the nearest.');
      offset = nearest;
      return [];
    }
  }

  function deliver(records: KafkaMessage[]): void {
    const messages = records.flatMap((record) => {
      offset = Number(record.offset) + 1;
      const unpacked = unpack(record);
      if (!unpacked) log.warn({ topic, offset: record.offset }, 'Skipped a record that is not a JSON array.');
      return unpacked ?? [];
    });
    try {
      if (messages.length > 0) onMessages(messages);
    } catch (error) {
      log.error({ topic, err: error }, 'Could not handle messages from Kafka.');
    }
  }

  async function keepPolling(): Promise<void> {
    while (!link.closed) {
      try {
        const records = await link.run(poll, { patienceMs: Infinity, heldMs: LONG_POLL_MS });
        if (!link.closed) deliver(records);
      } catch (error) {
        if (link.closed) return;
        // An operator can still lift the refusal, by granting access for one.
        log.error({ topic, reason: messageOf(error) }, 'Cannot read from Kafka.');
        await sleep(PAUSE_AFTER_REFUSAL_MS, undefined, { signal: stopping.signal }).catch(() => {});
      }
    }
  }

  answeredAt = performance.now();
  const polling = keepPolling();
  return {
    partition,
    get silentMs() {
      return performance.now() - answeredAt;
    },
    stop() {
      link.close();
      stopping.abort();
      return polling;
    },
  };
}
