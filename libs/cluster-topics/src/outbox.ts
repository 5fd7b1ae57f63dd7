import { setImmediate as nextTurn } from 'node:timers/promises';
import { type KafkaSettings, Link, MAX_BATCH_BYTES, type BrokerSession } from '#kafka-client';
import { messageOf, MillraceError } from '#plan';

/** The longest JSON text that can be posted, unless the topic takes less. */
export const MAX_MESSAGE_BYTES = MAX_BATCH_BYTES - 2;

const MAX_QUEUED_BYTES = 16 * 1024 * 1024;
const FLUSH_MS = 2000;
const LINGER_MS = 15;

interface Queued {
  partition: number;
  json: string;
  /** With the comma or bracket that follows it in a record. */
  bytes: number;
}

/** The messages of one record, by partition. */
type Request = Map<number, { texts: string[]; bytes: number }>;

/**
 * Sends small JSON messages in order, one request at a time. What is posted in one turn of the event loop, or while a
 * request is in flight, leaves together: a record is costly, so each holds a JSON array of messages for its partition.
 *
 * A message may arrive twice, when an acknowledgement is lost. During an outage messages wait, and past 16 MiB the
 * oldest are dropped.
 */
export class Outbox<T> {
  readonly #settings: KafkaSettings;
  readonly #topic: string;
  readonly #link: Link;
  readonly #queue: Queued[] = [];
  #recordBytes = MAX_BATCH_BYTES;
  #queuedBytes = 0;
  #overflowing = false;
  #sending: Promise<void> | undefined;
  #lingering: NodeJS.Timeout | undefined;
  #isDue = false;

  constructor(settings: KafkaSettings, topic: string) {
    this.#settings = settings;
    this.#topic = topic;
    this.#link = new Link(settings, `the topic ${topic}`);
  }

  /** Keeps to a topic's own limit. Call it before posting. */
  fit(maxRecordBytes: number): void {
    this.#recordBytes = maxRecordBytes;
  }

  /**
   * Throws if the message does not fit a record. Does nothing once the outbox has closed. A message that `canWait` stays
   * for up to 15 ms, so that others can share its request.
   */
  post(partition: number, message: T, { canWait = false } = {}): void {
    const json = JSON.stringify(message);
    const size = Buffer.byteLength(json);
    const limit = this.#recordBytes - '[]'.length;
    if (size > limit) {
      throw new MillraceError(
        'MILLRACE_INVALID_ARGUMENT',
        `A message of ${size} bytes cannot be sent to ${this.#topic}: the limit is ${limit}.`,
      );
    }
    if (this.#link.closed) return;
    this.#queue.push({ partition, json, bytes: size + 1 });
    this.#queuedBytes += size + 1;
    if (this.#queuedBytes > MAX_QUEUED_BYTES) this.#dropOldest();
    if (canWait) this.#lingering ??= setTimeout(() => this.#flush(), LINGER_MS);
    else this.#flush();
  }

  /** Gives what is queued two seconds to leave. */
  async close(): Promise<void> {
    const timer = setTimeout(() => this.#link.close(), FLUSH_MS);
    this.#flush();
    await this.#sending;
    clearTimeout(timer);
    this.#link.close();
  }

  #flush(): void {
    clearTimeout(this.#lingering);
    this.#lingering = undefined;
    this.#isDue = true;
    this.#sending ??= this.#sendAll();
  }

  /** Drops a quarter at once, so that a full queue does not make each post costly. */
  #dropOldest(): void {
    let count = 0;
    while (this.#queuedBytes > 0.75 * MAX_QUEUED_BYTES) this.#queuedBytes -= this.#queue[count++].bytes;
    this.#queue.splice(0, count);
    if (this.#overflowing) return;
    this.#overflowing = true;
    this.#settings.log.warn({ topic: this.#topic }, 'Too many messages are waiting for Kafka. Dropping the oldest.');
  }

  async #sendAll(): Promise<void> {
    await nextTurn();
    while (this.#isDue && this.#queue.length > 0 && !this.#link.closed) {
      const [request, sent] = [this.#takeRequest(), new Map<number, number>()];
      this.#isDue = this.#queue.length > 0;
      try {
        await this.#link.run((session) => this.#send(session, request, sent), { patienceMs: Infinity });
      } catch (error) {
        this.#settings.log.warn({ topic: this.#topic, reason: messageOf(error) }, 'Dropped messages for Kafka.');
      }
    }
    this.#overflowing = false;
    this.#sending = undefined;
  }

  /** Takes messages from the front of the queue until one would overfill its partition's record. */
  #takeRequest(): Request {
    const request: Request = new Map();
    let count = 0;
    for (const { partition, json, bytes } of this.#queue) {
      const record = request.get(partition) ?? { texts: [], bytes: 1 };
      if (record.bytes + bytes > this.#recordBytes) break;
      request.set(partition, record);
      record.texts.push(json);
      record.bytes += bytes;
      this.#queuedBytes -= bytes;
      count++;
    }
    this.#queue.splice(0, count);
    return request;
  }

  async #send(session: BrokerSession, request: Request, sent: Map<number, number>): Promise<void> {
    const partitionCount = await session.partitionCount(this.#topic, Math.max(...request.keys()) + 1);
    for (const partition of request.keys()) {
      if (Number.isInteger(partition) && partition >= 0 && partition < partitionCount) continue;
      // Retrying these would hold up the other partitions for ever.
      request.delete(partition);
      this.#settings.log.warn(
        { topic: this.#topic, partition },
        'Dropped messages for a partition that does not exist.',
      );
    }
    const batches = [...request].map(([partition, { texts }]) => ({
      partition,
      messages: [{ value: `[${texts.join(',')}]` }],
    }));
    await session.produce(this.#topic, batches, sent);
  }
}
