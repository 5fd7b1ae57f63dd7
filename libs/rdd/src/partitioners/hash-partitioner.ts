import { Arguments } from '#arguments';
import { hashPartition } from '#runtime';
import type { Parallelism } from '../driver/parallelism.js';
import type { Dataset } from '../graph/dataset.js';
import { deferFields, type Partitioner } from './partitioner.js';

/** Places a key by its hash. Strings and 32-bit integers land in the same partitions as in Spark. */
export class HashPartitioner implements Partitioner {
  readonly numPartitions: number;

  constructor(numPartitions: number) {
    this.numPartitions = new Arguments('new HashPartitioner').partitionCount(numPartitions);
  }

  getPartition(key: unknown): number {
    return hashPartition(key, this.numPartitions);
  }

  /** A subclass equals only itself, unless it says otherwise. */
  equals(other: Partitioner): boolean {
    return other === this || (isPlainHash(this) && isPlainHash(other) && other.numPartitions === this.numPartitions);
  }
}

export function isPlainHash(partitioner: Partitioner): boolean {
  return partitioner.constructor === HashPartitioner;
}

/** A hash partitioner with as many partitions as the widest input, which may be none, or not known yet. */
export function hashLike(inputs: Dataset[]): HashPartitioner {
  const partitioner = new HashPartitioner(1);
  deferFields(partitioner, ['numPartitions'], { after: inputs.map(({ deferred }) => deferred) }, () => ({
    numPartitions: Math.max(...inputs.map(({ partitions }) => partitions)),
  }));
  return partitioner;
}

export function hashOfSlots(parallelism: Parallelism): HashPartitioner {
  const partitioner = new HashPartitioner(1);
  deferFields(partitioner, ['numPartitions'], { after: [parallelism.deferred] }, () => ({
    numPartitions: parallelism.sketch,
  }));
  return partitioner;
}
