import { compareTuples, compareValues, type Directions, partitionHash, preview } from '#codec';
import { MillraceError } from '#plan';
import type { Captured } from '../kernels/kernel.js';

/** How a shuffle places keys. With neither property, by hash. */
export interface Partitioning {
  /** The two forms share no name, so an executor that knows only the first fails, and does not misplace rows. */
  range?: { bounds: unknown[]; ascending: boolean } | { tuples: unknown[]; directions: Directions };
  partitioner?: Captured<{ getPartition(key: unknown): number }>;
}

export function hashPartition(key: unknown, partitions: number): number {
  const remainder = partitionHash(key) % partitions;
  return remainder < 0 ? remainder + partitions : remainder + 0;
}

/** Each bound is the greatest key of its range: by `directions` if there are any, and otherwise by the default order. */
export function rangePartition(
  key: unknown,
  bounds: readonly unknown[],
  ascending: boolean,
  directions?: Directions,
): number {
  let [low, high] = [0, bounds.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    const order = directions ? compareTuples(key, bounds[middle], directions) : compareValues(key, bounds[middle]);
    if (order > 0) low = middle + 1;
    else high = middle;
  }
  return ascending ? low : bounds.length - low;
}

export function checkedPartition(partition: unknown, key: unknown, partitions: number): number {
  if (Number.isInteger(partition) && (partition as number) >= 0 && (partition as number) < partitions)
    return partition as number;
  throw new MillraceError(
    'MILLRACE_INVALID_ARGUMENT',
    `The partitioner put the key ${preview(key)} in partition ${preview(partition)}. ` +
      `getPartition must return a whole number from 0 to ${partitions - 1}.`,
  );
}

export function partitionFunction({ range, partitioner }: Partitioning, partitions: number): (key: unknown) => number {
  if (partitioner) return (key) => checkedPartition(partitioner.getPartition(key), key, partitions);
  if (range && 'tuples' in range) return (key) => rangePartition(key, range.tuples, true, range.directions);
  if (range) return (key) => rangePartition(key, range.bounds, range.ascending);
  return (key) => hashPartition(key, partitions);
}
