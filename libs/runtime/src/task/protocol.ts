/** What a pool and its threads say to each other. */
import type { MessagePort } from 'node:worker_threads';
import type { InstalledPackage } from '#closure/revive';
import type { RemoteRequest } from '#io';
import type {
  BlobOwner,
  ChunkAddress,
  Forgetting,
  OutgoingChunk,
  PlanNode,
  StateLink,
  TaskReport,
  TaskSpec,
  Thrown,
} from '#plan';
import type { ShippedFile } from '../shipping/shipments.js';
import type { FetchReply, FetchRequest } from '../shuffle/shuffle-fetcher.js';

/** What a thread may ask of its host, about the context of the task that it is running. */
export interface HostCalls {
  nodesAround(node: number): PlanNode[];
  nodesRevisedSince(revision: number): PlanNode[];
  readBlob(key: string): Uint8Array | undefined;
  /** Reads a broadcast's blob, which is fetched once for all the threads and shared by them. */
  readShared(node: number, key: string): Uint8Array | undefined;
  /** A copy of a part of that blob in memory of its own, which is the same for all the threads. */
  shareArray(node: number, part: Uint8Array): SharedArrayBuffer;
  writeBlob(key: string, bytes: Uint8Array, owner: BlobOwner): void;
  putChunks(chunks: OutgoingChunk[]): ChunkAddress[];
  fetchShuffle(request: FetchRequest): FetchReply;
  writeState(place: string, log: string, link: StateLink, bytes: Uint8Array): void;
  listState(place: string, log: string, first: string, last: string): StateLink[];
  readState(place: string, log: string, links: StateLink[]): Uint8Array[];
  remoteFiles(request: RemoteRequest): unknown;
  /** Each gives a path on this machine. `found` is another version of the package that is installed. */
  fetchPackage(wanted: InstalledPackage, found?: string): string;
  fetchFile(file: ShippedFile): string;
}

export type HostRequest = {
  [Name in keyof HostCalls]: { id: number; name: Name; args: Parameters<HostCalls[Name]> };
}[keyof HostCalls];

export type HostReply = { id: number; value: unknown } | { id: number; error: Thrown };

/** The cells of the memory that a thread shares with its host. */
export const REPLIES_SENT = 0;
export const ABORTED = 1;
export const CACHE_KB = 2;
export const DISK_CACHE_KB = 3;
export const HEAP_MB = 4;
export const CELLS = 5;

export interface ThreadSetup {
  replies: MessagePort;
  cells: Int32Array;
  memoryBytes: number;
  maxChunkBytes?: number;
  /** The thread's own folder, which it creates when it first needs it. */
  tempFolder: string;
}

export type ToThread = { type: 'run'; task: TaskSpec } | { type: 'abort' } | ({ type: 'forget' } & Forgetting);

export type LogStream = 'stdout' | 'stderr';

export type FromThread =
  | ({ type: 'call' } & HostRequest)
  | { type: 'log'; stream: LogStream; text: string }
  /** Whether it has something of the context's to dispose of. */
  | { type: 'holding'; context: string; holds: boolean }
  /** It has begun to write temporary files. */
  | { type: 'files' }
  /** An error that belongs to no running task. */
  | { type: 'stray'; what: string; error: Thrown }
  /** The running task has thrown where nothing could catch it. */
  | { type: 'fatal'; error: Thrown }
  | { type: 'done'; report: TaskReport };
