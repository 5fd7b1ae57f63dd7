/** The operators that keep state by key, and go by the batches' clock. */
import type { RDD } from '#rdd';
import type { Origin } from '#rdd/host';
import { joinWithLatest, LEFT, RIGHT } from '../editors/joins.js';
import { addEntries } from '../editors/keys.js';
import { mapKeys, type Mapping } from '../editors/map-with-state.js';
import { pairOf, type Update, updateKeys } from '../editors/update-state.js';
import type { StateRow } from '../tasks/keyed-state.js';
import type { LatestJoinOptions, MapWithStateOptions, StateOptions } from '../types.js';
import type { Advance, AnyRdd, Flow, Kept, StatefulFlow } from './flow.js';
import type { Edited } from './keeper.js';

const isDue = ({ wakeAt = Infinity }: Kept, time: number): boolean => wakeAt <= time;

/** A timer that was set in the past waits for the clock to move, so that it cannot keep a query spinning. */
function waking({ kept, output }: Edited, time: number): Advance {
  const { nextDue } = kept.table!;
  return { kept: { ...kept, wakeAt: nextDue === undefined ? undefined : Math.max(nextDue, time + 1) }, output };
}

export function updateState(input: Flow, origin: Origin, fn: Update['fn'], options: StateOptions): StatefulFlow {
  const { expireAfterMs = Infinity, emit = 'all' } = options;
  const emitsAll = emit === 'all';
  return {
    ...{ streamRoot: input.streamRoot, inputs: [input], origin, signature: origin.operator },
    async advance([pairs], before, { time }, keeper) {
      if (!pairs && !isDue(before, time)) return { kept: before };
      const [kept, partitions] = await keeper.placed(before, options.partitions);
      const [groups, update] = [keeper.gathered(pairs, partitions), { fn, time, expireAfterMs, emitsAll }];
      return waking(await keeper.edit(kept, groups, [updateKeys, update], emitsAll ? pairOf : undefined), time);
    },
    async upgrade({ rows, partitions }, before, keeper) {
      const [kept] = await keeper.placed(before, partitions);
      return (await keeper.edit(kept, asEntries(rows), [addEntries, null])).kept;
    },
  };
}

function asEntries(rows: RDD<StateRow>): AnyRdd {
  return rows.map(([key, [state, seenAt]]) => [key, [[state, seenAt], Infinity]]) as AnyRdd;
}

export function mapWithState(
  input: Flow,
  origin: Origin,
  fn: Mapping['fn'],
  options: MapWithStateOptions,
): StatefulFlow {
  return {
    ...{ streamRoot: input.streamRoot, inputs: [input], origin, signature: origin.operator },
    async advance([pairs], before, { time }, keeper) {
      if (!pairs && !isDue(before, time)) return { kept: before };
      const [kept, partitions] = await keeper.placed(before, options.partitions);
      return waking(await keeper.edit(kept, keeper.gathered(pairs, partitions), [mapKeys, { fn, time }]), time);
    },
  };
}

export function joinLatest(rows: Flow, table: Flow, origin: Origin, options: LatestJoinOptions): StatefulFlow {
  const { streamRoot } = rows;
  const { how = 'inner' } = options;
  return {
    ...{ streamRoot, inputs: [rows, table], origin, signature: origin.operator, table },
    async advance([left, right], before, _batch, keeper) {
      if (!left && !right) return { kept: before };
      const [kept, partitions] = await keeper.placed(before, options.partitions);
      const both = keeper.as(() => streamRoot.ctx.union([...onSide(left, LEFT), ...onSide(right, RIGHT)]));
      const { kept: next, output } = await keeper.edit(kept, keeper.gathered(both, partitions), [
        joinWithLatest,
        { how },
      ]);
      return { kept: next, output: left && output };
    },
  };
}

function onSide(pairs: RDD<[unknown, unknown]> | undefined, side: number): RDD<[unknown, [unknown, number]]>[] {
  return pairs ? [pairs.mapValues((value): [unknown, number] => [value, side])] : [];
}
