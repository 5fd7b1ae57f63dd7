import { compareValues, partitionHash, preview } from '#codec';
import { MillraceError } from '#plan';

/** How a shuffle places keys. With neither property, by hash. */
export interface Partitioning {
  range?: { bounds: unknown[]; ascending: boolean };
  partitioner?: { getPartition(key: unknown): number };
}

export function hashPartition(key: unknown, partitions: number): number {
  const remainder = partitionHash(key) % partitions;
  return remainder < 0 ? remainder + partitions : remainder + 0;
}

/** Each bound is the greatest key of its range. */
export function rangePartition(key: unknown, bounds: readonly unknown[], ascending: boolean): number {
  let [low, high] = [0, bounds.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (compareValues(key, bounds[middle]) > 0) low = middle + 1;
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
  if (range) return (key) => rangePartition(key, range.bounds, range.ascending);
  return (key) => hashPartition(key, partitions);
}
