/** A stream's store and its sink can each go back in time without the other. This decides how they meet again. */
import { isDeepStrictEqual } from 'node:util';
import type { SavedBatches, StreamStep } from '#plan';
import { fromStored, nextAfter, toStored } from '../sources/offsets.js';
import type { Position } from './record.js';
import type { Ledger } from './sink.js';

export type Alignment =
  /** The sink has batches that the stream has forgotten. It takes these steps again, and saves nothing. */
  | { kind: 'follow'; steps: StreamStep[]; warning: string }
  /** The sink has lost batches, and the stream goes on from `position`. */
  | { kind: 'return'; position: Position; warning: string }
  /** The same, but the batches cannot be made again. Going on leaves the sink without them. */
  | { kind: 'lose'; position: Position; problem: string }
  | { kind: 'refuse'; problem: string };

/** `undefined` if they are in step. A stream `canRewind` if it has no state and no other sink. */
export function align(
  stream: string,
  position: Position,
  { name: sink, isComplete }: Ledger,
  saved: SavedBatches | undefined,
  canRewind: boolean,
): Alignment | undefined {
  const { planned, states, totals } = position;
  const written = position.written.find((it) => it.sink === sink);
  const last = saved?.last ?? -1;
  const lastStep = saved?.steps.find(({ batchId }) => batchId === last);
  if (last >= totals.batches) {
    const isPlanned = planned && isDeepStrictEqual(lastStep?.next, toStored(nextAfter(position.next, planned.offsets)));
    // A crash came between the save and the commit.
    if (last === totals.batches && planned && (isPlanned || !lastStep)) return undefined;
    const ahead = `${sink} has the batches of the stream ${stream} up to ${last}, but its store has gone back to batch ${totals.batches}.`;
    if (!lastStep) {
      const remedy = 'Restore the store that goes with it, or start under a new name with { from }.';
      return { kind: 'refuse', problem: `${ahead} An earlier release saved them, with no offsets. ${remedy}` };
    }
    const steps = saved!.steps.filter(({ batchId }) => batchId >= totals.batches);
    const isWhole = states.length === 0 || steps.length === last - totals.batches + 1;
    const doubt = isWhole
      ? ''
      : ' Not all their bounds are known, so state that depends on those, such as a window of batches, may differ.';
    return { kind: 'follow', steps, warning: `${ahead} It goes on after them.${doubt}` };
  }
  if (!isComplete || !written || last >= written.batchId) return undefined;
  const settled = {
    ...position,
    written: position.written.flatMap((it) => (it !== written ? it : saved ? { sink, batchId: last } : [])),
  };
  if (!saved) {
    const warning = `${sink} has no note of the stream ${stream}, which had saved batches up to ${written.batchId} there. They are not saved again.`;
    return { kind: 'return', position: settled, warning };
  }
  const lost = `${sink} has lost batches ${last + 1} to ${written.batchId} of the stream ${stream}.`;
  if (!canRewind || !lastStep)
    return {
      kind: 'lose',
      position: settled,
      problem: `${lost} They cannot be made again from what its store has now.`,
    };
  const back = { ...settled, next: fromStored(lastStep.next), planned: undefined };
  return { kind: 'return', position: back, warning: `${lost} Their messages are read again.` };
}
