import type { RDD } from '#rdd';
import type { Origin } from '#rdd/host';
import { type StateRow, type Update, updatePartition } from '../tasks/keyed-state.js';
import type { Packed } from '../tasks/packing.js';
import type { StateOptions } from '../types.js';
import type { AnyRdd, Flow, StatefulFlow } from './flow.js';
import { gathered, placedState } from './keyed.js';
import { Shelf } from './shelf.js';

export function updateState(input: Flow, origin: Origin, fn: Update['fn'], options: StateOptions): StatefulFlow {
  const { spring } = input;
  const { expireAfterMs, emit } = options;
  return {
    ...{ spring, inputs: [input], origin, signature: origin.operator },
    async advance(pairs, kept, batch) {
      const { time, batchId, signal } = batch;
      if (!pairs && time < (kept.wakeAt ?? Infinity)) return { kept };
      const { rows, partitions } = placedState(spring, kept, batch, options.partitions);
      const groups = gathered(pairs ?? spring.ctx.emptyRDD(), partitions);
      const updated = zipped(rows, groups, { fn, time, batchId, expireAfterMs });
      const { shelf, least } = await Shelf.fill(updated, time, signal);
      const wakeAt = least + (expireAfterMs ?? Infinity);
      return {
        kept: { shelves: [shelf], wakeAt: wakeAt < Infinity ? wakeAt : undefined },
        output: () => statesOf(batch.open(shelf), emit === 'updated' ? batchId : undefined),
      };
    },
  };
}

function zipped(kept: RDD<StateRow>, groups: RDD<[unknown, unknown[]]>, update: Update): RDD<Packed> {
  return kept.zipPartitions(groups, (old, fresh) => updatePartition(update, old, fresh));
}

function statesOf(rows: RDD<StateRow>, updatedIn: number | undefined): AnyRdd {
  const wanted = updatedIn === undefined ? rows : rows.filter(([, [, , batchId]]) => batchId === updatedIn);
  return wanted.mapValues(([state]) => state) as AnyRdd;
}
