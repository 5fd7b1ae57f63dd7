/** What the REST API says about executors, what they store, and the server itself. */
import type { Storage } from '../nodes.js';
import type { MemoryUse } from '../tasks.js';

export interface AboutView {
  /** `embedded` is the dashboard of one program, under `--ui`. */
  mode: 'cluster' | 'embedded';
  /** Millrace's release. */
  version: string;
  /** Whether the caller's token may only read. */
  readOnly: boolean;
  /** The server's clock, which all other times are by. */
  now: string;
}

export interface ExecutorView {
  id: string;
  host: string;
  /** An `unreachable` one is late with its status, or reads no partition of the tasks topic. */
  status: 'ready' | 'draining' | 'unreachable';
  slots: number;
  /** Running, or queued on a slot. */
  tasks: number;
  heardAt: string;
  memory?: MemoryUse;
}

export interface StoredRddView {
  context: string;
  /** The context's name. */
  program: string;
  rdd: number;
  /** What `setName` gave it. */
  name?: string;
  operator: string;
  callSite: string;
  partitions: number;
}

export interface CachedView extends StoredRddView {
  storage: Storage;
  cachedPartitions: number;
  executors: string[];
  /** Over all its copies. That of live objects is an estimate. */
  memoryBytes: number;
  diskBytes: number;
}

/** It is in a `folder`, or takes `bytes` in Postgres. */
export interface CheckpointView extends StoredRddView {
  folder?: string;
  bytes?: number;
}

/** Map output that later stages may still read. */
export interface ShuffleView extends StoredRddView {
  /** How many map tasks' output is there. */
  maps: number;
  chunks: number;
  /** As the tasks wrote them, before Kafka compresses them. */
  bytes: number;
}

export interface StorageView {
  cached: CachedView[];
  checkpoints: CheckpointView[];
  shuffles: ShuffleView[];
  /**
   * Absent when embedded, and while Kafka is slow to answer. Kafka deletes only a partition's start, so the topic also
   * holds unneeded chunks that came after a needed one.
   */
  shuffleTopic?: { name: string; partitions: number; chunks: number };
}
