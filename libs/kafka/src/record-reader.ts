import { setImmediate as nextTurn } from 'node:timers/promises';
import type { KafkaMessage } from 'kafkajs';
import { LRUCache } from 'lru-cache';
import type { ChunkAddress } from '#plan';
import type { Envelope } from './envelope.js';
import { partitionOutOfRange } from './failures.js';
import { Link, type Patience } from './link.js';
import type { FetchedRange, FetchRange, Session } from './session.js';
import { BROKER_BATCH_BYTES, type KafkaSettings } from './settings.js';

const CACHE_BYTES = 32 * 1024 * 1024;
/** Roughly what the objects around a cached record take. */
const ENTRY_BYTES = 400;
const MAX_BATCHES_PER_FETCH = 4;
const EMPTY = Buffer.alloc(0);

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

/** A copy in memory of its own, so that it does not keep a whole response, or a slab of Node's pool, alive. */
function detach(record: KafkaMessage): Envelope {
  const [key, value] = [record.key ?? EMPTY, record.value ?? EMPTY];
  const copy = Buffer.allocUnsafeSlow(key.length + value.length);
  copy.set(key);
  copy.set(value, key.length);
  return { key: copy.subarray(0, key.length), value: copy.subarray(key.length) };
}

/**
 * Reads single records of a topic by address. One fetch at a time serves everyone who is waiting: it starts each
 * partition at the lowest offset wanted there. The records that come along are cached, as they tend to be wanted next.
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
  #lastSession: Session | undefined;
  #fetching = false;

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
      while (this.#waiters.size > 0) {
        // Callers whom the last fetch served get to ask for more first.
        await nextTurn();
        await this.#link.run((session) => this.#fetchOnce(session), this.#patience);
      }
    } catch (error) {
      for (const waiters of this.#waiters.values()) for (const waiter of waiters.values()) waiter.reject(error);
      this.#waiters.clear();
    }
    this.#fetching = false;
  }

  async #fetchOnce(session: Session): Promise<void> {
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
      if (partitionOutOfRange(error) === undefined) throw error;
      return this.#settleOutOfRange(session);
    }
    // A broker always sends something if there is anything to send. Past that, a full response leaves partitions out.
    const nothingLeft = fetched.every(({ records }) => records.length === 0);
    for (const { partition, offset } of ranges) {
      const { records = [], end = Infinity } = fetched.find((range) => range.partition === partition) ?? {};
      this.#serve(partition, records);
      const passed = Number(records.at(-1)?.offset ?? -1) >= offset;
      if (nothingLeft || passed || offset >= end) this.#settle(partition, offset, undefined);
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
  async #settleOutOfRange(session: Session): Promise<void> {
    // Whoever starts waiting after the bounds are read may want a record that is newer than they are.
    const asked = [...this.#waiters].map(([partition, waiters]) => ({ partition, offsets: [...waiters.keys()] }));
    const [starts, ends] = [await session.offsets(this.#topic, 'start'), await session.offsets(this.#topic, 'end')];
    for (const { partition, offsets } of asked) {
      for (const offset of offsets) {
        if (offset < starts[partition] || offset >= ends[partition]) this.#settle(partition, offset, undefined);
      }
    }
  }

  #settle(partition: number, offset: number, record: Envelope | undefined): void {
    const waiters = this.#waiters.get(partition);
    waiters?.get(offset)?.resolve(record);
    waiters?.delete(offset);
    if (waiters?.size === 0) this.#waiters.delete(partition);
  }
}
