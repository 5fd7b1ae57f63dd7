/** Gives rows their times, and tells the driver how far each lane has come. */
import { preview } from '#codec';
import { MillraceError } from '#plan';
import { millisecondsOf } from '../editors/times.js';
import { ANY_LANE } from '../flows/watermark.js';
import type { Parts } from './event-times.js';
import { lanesRead } from './lanes.js';

/** The row itself goes no further than the check for lateness. */
export type StampedRow = [key: unknown, time: number, value: unknown, row: unknown];

/** What one task saw of one side of an operator. */
export interface Seen {
  side: number;
  lane: string;
  latest: number;
  late: number;
}

export function stampRow({ time, key, value }: Parts, row: unknown): StampedRow {
  const ms = millisecondsOf(time(row), '{ time } gave');
  return [key ? key(row) : null, ms, value ? value(row) : row, row];
}

export function stampPair(time: (value: unknown, key: unknown) => unknown, pair: unknown): StampedRow {
  if (!Array.isArray(pair) || pair.length !== 2)
    throw new MillraceError('MILLRACE_NOT_A_PAIR', `joinWithin needs [key, value] rows, but got ${preview(pair)}.`);
  return [pair[0], millisecondsOf(time(pair[1], pair[0]), '{ time } gave'), pair[1], pair];
}

export function* onTime(
  rows: Iterable<StampedRow>,
  side: number,
  lateBefore: number,
  seen: { add(it: Seen): void },
): Generator<StampedRow> {
  let [latest, late] = [-Infinity, 0];
  for (const row of rows) {
    if (row[1] > latest) latest = row[1];
    if (row[1] < lateBefore) late++;
    else yield row;
  }
  const lanes = lanesRead();
  if (latest > -Infinity) seen.add({ side, lane: lanes.length === 1 ? lanes[0] : ANY_LANE, latest, late });
}
