import type { KafkaOptions } from '#kafka-client';
import type { Isolation } from '#plan';
import type { DatabaseOptions } from '#postgres-client';

export interface ExecutorSettings extends KafkaOptions, DatabaseOptions {
  /** What its id starts with. The host's name by default. */
  name?: string;
  /** How many tasks it runs at once, each on a thread. */
  slots: number;
  /** The budget for cache and shuffle state, over all the threads. */
  memoryLimitMb?: number;
  tempDir?: string;
  isolation?: Isolation;
  /** Whether it takes packages that it lacks from drivers. */
  shipPackages?: boolean;
  /** Where those and added files are kept. By default they last as long as the executor. */
  packageCacheDir?: string;
  packageCacheMb: number;
  /** How long running tasks have to finish once it is told to stop. */
  drainTimeoutMs: number;
  /** The address that `/health` listens on. */
  host: string;
  /** With none, it listens on nothing. */
  healthPort?: number;
}
