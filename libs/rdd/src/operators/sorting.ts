/** Operators that rest on the order of keys. */
import { compareValues } from '#codec';
import type { Call } from '../graph/call.js';
import { aligned, Dataset } from '../graph/dataset.js';
import { step } from '../graph/step.js';
import { isPlainRange, rangesOf } from '../partitioners/range-partitioner.js';
import { partitioned, partitionerOf, placed } from '../partitioners/shuffle.js';
import type { Partitioning } from '../types.js';

export function sortWithin(call: Call, input: Dataset, p: Partitioning, ascending = true): Dataset {
  return partitioned(call, [input], p ?? partitionerOf(call, p), (partitioner) =>
    aligned([placed(call, input, partitioner)], step('sort', { ascending }), partitioner),
  );
}

export function sortByKey(call: Call, input: Dataset, ascending: boolean, count?: number): Dataset {
  return sortWithin(
    call,
    input,
    rangesOf(call, input, count === undefined ? count : call.partitionCount(count), ascending),
    ascending,
  );
}

/** Under a range partitioner, partitions that cannot hold such a key read nothing. */
export function filterByRange(call: Call, input: Dataset, low: unknown, high: unknown): Dataset {
  compareValues(low, high);
  const filtering = step('keysBetween', { low, high });
  return Dataset.define(call, {
    after: [input.deferred],
    plan() {
      const { partitioner } = input;
      const plan = aligned([input], filtering, partitioner);
      if (!input.deferred.settled || !partitioner || !isPlainRange(partitioner)) return plan;
      const [start, last] = [low, high].map((key) => partitioner.getPartition(key)).sort((a, b) => a - b);
      return { ...plan, edges: [{ kind: 'range', parent: input, start, parentStart: start, count: last - start + 1 }] };
    },
  });
}
