import { copyOf } from '#codec';
import type { WindowRow } from './keyed-state.js';
import { stampRow } from './stamps.js';

export type TimedRow = [key: unknown, time: number, value: unknown, ...rest: unknown[]];

export interface Parts {
  time(row: unknown): unknown;
  key?(row: unknown): unknown;
  value?(row: unknown): unknown;
}

/** Drivers of the first release send this by name. */
export function timedRow(parts: Parts, row: unknown): TimedRow {
  return stampRow(parts, row);
}

export interface Assignment {
  windowMs: number;
  slideMs: number;
  /** Windows that start no later than this are closed. */
  closedUpTo: number;
  /** Only drivers of the first release give these two. */
  latest?: { add(time: number): void };
  lateRows?: { add(count: number): void };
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
  assignment.latest?.add(latest);
  if (lateRows > 0) assignment.lateRows?.add(lateRows);
}
