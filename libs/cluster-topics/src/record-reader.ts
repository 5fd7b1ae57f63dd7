import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { KafkaMessage } from 'kafkajs';
import { LRUCache } from 'lru-cache';
import {
  BROKER_BATCH_BYTES,
  EMPTY_ANSWERS_MS,
  type FetchedRange,
  type FetchRange,
  type KafkaSettings,
  Link,
  partitionOutOfRange,
  type Patience,
  type BrokerSession,
} from '#kafka-client';
import { type ChunkAddress, outageError } from '#plan';
import type { Envelope } from './envelope.js';

const CACHE_BYTES = 32 * 1024 * 1024;
/** Roughly what the objects around a cached record take. */
const ENTRY_BYTES = 400;
const LARGE_RECORD_BYTES = 32 * 1024;
const MAX_BATCHES_PER_FETCH = 4;
const EMPTY = Buffer.alloc(0);
const PAUSE_AFTER_NOTHING_MS = 50;
/** No chunk has this key. */
const PROBE = { key: 'probe', value: EMPTY };

interface Waiter {
  promise: Promise<Envelope | undefined>;
  resolve(record: Envelope | undefined): void;
  reject(error: unknown): void;
}

function newWaiter(): Waiter {
  const waiter = {} as Waiter;
  waiter.promise = new Promise((resolve, reject) => Object.assign(waiter, { resolve, reject }));
  return waiter;
}

/** A small record is copied, so that it does not keep a whole response alive. Large ones fill theirs, and leave the cache together. */
function detach(record: KafkaMessage): Envelope {
  const [key, value] = [record.key ?? EMPTY, record.value ?? EMPTY];
  if (value.length >= LARGE_RECORD_BYTES) return { key, value };
  const copy = Buffer.allocUnsafeSlow(key.length + value.length);
  copy.set(key);
  copy.set(value, key.length);
  return { key: copy.subarray(0, key.length), value: copy.subarray(key.length) };
}

/**
 * Reads single records of a topic by address. One fetch at a time serves everyone who is waiting: it starts each
 * partition at the lowest offset wanted there. The records that come along are cached, as they tend to be wanted next.
 *
 * A record counts as lost only on proof: the log starts after it, has later records and not it, or takes a new record at
 * or before its offset. An empty answer, or an end that is too early, may come from a quota or from a former leader.
 */
export class RecordReader {
  readonly #topic: string;
  readonly #link: Link;
  readonly #patience: Patience;
  /** By partition, then offset. A partition with no waiters has no entry. */
  readonly #waiters = new Map<number, Map<number, Waiter>>();
  readonly #cache = new LRUCache<string, Envelope>({
    maxSize: CACHE_BYTES,
    sizeCalculation: ({ key, value }) => key.length + value.length + ENTRY_BYTES,
  });
  #lastSession: BrokerSession | undefined;
  #fetching = false;
  #answered = 0;

  constructor(settings: KafkaSettings, topic: string, patience: Patience) {
    this.#topic = topic;
    this.#link = new Link(settings, `the topic ${topic}`);
    this.#patience = patience;
  }

  /** The record as a recent fetch saw it. */
  cached([partition, offset]: ChunkAddress): Envelope | undefined {
    return this.#cache.get(`${partition}:${offset}`);
  }

  /** Asks the broker. Resolves to `undefined` if it has no record there. */
  read([partition, offset]: ChunkAddress): Promise<Envelope | undefined> {
    // The broker would reject the whole fetch, and with it everybody else's records.
    if (![partition, offset].every((n) => Number.isSafeInteger(n) && n >= 0)) return Promise.resolve(undefined);
    const waiters = this.#waiters.get(partition) ?? new Map<number, Waiter>();
    const waiter = waiters.get(offset) ?? newWaiter();
    this.#waiters.set(partition, waiters.set(offset, waiter));
    if (!this.#fetching) void this.#fetchAll();
    return waiter.promise;
  }

  close(): void {
    this.#link.close();
    this.#cache.clear();
  }

  async #fetchAll(): Promise<void> {
    this.#fetching = true;
    try {
      for (let answeredAt = performance.now(); this.#waiters.size > 0;) {
        // Callers whom the last fetch served get to ask for more first.
        await nextTurn();
        const before = this.#answered;
        await this.#link.run((session) => this.#fetchOnce(session), this.#patience);
        if (this.#answered > before) answeredAt = performance.now();
        else if (performance.now() - answeredAt < EMPTY_ANSWERS_MS) await sleep(PAUSE_AFTER_NOTHING_MS);
        else throw this.#heldBack();
      }
    } catch (error) {
      for (const waiters of this.#waiters.values()) for (const waiter of waiters.values()) waiter.reject(error);
      this.#waiters.clear();
    }
    this.#fetching = false;
  }

  async #fetchOnce(session: BrokerSession): Promise<void> {
    // A broker that failed may have lost records, and given their offsets to others.
    if (session !== this.#lastSession) this.#cache.clear();
    this.#lastSession = session;

    const ranges = [...this.#waiters].map(([partition, waiters]): FetchRange => {
      let offset = Infinity;
      for (const wanted of waiters.keys()) offset = Math.min(offset, wanted);
      return { partition, offset, maxBytes: Math.min(waiters.size, MAX_BATCHES_PER_FETCH) * BROKER_BATCH_BYTES };
    });
    const partitionCount = await session.partitionCount(this.#topic, Math.max(...this.#waiters.keys()) + 1);
    const unknown = ranges.filter(({ partition }) => partition >= partitionCount);
    if (unknown.length > 0) return unknown.forEach((range) => this.#settle(range.partition, range.offset, undefined));

    let fetched: FetchedRange[];
    try {
      fetched = await session.fetch(this.#topic, ranges, 0);
    } catch (error) {
      const partition = partitionOutOfRange(error);
      if (partition === undefined) throw error;
      return this.#settleOutOfRange(
        session,
        ranges.find((range) => range.partition === partition)!,
      );
    }
    for (const { partition, records } of fetched) this.#serve(partition, records);
    for (const { partition, offset } of ranges) {
      const { records = [], end = Infinity } = fetched.find((range) => range.partition === partition) ?? {};
      if (Number(records.at(-1)?.offset ?? -1) >= offset) this.#settle(partition, offset, undefined);
      else if (offset >= end) await this.#settlePastTheEnd(session, partition);
    }
  }

  #serve(partition: number, records: KafkaMessage[]): void {
    for (const record of records) {
      const offset = Number(record.offset);
      const envelope = detach(record);
      this.#cache.set(`${partition}:${offset}`, envelope);
      this.#settle(partition, offset, envelope);
    }
  }

  /** Answers at once everyone who waits for an offset that the log does not hold, however many they are. */
  async #settleOutOfRange(session: BrokerSession, { partition, offset }: FetchRange): Promise<void> {
    const starts = await session.offsets(this.#topic, 'start');
    for (const [each, waiters] of this.#waiters)
      for (const wanted of waiters.keys()) if (wanted < starts[each]) this.#settle(each, wanted, undefined);
    if (offset >= starts[partition]) await this.#settlePastTheEnd(session, partition);
  }

  /** Only the true leader can have a write acknowledged by every replica, so the offset that it gives is the log's end. */
  async #settlePastTheEnd(session: BrokerSession, partition: number): Promise<void> {
    // Whoever starts waiting after the write may want a record that is newer than it.
    const asked = [...(this.#waiters.get(partition)?.keys() ?? [])];
    const end = (await session.produce(this.#topic, [{ partition, messages: [PROBE] }])).get(partition)!;
    for (const offset of asked) if (offset >= end) this.#settle(partition, offset, undefined);
  }

  #settle(partition: number, offset: number, record: Envelope | undefined): void {
    const waiters = this.#waiters.get(partition);
    waiters?.get(offset)?.resolve(record);
    if (waiters?.delete(offset)) this.#answered++;
    if (waiters?.size === 0) this.#waiters.delete(partition);
  }

  #heldBack(): Error {
    return outageError(
      `For ${EMPTY_ANSWERS_MS / 60_000} minutes Kafka has sent none of the records asked of ${this.#topic}. ` +
        "Raise the executors' consumer_byte_rate quota, or check the topic's tiered storage.",
    );
  }
}
