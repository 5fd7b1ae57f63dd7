/** The interfaces behind which the embedded and cluster modes differ. */

/** A chunk never holds more than this, so that it fits a broker's default message limit even if it does not compress. */
export const MAX_CHUNK_BYTES = 768 * 1024;

/** The map task that wrote a chunk. */
export interface ChunkOwner {
  context: string;
  shuffle: number;
  map: number;
}

/** Where a store put a chunk. In Kafka, the topic partition and the offset. */
export type ChunkAddress = [lane: number, offset: number];

export interface OutgoingChunk {
  /** In [0, 1): how far along the reduce partitions the chunk's rows belong. Chunks read together have like values. */
  affinity: number;
  bytes: Uint8Array;
}

/** Holds the chunks of shuffle data that map tasks write, until reduce tasks have no more use for them. */
export interface ShuffleStore {
  /** Resolves once every chunk is stored, with one address for each, in order. */
  put(owner: ChunkOwner, chunks: OutgoingChunk[]): Promise<ChunkAddress[]>;
  /** Resolves to `undefined` if the chunk is gone, damaged or another task's. Rejects if the store cannot be reached. */
  get(owner: ChunkOwner, address: ChunkAddress): Promise<Uint8Array | undefined>;
}

/** The part of pino's interface that libraries log through. */
export interface Log {
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
}
