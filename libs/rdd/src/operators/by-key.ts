/** Operators that bring the values of each key together. */
import { WHOLE } from '#codec';
import { MillraceError } from '#plan';
import type { Phase } from '#runtime';
import type { Call } from '../graph/call.js';
import { aligned, Dataset, narrow } from '../graph/dataset.js';
import { PASS, type Step, step } from '../graph/step.js';
import { hashLike } from '../partitioners/hash-partitioner.js';
import { samePartitioner } from '../partitioners/partitioner.js';
import { partitioned, partitionerOf, placed, shuffled } from '../partitioners/shuffle.js';
import type { Partitioning, Ranking } from '../types.js';
import { keyBy, reshape } from './rows.js';
import { comparisonOf, RANK_BY_KEY, takesOneRow } from './sort-keys.js';

/** The step of a combining operator, for each phase that it may run in. */
export type Combining<Row = unknown> = (phase: Phase) => Step<Row>;

export const countingKeys: Combining<[key: unknown, count: number]> = (phase) => step('countKeys', { phase });

export interface Combiners {
  create?: unknown;
  merge: unknown;
  combine?: unknown;
}

/** `zero` is encoded. With neither it nor `create`, a key's first value is its first combiner. */
export function combining(call: Call, functions: Combiners, zero?: Uint8Array): Combining {
  const takesValuesIn = Boolean(zero ?? functions.create);
  // It must send its partial sums at the same rows with the optimiser and without, so it is analysed either way.
  const code = call.functions({ ...functions }, takesValuesIn || undefined);
  const { create, merge } = code.facts.functions;
  const readsParts = takesValuesIn && !merge.needs(1, WHOLE).whole && !create?.needs(0, WHOLE).whole;
  return (phase) => step('combine', { phase, zero, readsParts }, code);
}

export function combineByKey(
  call: Call,
  input: Dataset,
  stepIn: Combining,
  p?: Partitioning,
  mapSideCombine = true,
): Dataset {
  return partitioned(call, [input], p, (partitioner) => {
    if (!mapSideCombine || samePartitioner(input.partitioner, partitioner)) {
      return aligned([placed(call, input, partitioner)], stepIn('whole'), partitioner);
    }
    return aligned([shuffled(call, narrow(call, input, stepIn('partial')), partitioner)], stepIn('final'), partitioner);
  });
}

export function aggregateByKey(
  call: Call,
  input: Dataset,
  zero: unknown,
  functions: Combiners,
  p?: Partitioning,
): Dataset {
  return combineByKey(call, input, combining(call, functions, call.encode('its zero', zero)), p);
}

/** The partitioning may stand in the place of the ranking. */
export function topByKey(
  call: Call,
  input: Dataset,
  count: number,
  given?: Ranking<never> | Partitioning,
  p?: Partitioning,
): Dataset {
  const isPartitioning =
    typeof given === 'number' || (typeof given === 'object' && given !== null && 'getPartition' in given);
  if (isPartitioning && p === undefined) return topByKey(call, input, count, undefined, given);
  call.integer('the number of values', count, 0);
  if (takesOneRow(given)) {
    const message = `${call.operator} compares two values, but its function takes one. ${RANK_BY_KEY}`;
    throw new MillraceError('MILLRACE_INVALID_ARGUMENT', message);
  }
  const compare = comparisonOf(call, given as Ranking<never> | undefined);
  const code = compare === undefined ? undefined : call.functions({ compare });
  return combineByKey(call, input, (phase) => step('topValues', { phase, count }, code), p);
}

export function groupByKey(call: Call, input: Dataset, p?: Partitioning): Dataset {
  return partitioned(call, [input], p, (partitioner) =>
    aligned([placed(call, input, partitioner)], step('group'), partitioner),
  );
}

/** An input's partitioner was made for other keys, so only its count carries over. */
export function groupBy(call: Call, input: Dataset, fn: unknown, p?: Partitioning): Dataset {
  return groupByKey(call, keyBy(call, input, fn), p === undefined && input.partitioner ? hashLike([input]) : p);
}

export function partitionBy(call: Call, input: Dataset, p: Partitioning): Dataset {
  return partitioned(call, [input], p ?? partitionerOf(call, p), (partitioner) =>
    aligned([placed(call, input, partitioner)], PASS, partitioner),
  );
}

/** Equal pairs have equal keys, so under a partitioner they are in one partition already. */
export function distinct(call: Call, input: Dataset, p?: Partitioning): Dataset {
  const given = p === undefined ? hashLike([input]) : partitionerOf(call, p);
  const rows = reshape(call, input, 'asKeys');
  const unique: Combining = (phase) => step('distinctKeys', { phase });
  const moved = combineByKey(call, rows, unique, given);
  return Dataset.define(call, {
    after: [moved.deferred],
    plan() {
      const stays = input.partitioner && (p === undefined || p === input.partitions);
      return aligned(
        [stays ? narrow(call, rows, unique('whole')) : moved],
        step('keys'),
        stays ? input.partitioner : undefined,
      );
    },
  });
}
