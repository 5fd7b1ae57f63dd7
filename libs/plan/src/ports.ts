/** The interfaces behind which the embedded and cluster modes differ. */
import type { JobNotes, JobUpdate, Release, Submission } from './jobs.js';
import type { PlanNode } from './nodes.js';
import type { StateStore, StreamStore } from './streams.js';
import type { ChunkRef } from './tasks.js';

/** A chunk never holds more than this, so that it fits a broker's default message limit even if it does not compress. */
export const MAX_CHUNK_BYTES = 768 * 1024;

/** How long closing a context waits for its threads to dispose of what they made for it. */
export const DISPOSAL_MS = 30_000;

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
  /** If it cannot take `MAX_CHUNK_BYTES`. */
  readonly maxChunkBytes?: number;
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

/** What tasks read and write besides shuffle chunks: the plan, the shuffle index, blobs, and streams' state. */
export interface TaskStore {
  readonly state: StateStore;
  /** The node, if it exists, and perhaps others that were sent just before it. */
  nodesAround(context: string, node: number): Promise<PlanNode[]>;
  /** The nodes that were replaced after `revision`. */
  nodesRevisedSince(context: string, revision: number): Promise<PlanNode[]>;
  /** The chunks of each committed map task, in map order. Lost outputs are left out. */
  shuffleIndex(context: string, shuffle: number): Promise<ChunkRef[][]>;
  /** Resolves to `undefined` unless the whole blob is there. */
  readBlob(context: string, key: string): Promise<Uint8Array | undefined>;
  /** The blob is freed with its owner's node. It is not stored if that node is gone, or if the key is taken. */
  writeBlob(context: string, key: string, bytes: Uint8Array, owner: BlobOwner): Promise<void>;
}

export interface BlobOwner {
  node: number;
  /** A replica is a copy of a cached partition, and also goes when its node is unpersisted. */
  replica?: boolean;
}

/** Where a context's jobs run. A driver calls `upload`, `submit` and `release` one at a time, in order. */
export interface Backend {
  /** Identifies the context. It changes only through `reopen`. */
  readonly context: string;
  /** How many tasks can run at once, as of now. */
  slots(): Promise<number>;
  upload(blobs: Map<string, Uint8Array>): Promise<void>;
  /**
   * Resolves once the scheduler has the submission. Its updates then arrive in order, each numbered one exactly
   * once, until `ended`. Rejects with MILLRACE_UNKNOWN_CONTEXT if the context's lease has run out.
   */
  submit(submission: Submission): Promise<AsyncIterable<JobUpdate>>;
  /** Replaces nodes without running a job. */
  revise(nodes: PlanNode[]): Promise<void>;
  cancel(node: number): Promise<void>;
  /** Never rejects: notes that cannot be stored are dropped. */
  annotate(node: number, notes: JobNotes): Promise<void>;
  readBlob(key: string): Promise<Uint8Array | undefined>;
  release(release: Release): Promise<void>;
  /** A new hold on a stream's name. A cluster has no use for `checkpointDir`. */
  stream(name: string, checkpointDir: string | undefined): StreamStore;
  /** A store for one query alone, which nobody is shown and which goes when the query ends. */
  temporaryStream(): StreamStore;
  /** Starts over with an empty context. */
  reopen(): void;
  /** Cancels running jobs and frees everything. */
  close(): Promise<void>;
}
