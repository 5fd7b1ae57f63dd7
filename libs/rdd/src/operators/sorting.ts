/** Operators that rest on the order of keys. */
import { compareValues, type Directions } from '#codec';
import type { Call } from '../graph/call.js';
import { aligned, Dataset } from '../graph/dataset.js';
import { step } from '../graph/step.js';
import { isPlainRange, rangesOf } from '../partitioners/range-partitioner.js';
import { partitioned, partitionerOf, placed } from '../partitioners/shuffle.js';
import type { Partitioning } from '../types.js';
import { keyBy, reshape } from './rows.js';
import { directionsOf, keyFunctionOf, orderingOf } from './sort-keys.js';

export function sortWithin(
  call: Call,
  input: Dataset,
  p: Partitioning,
  ascending: boolean | Directions = true,
): Dataset {
  const sorting =
    typeof ascending === 'boolean' ? step('sort', { ascending }) : step('sortTuples', { directions: ascending });
  return partitioned(call, [input], p ?? partitionerOf(call, p), (partitioner) =>
    aligned([placed(call, input, partitioner)], sorting, partitioner),
  );
}

/** `given` is one direction for the whole key, or an array of one for each of its parts. */
export function sortByKey(call: Call, input: Dataset, given: unknown = true, count?: number): Dataset {
  const ascending = Array.isArray(given) ? directionsOf(call, given) : (given as boolean);
  const ranges = rangesOf(call, input, count === undefined ? count : call.partitionCount(count), ascending);
  return sortWithin(call, input, ranges, ascending);
}

/** `by` is a function or an array of sort keys. After such an array, the count may stand in the place of `ascending`. */
export function sortBy(call: Call, input: Dataset, by: unknown, ascending: unknown, count?: number): Dataset {
  const sorted = (fn: unknown, directions: unknown): Dataset =>
    reshape(call, sortByKey(call, keyBy(call, input, fn), directions, count), 'values');
  if (!Array.isArray(by)) return sorted(keyFunctionOf(call, by as () => unknown), ascending);
  if (typeof ascending === 'number' && count === undefined) return sortBy(call, input, by, true, ascending);
  const { keyOf, directions } = orderingOf(call, by, ascending);
  return sorted(keyOf, directions);
}

/** Under a range partitioner in the default order, partitions that cannot hold such a key read nothing. */
export function filterByRange(call: Call, input: Dataset, low: unknown, high: unknown): Dataset {
  compareValues(low, high);
  const filtering = step('keysBetween', { low, high });
  return Dataset.define(call, {
    after: [input.deferred],
    plan() {
      const { partitioner } = input;
      const plan = aligned([input], filtering, partitioner);
      if (!input.deferred.settled || !partitioner || !isPlainRange(partitioner) || partitioner.directions) return plan;
      const [start, last] = [low, high].map((key) => partitioner.getPartition(key)).sort((a, b) => a - b);
      return { ...plan, edges: [{ kind: 'range', parent: input, start, parentStart: start, count: last - start + 1 }] };
    },
  });
}
