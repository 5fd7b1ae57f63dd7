import type { Storage } from '#plan';

/** Where a persisted RDD keeps its partitions. */
export interface StorageLevel {
  readonly name: string;
  readonly useMemory: boolean;
  readonly useDisk: boolean;
  /** Whether memory holds live rows, which are quicker to read, or encoded blocks, which are smaller. */
  readonly deserialized: boolean;
  /** Above 1, a cluster also keeps a copy in Postgres. */
  readonly replication: number;
}

function level(name: string, memory: Storage['memory'], useDisk: boolean, replication = 1): StorageLevel {
  return Object.freeze({
    name,
    useMemory: memory !== 'none',
    useDisk,
    deserialized: memory === 'objects',
    replication,
  });
}

/** Spark's storage levels. A partition that does not fit goes to disk if its level allows, or is computed again. */
export const StorageLevel = Object.freeze({
  NONE: level('NONE', 'none', false),
  MEMORY_ONLY: level('MEMORY_ONLY', 'objects', false),
  MEMORY_ONLY_2: level('MEMORY_ONLY_2', 'objects', false, 2),
  MEMORY_ONLY_SER: level('MEMORY_ONLY_SER', 'blocks', false),
  MEMORY_ONLY_SER_2: level('MEMORY_ONLY_SER_2', 'blocks', false, 2),
  MEMORY_AND_DISK: level('MEMORY_AND_DISK', 'objects', true),
  MEMORY_AND_DISK_2: level('MEMORY_AND_DISK_2', 'objects', true, 2),
  MEMORY_AND_DISK_SER: level('MEMORY_AND_DISK_SER', 'blocks', true),
  MEMORY_AND_DISK_SER_2: level('MEMORY_AND_DISK_SER_2', 'blocks', true, 2),
  DISK_ONLY: level('DISK_ONLY', 'none', true),
  DISK_ONLY_2: level('DISK_ONLY_2', 'none', true, 2),
  DISK_ONLY_3: level('DISK_ONLY_3', 'none', true, 3),
  /** Encoded blocks are always outside the JavaScript heap, so this acts as MEMORY_AND_DISK_SER. */
  OFF_HEAP: level('OFF_HEAP', 'blocks', true),
});

/** A level as a plan states it. */
export function storageOf({ useMemory, useDisk, deserialized, replication }: StorageLevel): Storage | undefined {
  if (!useMemory && !useDisk) return undefined;
  return {
    memory: !useMemory ? 'none' : deserialized ? 'objects' : 'blocks',
    disk: useDisk,
    replicated: replication > 1,
  };
}
