/** Operators that merge, split or line up partitions. */
import { MillraceError } from '#plan';
import type { Call } from '../graph/call.js';
import { aligned, Dataset, type Edge, narrow } from '../graph/dataset.js';
import { PASS, type Step, step } from '../graph/step.js';
import { HashPartitioner } from '../partitioners/hash-partitioner.js';
import { samePartitioner } from '../partitioners/partitioner.js';
import { shuffled } from '../partitioners/shuffle.js';
import { reshape } from './rows.js';

const deferredsOf = (inputs: Dataset[]): Dataset['deferred'][] => inputs.map(({ deferred }) => deferred);

/** Inputs that share a partitioner are merged partition by partition, which keeps it. Others are appended. */
export function union(call: Call, inputs: Dataset[]): Dataset {
  return Dataset.define(call, {
    after: deferredsOf(inputs),
    plan() {
      const parents = inputs.filter(({ partitions }) => partitions !== 0);
      const shared = parents[0]?.partitioner;
      if (shared && parents.every(({ partitioner }) => samePartitioner(partitioner, shared)))
        return aligned(parents, PASS, shared);
      let partitions = 0;
      const edges = parents.map((parent): Edge => {
        partitions += parent.partitions;
        return {
          kind: 'range',
          parent,
          start: partitions - parent.partitions,
          parentStart: 0,
          count: parent.partitions,
        };
      });
      return { partitions, edges, step: PASS };
    },
  });
}

export function coalesce(call: Call, input: Dataset, count: number, shuffle: boolean): Dataset {
  call.partitionCount(count);
  if (call.boolean('shuffle', shuffle)) return deal(call, input, count, false);
  return Dataset.define(call, {
    after: [input.deferred],
    plan: () => ({
      partitions: Math.min(count, input.partitions),
      edges: [{ kind: 'coalesce', parent: input, parentCount: input.partitions }],
      step: PASS,
    }),
  });
}

/** Moves rows through a shuffle: to each target in turn, or, with `together`, neighbouring partitions to the same one. */
export function deal(call: Call, input: Dataset, targets: number, together: boolean): Dataset {
  const addressed = narrow(call, input, step('deal', { targets, together }));
  return reshape(call, shuffled(call, addressed, new HashPartitioner(targets)), 'values');
}

export function cartesian(call: Call, left: Dataset, right: Dataset): Dataset {
  return Dataset.define(call, {
    after: deferredsOf([left, right]),
    plan: () => ({
      partitions: left.partitions * right.partitions,
      edges: [
        { kind: 'grid', parent: left, parentCount: left.partitions, stride: right.partitions },
        { kind: 'grid', parent: right, parentCount: right.partitions, stride: 1 },
      ],
      step: step('cartesian'),
    }),
  });
}

function zipped(call: Call, inputs: Dataset[], step: Step, keepsKeys: boolean): Dataset {
  return Dataset.define(call, {
    after: deferredsOf(inputs),
    plan() {
      const counts = inputs.map(({ partitions }) => partitions);
      if (counts.some(Number.isNaN) || new Set(counts).size === 1)
        return aligned(inputs, step, keepsKeys ? inputs[0].partitioner : undefined);
      throw new MillraceError(
        'MILLRACE_ZIP_MISMATCH',
        `${call.operator} needs the same number of partitions on every side, but they have ${counts.join(' and ')}. ` +
          'Make them with the same count, or join on zipWithIndex() instead.',
      );
    },
  });
}

export function zip(call: Call, left: Dataset, right: Dataset): Dataset {
  return zipped(call, [left, right], step('zip'), false);
}

/** `args` are the other RDDs, then perhaps `preservesPartitioning`, then the function. */
export function zipPartitions(call: Call, first: Dataset, args: unknown[]): Dataset {
  const code = call.functions({ fn: args.at(-1) });
  const flagged = typeof args.at(-2) === 'boolean';
  const others = args.slice(0, flagged ? -2 : -1).map((rdd) => call.dataset(rdd));
  return zipped(call, [first, ...others], step('mapPartitions', {}, code), args.at(-2) === true);
}
