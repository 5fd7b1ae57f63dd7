import kafkajs, { type Message, type PartitionMetadata } from 'kafkajs';
import { type Awaitable, type Fields, invalidRow, isFields, type OutputTask, rowJson, type RowWriter } from '#io';
import { isTooLarge, MAX_BATCH_BYTES, type OutgoingBatch } from '#kafka-client';
import type { KafkaSinkOptions, TopicAddress } from '../types.js';
import type { Encoders } from '../registry/encoding.js';
import { TopicLink } from './topic-link.js';

const ID_HEADER = 'millrace-id';
/** More than the lengths, offset and time that a record, or a header, carries beside its bytes. */
const OVERHEAD_BYTES = 32;
const MAX_PENDING_BYTES = 4 * MAX_BATCH_BYTES;
const MESSAGE_FIELDS = ['key', 'value', 'headers', 'timestamp'];

/** Where one attempt's messages go. */
export interface Outlet {
  /** How many the topic has. */
  readonly partitions: number;
  /** Takes at most one batch for a partition. Even if it rejects, `sent` then has the partitions that took theirs. */
  send(batches: OutgoingBatch[], sent: Map<number, number>): Promise<unknown>;
  close(): Awaitable<void>;
  abort(): Awaitable<void>;
}

/** At least once. */
export function plainOutlet(address: TopicAddress, partitions: number, signal: AbortSignal): Outlet {
  const link = new TopicLink(address, 'task', signal);
  return {
    partitions,
    send: (batches, sent) => link.run((session) => session.produce(address.topic, batches, sent)),
    close: () => link.close(),
    abort: () => link.close(),
  };
}

/** Sends one attempt's rows in order, and waits for every replica. */
export class TopicWriter implements RowWriter<unknown, void> {
  readonly #partitionOfKey: (message: Message) => number;
  readonly #pending = new Map<number, { messages: Message[]; bytes: number }>();
  #pendingBytes = 0;
  /** It falls when the topic refuses a batch. Asking for the topic's limit would need one more permission. */
  #batchBytes = MAX_BATCH_BYTES;
  #rows = 0;

  constructor(
    private readonly options: KafkaSinkOptions,
    private readonly task: OutputTask,
    private readonly outlet: Outlet,
    private readonly encoders: Encoders,
  ) {
    // It hashes as Java's producer does.
    const partitioner = kafkajs.Partitioners.DefaultPartitioner();
    const partitionMetadata = Array.from(
      { length: outlet.partitions },
      (_, partitionId) => ({ partitionId, leader: 0 }) as PartitionMetadata,
    );
    this.#partitionOfKey = (message): number => partitioner({ topic: options.topic, partitionMetadata, message });
  }

  async write(rows: unknown[]): Promise<void> {
    const { saveId, partition: ours } = this.task;
    const { partitions } = this.outlet;
    for (const row of rows) {
      const index = this.#rows++;
      const message = messageOf(row, `${this.options.id ?? saveId}-${ours}-${index}`, this.encoders);
      const bytes = sizeOf(message);
      if (bytes > MAX_BATCH_BYTES)
        throw invalidRow(
          `A message of ${bytes} bytes is over saveToKafka's limit of ${MAX_BATCH_BYTES}. Make it smaller.`,
          row,
        );
      // Rows with no key go round the partitions in runs, the same way in every attempt.
      const partition = message.key === null ? (ours + (index >>> 8)) % partitions : this.#partitionOfKey(message);
      if (
        (this.#pending.get(partition)?.bytes ?? -Infinity) + bytes > this.#batchBytes ||
        this.#pendingBytes > MAX_PENDING_BYTES
      )
        await this.#flush();
      const batch = this.#pending.get(partition) ?? { messages: [], bytes: 0 };
      this.#pending.set(partition, batch);
      batch.messages.push(message);
      batch.bytes += bytes;
      this.#pendingBytes += bytes;
    }
  }

  async close(): Promise<void> {
    if (this.#pending.size > 0) await this.#flush();
    await this.outlet.close();
  }

  abort(): Awaitable<void> {
    return this.outlet.abort();
  }

  async #flush(): Promise<void> {
    const batches = [...this.#pending].map(([partition, { messages }]) => ({ partition, messages }));
    this.#pending.clear();
    this.#pendingBytes = 0;
    await this.#send(batches);
  }

  async #send(batches: OutgoingBatch[]): Promise<void> {
    const sent = new Map<number, number>();
    try {
      await this.outlet.send(batches, sent);
    } catch (error) {
      if (!isTooLarge(error) || (batches.length === 1 && batches[0].messages.length === 1)) throw error;
      for (const { partition, messages } of batches.filter(({ partition }) => !sent.has(partition))) {
        // Of several, any one may be that which was too large.
        const half = batches.length > 1 ? messages.length : Math.ceil(messages.length / 2);
        const parts = [messages.slice(0, half), messages.slice(half)].filter((part) => part.length > 0);
        if (batches.length === 1)
          this.#batchBytes = Math.min(this.#batchBytes, messages.reduce((sum, it) => sum + sizeOf(it), 0) / 2);
        for (const part of parts) await this.#send([{ partition, messages: part }]);
      }
    }
  }
}

/** A row is a message if it came from `kafkaTopic`, or has a `value` and nothing that a message has not. */
function isMessage(row: unknown): row is Fields {
  if (!isFields(row) || !('value' in row)) return false;
  const others = Object.keys(row).filter((name) => !MESSAGE_FIELDS.includes(name));
  return others.length === 0 || others.sort().join() === 'offset,partition,topic';
}

function messageOf(row: unknown, id: string, encoders: Encoders): Message {
  const isPair = Array.isArray(row) && row.length === 2;
  const {
    key,
    value,
    headers = {},
    timestamp,
  }: Fields = isPair ? { key: row[0], value: row[1] } : isMessage(row) ? row : { value: row };
  const time = timestamp instanceof Date ? timestamp.getTime() : timestamp;
  if (!isFields(headers)) throw invalidRow("A message's headers must be an object.", row);
  if (time !== undefined && !Number.isSafeInteger(time))
    throw invalidRow("A message's timestamp must be a Date or milliseconds.", row);
  const sent = Object.entries(headers).map(([name, data]) => [
    name,
    Array.isArray(data) ? data.map(headerBytesOf) : headerBytesOf(data),
  ]);
  return {
    key: encoders.key && !isAbsent(key) ? encoders.key(key, row) : bytesOf(key),
    value: encoders.value && !isAbsent(value) ? encoders.value(value, row) : bytesOf(value),
    headers: { ...Object.fromEntries(sent), [ID_HEADER]: Buffer.from(id) },
    ...(time !== undefined && { timestamp: time as string }),
  };
}

const isAbsent = (data: unknown): boolean => data === null || data === undefined;

function bytesOf(data: unknown): Buffer | null {
  if (isAbsent(data)) return null;
  return data instanceof Uint8Array ? Buffer.from(data) : Buffer.from(typeof data === 'string' ? data : rowJson(data));
}

/** A null header is sent as an empty one. */
function headerBytesOf(data: unknown): Buffer {
  return bytesOf(data) ?? Buffer.alloc(0);
}

function sizeOf({ key, value, headers }: Message): number {
  let bytes = (key?.length ?? 0) + (value?.length ?? 0) + OVERHEAD_BYTES;
  for (const [name, data] of Object.entries(headers!))
    for (const each of [data].flat()) bytes += Buffer.byteLength(name) + (each?.length ?? 0) + OVERHEAD_BYTES / 4;
  return bytes;
}
