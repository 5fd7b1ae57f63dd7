import { crc32 } from 'node:zlib';
import type { Intake } from '../sources/intake.js';
import { between, laneOf, nextAfter, type Offsets, type Range } from '../sources/offsets.js';
import type { Layout } from './layout.js';
import type { BatchPlan, Position } from './record.js';

export function tagged(time: number, offsets: Range[]): BatchPlan {
  return { time, offsets, tag: crc32(JSON.stringify(offsets)).toString(36) };
}

/** The lanes that have more before `ends`, once these ranges have been read. */
export function behindAfter(next: Offsets, ranges: Range[], ends: Offsets): string[] {
  return between(nextAfter(next, ranges), ends).map(({ feed, partition }) => laneOf(feed, partition));
}

/** `undefined` if there is nothing to read, and no window or timer is due. It `settles` if a caller waits for all there is. */
export async function planBatch(
  { stateful }: Layout,
  intake: Intake,
  { planned, next, time: last, states }: Position,
  ends: Offsets,
  settles: boolean,
): Promise<BatchPlan | undefined> {
  // This comes first even for a batch that is planned, so that an error counts all the offsets that are lost.
  const offsets = await intake.plan(next, ends);
  if (planned) return { ...planned, offsets: await intake.recheck(planned.offsets) };
  const paced = (time: number, ranges: Range[]): BatchPlan => ({
    ...tagged(time, ranges),
    pace: stateful.some(({ eventTime }) => eventTime)
      ? { behind: behindAfter(next, ranges, ends), settles }
      : undefined,
  });
  const time = Math.max(intake.timeOf(next, offsets), last);
  const deadline = Math.min(...states.map((state) => state.deadline ?? Infinity));
  if (time > deadline) return paced(Math.max(deadline, last), []);
  const isDue = states.some(({ wakeAt = Infinity, isHeld }) => wakeAt <= time || (isHeld && settles));
  return offsets.length > 0 || isDue ? paced(time, offsets) : undefined;
}
