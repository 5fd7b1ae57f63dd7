import { copyOf, preview } from '#codec';
import { MillraceError } from '#plan';
import type { WindowRow } from './keyed-state.js';

/** Leaves room for the end of a window within the range of a Date. */
const MAX_TIME = 8e15;

export type TimedRow = [key: unknown, time: number, value: unknown];

export interface Parts {
  time(row: unknown): unknown;
  key?(row: unknown): unknown;
  value?(row: unknown): unknown;
}

export function timedRow({ time, key, value }: Parts, row: unknown): TimedRow {
  const given = time(row);
  const ms = given instanceof Date ? given.getTime() : given;
  if (typeof ms === 'number' && Math.abs(ms) <= MAX_TIME) return [key ? key(row) : null, ms, value ? value(row) : row];
  throw new MillraceError(
    'MILLRACE_INVALID_ROW',
    `A row's time must be a Date or milliseconds since 1970, but { time } gave ${preview(given)}.`,
  );
}

export interface Assignment {
  windowMs: number;
  slideMs: number;
  /** Windows that start no later than this are closed. */
  closedUpTo: number;
  latest: { add(time: number): void };
  lateRows: { add(count: number): void };
}

/** A copy of each value for each of its windows that is open. A row that has none is late. */
export function* assignWindows(assignment: Assignment, rows: Iterable<TimedRow>): Generator<WindowRow> {
  const { windowMs, slideMs, closedUpTo } = assignment;
  let [latest, lateRows] = [-Infinity, 0];
  for (const [key, time, value] of rows) {
    const last = Math.floor(time / slideMs) * slideMs + 0;
    latest = Math.max(latest, time);
    if (last <= closedUpTo) lateRows++;
    for (let start = last - slideMs; start > closedUpTo && start + windowMs > time; start -= slideMs)
      yield [[key, start], typeof value === 'object' ? copyOf(value) : value];
    if (last > closedUpTo) yield [[key, last], value];
  }
  assignment.latest.add(latest);
  if (lateRows > 0) assignment.lateRows.add(lateRows);
}
