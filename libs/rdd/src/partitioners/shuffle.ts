/** Which partitioner an operator uses, and whether its inputs must move. The rules are Spark's. */
import type { Call } from '../graph/call.js';
import { Dataset, type DatasetLayout } from '../graph/dataset.js';
import { type Code, type Step, step } from '../graph/step.js';
import type { Partitioning } from '../types.js';
import { hashLike, hashOfSlots, HashPartitioner, isPlainHash } from './hash-partitioner.js';
import { countOf, deferredOf, type Partitioner, samePartitioner } from './partitioner.js';
import { isPlainRange } from './range-partitioner.js';

/** An input's partitioner is not reused if another input has this many times its partitions. */
const TOO_NARROW = 10;

/** Each of the user's own partitioners, as it was when it was last given to an operator. */
const captured = new WeakMap<Partitioner, Code<'partitioner'>>();

export function partitionerOf(call: Call, given: Partitioning): Partitioner {
  if (typeof given === 'number') return new HashPartitioner(call.partitionCount(given));
  if (typeof given?.getPartition !== 'function') {
    throw call.invalid(
      'the partitioning',
      'a number of partitions, or an object with numPartitions and getPartition',
      given,
    );
  }
  if (isPlainHash(given) || isPlainRange(given)) return given;
  call.syncFunction('getPartition', given.getPartition);
  call.partitionCount(given.numPartitions);
  captured.set(given, call.capture({ partitioner: given }));
  return given;
}

function defaultPartitioner({ session }: Call, inputs: Dataset[]): Partitioner {
  const { given: defaultParallelism } = session.parallelism;
  const widest = Math.max(...inputs.map(({ partitions }) => partitions));
  const existing = inputs.filter(({ partitioner, partitions }) => partitioner && partitions !== 0);
  const best = existing.reduce<Dataset | undefined>((a, b) => (!a || b.partitions > a.partitions ? b : a), undefined);
  const unfit = best && widest / best.partitions >= TOO_NARROW && best.partitions < (defaultParallelism ?? widest);
  if (best && !unfit) return best.partitioner!;
  if (defaultParallelism === undefined) return hashLike(inputs);
  return session.parallelism.deferred.settled
    ? new HashPartitioner(defaultParallelism)
    : hashOfSlots(session.parallelism);
}

/** A dataset whose plan depends on the partitioner that `given` names, or on the default one for its inputs. */
export function partitioned(
  call: Call,
  inputs: Dataset[],
  given: Partitioning | undefined,
  plan: (partitioner: Partitioner) => DatasetLayout,
): Dataset {
  const chosen = given === undefined ? undefined : partitionerOf(call, given);
  return Dataset.define(call, {
    after: [...inputs.map(({ deferred }) => deferred), chosen ? deferredOf(chosen) : call.session.parallelism.deferred],
    plan: () => plan(chosen ?? defaultPartitioner(call, inputs)),
  });
}

function shuffleStep(partitioner: Partitioner): Step {
  if (isPlainHash(partitioner) || deferredOf(partitioner)) return step('shuffle');
  if (!isPlainRange(partitioner)) return step('shuffle', {}, captured.get(partitioner));
  const { ascending, directions } = partitioner;
  const bounds = [...partitioner.bounds];
  return step('shuffle', { range: directions ? { tuples: bounds, directions } : { bounds, ascending } });
}

export function shuffled(call: Call, parent: Dataset, partitioner: Partitioner): Dataset {
  return Dataset.define(call, {
    after: [parent.deferred, deferredOf(partitioner)],
    plan: () => ({
      partitions: countOf(partitioner),
      partitioner,
      edges: [{ kind: 'shuffle', parent, parentCount: parent.partitions }],
      step: shuffleStep(partitioner),
    }),
  });
}

/** The input itself if its keys are where the partitioner wants them, and otherwise a shuffle of it. */
export function placed(call: Call, input: Dataset, partitioner: Partitioner): Dataset {
  return samePartitioner(input.partitioner, partitioner) ? input : shuffled(call, input, partitioner);
}
