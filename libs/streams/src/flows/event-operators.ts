/** How each operator on event time shuffles its rows, and what it does with them. */
import type { RDD } from '#rdd';
import { dropRepeats } from '../editors/duplicates.js';
import { alone, joinRows, type SidedRow } from '../editors/joins.js';
import { addEntries, justAfter } from '../editors/keys.js';
import { type TimedValue, updateSessions } from '../editors/sessions.js';
import { updateWindows } from '../editors/windows.js';
import { type Assignment, assignWindows } from '../tasks/event-times.js';
import type { WindowRow } from '../tasks/keyed-state.js';
import type { StampedRow } from '../tasks/stamps.js';
import type { JoinHow } from '../types.js';
import type { EventOperator } from './event-time.js';
import type { AnyRdd } from './flow.js';
import type { Span } from './window.js';

type Reduce = ((a: unknown, b: unknown) => unknown) | undefined;

const operator = <Settings, Row>(it: EventOperator<Settings, Row>): EventOperator<unknown, unknown> => it as never;

export function windows({ windowMs, slideMs }: Span, reduce: Reduce): EventOperator<unknown, unknown> {
  const startOf = (time: number): number => Math.floor(time / slideMs) * slideMs;
  return operator({
    signature: `windowByEventTime(${windowMs}, ${slideMs}${reduce ? ', reduce' : ''})`,
    lateBefore: (watermark) => startOf(watermark - windowMs) + slideMs,
    closesAll: (latest) => startOf(latest) + windowMs,
    shuffle([rows], partitions, keeper, watermark): RDD<WindowRow> {
      const assigned = assign(rows, { windowMs, slideMs, closedUpTo: watermark - windowMs });
      return reduce ? assigned.reduceByKey(reduce, partitions) : keeper.gathered(assigned, partitions);
    },
    editor: (watermark) => [updateWindows, { reduce, windowMs, watermark }],
    async upgrade({ rows, partitions }, before, keeper) {
      const [kept] = await keeper.placed(before, partitions);
      const open = stillOpen(rows, windowMs, before.watermark ?? -Infinity);
      return (await keeper.edit(kept, open, [addEntries, null])).kept;
    },
  });
}

export function sessions(gapMs: number, reduce: Reduce): EventOperator<unknown, unknown> {
  return operator({
    signature: `sessionWindow(${reduce ? 'reduce' : ''})`,
    closesAll: (latest) => latest + gapMs,
    shuffle: ([rows], partitions, keeper) => keeper.gathered(timedValues(rows), partitions),
    editor: (watermark) => [updateSessions, { reduce, gapMs, watermark }],
  });
}

export function duplicates(withinMs: number): EventOperator<unknown, unknown> {
  return operator({
    signature: 'dropDuplicates',
    lagMs: 0,
    closesAll: (latest) => justAfter(latest + withinMs),
    shuffle: ([rows], partitions, keeper) => keeper.gathered(timedValues(rows), partitions),
    editor: (watermark) => [dropRepeats, { withinMs, watermark }],
  });
}

export function join(how: JoinHow, withinMs: number): EventOperator<unknown, unknown> {
  return operator({
    signature: `joinWithin(${withinMs}, ${how})`,
    lagMs: withinMs,
    closesAll: (latest) => justAfter(latest + withinMs),
    shuffle: ([left, right], partitions, keeper) => keeper.gathered(sided(left, 0).union(sided(right, 1)), partitions),
    editor: (watermark) => [joinRows, { how, withinMs, watermark }],
    lateRow: unmatched,
  });
}

const unmatched = ([key, , value]: StampedRow, side: number): unknown => [key, alone(value, side)];

function assign(rows: RDD<StampedRow>, assignment: Assignment): RDD<WindowRow> {
  return rows.mapPartitions((timed) => assignWindows(assignment, timed));
}

/** Format 1 kept a window until the batch after the one that closed it. */
function stillOpen(rows: RDD<WindowRow>, windowMs: number, watermark: number): AnyRdd {
  return rows
    .filter(([[, start]]) => start + windowMs > watermark)
    .map(([window, value]) => [window, [value, window[1] + windowMs]]) as AnyRdd;
}

function timedValues(rows: RDD<StampedRow>): RDD<[unknown, TimedValue]> {
  return rows.map((row): [unknown, TimedValue] => [row[0], [row[1], row[2]]]);
}

function sided(rows: RDD<StampedRow>, side: number): RDD<[unknown, SidedRow]> {
  return rows.map((row): [unknown, SidedRow] => [row[0], [row[1], row[2], side]]);
}
