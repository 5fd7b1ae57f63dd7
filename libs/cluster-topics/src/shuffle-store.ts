import { crc32 } from 'node:zlib';
import { type KafkaSettings, Link, MAX_BATCH_BYTES, type OutgoingBatch, type Patience } from '#kafka-client';
import {
  type ChunkAddress,
  type ChunkOwner,
  MAX_CHUNK_BYTES,
  MillraceError,
  type OutgoingChunk,
  type ShuffleStore,
} from '#plan';
import { isIntact, seal, unseal, type Envelope } from './envelope.js';
import { RecordReader } from './record-reader.js';
import { topicNames } from './names.js';

/** More than the lengths, offset and timestamp that frame a record in a batch. */
const RECORD_FRAME_BYTES = 32;
/** A chunk's key, and the frame of its record. */
const ENVELOPE_BYTES = 512;
/** For each `put`, so that one request is encoded while the broker writes another. */
const REQUESTS_IN_FLIGHT = 3;

/** `chunks` gives the place in the caller's list of each message. */
type ChunkBatch = OutgoingBatch & { chunks: number[] };

export const maxChunkBytesIn = (batchBytes: number): number => Math.min(MAX_CHUNK_BYTES, batchBytes - ENVELOPE_BYTES);

/** Keeps shuffle chunks in the shuffle topic, a record each. It connects on first use. */
export class KafkaShuffleStore implements ShuffleStore {
  readonly maxChunkBytes: number;
  readonly #batchBytes: number;
  readonly #topic: string;
  readonly #patience: Patience;
  readonly #writer: Link;
  readonly #reader: RecordReader;

  /** `batchBytes` is the most that the topic takes at once. */
  constructor(
    settings: KafkaSettings,
    { batchBytes = MAX_BATCH_BYTES, ...patience }: Patience & { batchBytes?: number } = {},
  ) {
    this.#batchBytes = batchBytes;
    this.maxChunkBytes = maxChunkBytesIn(batchBytes);
    this.#topic = topicNames(settings.topicPrefix).shuffle;
    this.#patience = patience;
    this.#writer = new Link(settings, `the topic ${this.#topic}`);
    this.#reader = new RecordReader(settings, this.#topic, patience);
  }

  /** The chunks' bytes must not change until it settles. */
  async put(owner: ChunkOwner, chunks: OutgoingChunk[]): Promise<ChunkAddress[]> {
    for (const chunk of chunks) checkChunk(chunk, this.maxChunkBytes);
    if (chunks.length === 0) return [];
    const [partitionCount, envelopes] = await Promise.all([
      this.#writer.run((session) => session.partitionCount(this.#topic), this.#patience),
      Promise.all(chunks.map(({ bytes }) => seal(owner, bytes))),
    ]);
    // Without the rotation, every shuffle with few reduce partitions would use the same few topic partitions.
    const rotation = crc32(`${owner.context}/${owner.shuffle}`);
    const partitions = chunks.map(
      ({ affinity }) => (Math.floor(affinity * partitionCount) + rotation) % partitionCount,
    );

    return this.#write(envelopes, partitions);
  }

  /** Writes each chunk again, as it is, at the end of its partition. Gives `undefined` for one that is gone. */
  async copy(addresses: ChunkAddress[]): Promise<(ChunkAddress | undefined)[]> {
    const records = await Promise.all(addresses.map((address) => this.#reader.read(address)));
    const found = [...records.keys()].filter((at) => records[at]);
    const copies = await this.#write(
      found.map((at) => records[at]!),
      found.map((at) => addresses[at][0]),
    );
    let next = 0;
    return records.map((record) => record && copies[next++]);
  }

  /** What the record takes in the topic, or 0 if it is gone. */
  async sizeAt(address: ChunkAddress): Promise<number> {
    const record = await this.#reader.read(address);
    return record ? record.key.length + record.value.length : 0;
  }

  async #write(envelopes: Envelope[], partitions: number[]): Promise<ChunkAddress[]> {
    if (envelopes.length === 0) return [];
    const requests = packRequests(envelopes, partitions, this.#batchBytes);
    const addresses = new Array<ChunkAddress>(envelopes.length);
    const sendRest = async (): Promise<void> => {
      for (let batches; (batches = requests.shift());) await this.#send(batches, addresses);
    };
    try {
      await Promise.all(Array.from({ length: REQUESTS_IN_FLIGHT }, sendRest));
    } finally {
      requests.length = 0;
    }
    return addresses;
  }

  /** The bytes may be the cache's, and must not be changed or transferred. */
  async get(owner: ChunkOwner, address: ChunkAddress): Promise<Uint8Array | undefined> {
    const cached = this.#reader.cached(address);
    if (cached && isIntact(owner, cached)) return unseal(cached);
    const record = await this.#reader.read(address);
    return record && isIntact(owner, record) ? unseal(record) : undefined;
  }

  /** Calls that still wait for the broker reject with an `AbortError`. */
  async close(): Promise<void> {
    this.#writer.close();
    this.#reader.close();
  }

  async #send(batches: ChunkBatch[], addresses: ChunkAddress[]): Promise<void> {
    const offsets = new Map<number, number>();
    await this.#writer.run((session) => session.produce(this.#topic, batches, offsets), this.#patience);
    for (const { partition, chunks } of batches) {
      chunks.forEach((chunk, position) => (addresses[chunk] = [partition, offsets.get(partition)! + position]));
    }
  }
}

function checkChunk({ affinity, bytes }: OutgoingChunk, maxBytes: number): void {
  if (affinity >= 0 && affinity < 1 && bytes.length <= maxBytes) return;
  throw new MillraceError(
    'MILLRACE_INTERNAL',
    `A shuffle chunk has ${bytes.length} bytes and affinity ${affinity}. ` +
      `It may have at most ${maxBytes} bytes, and an affinity in [0, 1).`,
  );
}

/**
 * Each request has at most one batch for a partition. The limit on a batch is put on the whole request, because kafkajs
 * copies and checksums a request on the calling thread, and a larger one would hold up heartbeats for longer.
 */
function packRequests(envelopes: Envelope[], partitions: number[], maxBytes: number): ChunkBatch[][] {
  const requests = [new Map<number, ChunkBatch>()];
  let requestBytes = 0;
  envelopes.forEach((envelope, chunk) => {
    const partition = partitions[chunk];
    const bytes = envelope.key.length + envelope.value.length + RECORD_FRAME_BYTES;
    if (requestBytes + bytes > maxBytes) {
      requests.push(new Map());
      requestBytes = 0;
    }
    const request = requests.at(-1)!;
    const batch = request.get(partition) ?? { partition, messages: [], chunks: [] };
    request.set(partition, batch);
    batch.messages.push(envelope);
    batch.chunks.push(chunk);
    requestBytes += bytes;
  });
  return requests.map((request) => [...request.values()]);
}
