import { Arguments } from '#arguments';
import { type Directions, keysEqual } from '#codec';
import { rangePartition } from '#runtime';
import type { RDD } from '../rdd.js';
import { Call, datasets } from '../graph/call.js';
import type { Dataset } from '../graph/dataset.js';
import type { Pair } from '../types.js';
import { deferFields, type Partitioner } from './partitioner.js';
import { sampleBounds } from './range-bounds.js';

/**
 * Places keys in ranges of about equal size, in order. It samples its RDD when an action first needs it, and reading
 * `numPartitions` before then throws. With few distinct keys it has fewer partitions than it was asked for.
 */
export class RangePartitioner implements Partitioner {
  declare readonly numPartitions: number;
  /** The greatest key of each range but the last, ascending. */
  declare readonly bounds: readonly unknown[];
  declare readonly ascending: boolean;
  /** After a sort with a direction for each part of the key, those directions. The bounds ascend by them. */
  declare readonly directions?: readonly boolean[];

  constructor(numPartitions: number, rdd: RDD<Pair<unknown, unknown>>, ascending = true) {
    const input = datasets.get(rdd);
    if (!input) throw new Arguments('new RangePartitioner').invalid('its second argument', 'an RDD of pairs', rdd);
    const call = new Call(input.session, 'new RangePartitioner');
    defer(this, call, input, call.partitionCount(numPartitions), ascending);
  }

  getPartition(key: unknown): number {
    return rangePartition(key, this.bounds, this.ascending, this.directions);
  }

  /** A subclass equals only itself, unless it says otherwise. */
  equals(other: Partitioner): boolean {
    if (!isPlainRange(this) || !isPlainRange(other)) return other === this;
    return (
      other.ascending === this.ascending &&
      keysEqual(other.directions, this.directions) &&
      keysEqual(other.bounds, this.bounds)
    );
  }
}

export function isPlainRange(partitioner: Partitioner): partitioner is RangePartitioner {
  return partitioner.constructor === RangePartitioner;
}

/** The partitioner of a sort. With no `count`, it aims at as many partitions as its input has. */
export function rangesOf(
  call: Call,
  input: Dataset,
  count: number | undefined,
  ascending: boolean | Directions,
): RangePartitioner {
  const partitioner = Object.create(RangePartitioner.prototype) as RangePartitioner;
  if (!Array.isArray(ascending)) return defer(partitioner, call, input, count, ascending as boolean);
  return defer(Object.assign(partitioner, { directions: ascending }), call, input, count, true);
}

function defer(
  partitioner: RangePartitioner,
  call: Call,
  input: Dataset,
  count: number | undefined,
  ascending: boolean,
): RangePartitioner {
  Object.assign(partitioner, { ascending: call.boolean('ascending', ascending) });
  let bounds: unknown[] = [];
  deferFields(
    partitioner,
    ['numPartitions', 'bounds'],
    {
      after: [input.deferred],
      prepare: async (action) =>
        void (bounds = await sampleBounds(action.for(call), input, count ?? input.partitions, partitioner.directions)),
    },
    () => ({ numPartitions: bounds.length + 1, bounds }),
  );
  return partitioner;
}
