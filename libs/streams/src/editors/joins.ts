import type { Edit } from '../state/edit.js';
import { firstNot } from '../state/table.js';
import type { JoinHow } from '../types.js';
import { type Group, justAfter, keysToVisit } from './keys.js';
import { isSame } from './sameness.js';

export const LEFT = 0;
export const RIGHT = 1;

export type SidedRow = [time: number, value: unknown, side: number];

/** A row that `isOwed` goes out alone, unless it finds a match. */
type WaitingRow = [...SidedRow, isOwed: boolean];

export interface Joining {
  how: JoinHow;
  withinMs: number;
  watermark: number;
}

const byTime = (a: WaitingRow, b: WaitingRow): number => a[0] - b[0];

export const alone = (value: unknown, side: number): unknown[] =>
  side === LEFT ? [value, undefined] : [undefined, value];

/** An entry holds one batch's rows of a key. A match is given by the batch that brings the later of its two rows. */
export function joinRows(joining: Joining, state: Edit, groups: Iterable<Group<SidedRow>>): void {
  const { how, withinMs, watermark } = joining;
  const isOuter = [how === 'left' || how === 'full', how === 'right' || how === 'full'];
  const expiryOf = (row: WaitingRow): number => justAfter(row[0] + withinMs);

  /** Gives out the rows that are owed and can wait no longer, and gives those that still wait. */
  const settle = (key: unknown, rows: WaitingRow[]): [waiting: WaitingRow[], due: number] => {
    const waiting: WaitingRow[] = [];
    let [firstOwed, last] = [Infinity, -Infinity];
    for (const row of rows) {
      const expiry = expiryOf(row);
      if (expiry > watermark) {
        waiting.push(row);
        last = Math.max(last, expiry);
        if (row[3]) firstOwed = Math.min(firstOwed, expiry);
      } else if (row[3]) state.emit([key, alone(row[1], row[2])]);
    }
    return [waiting, Math.min(firstOwed, last)];
  };

  for (const [key, entries, given] of keysToVisit(state, groups, watermark)) {
    const fresh = given.map(([time, value, side]): WaitingRow => [time, value, side, isOuter[side]]);
    /** Stored rows may not be changed, so those that are no longer owed are noted here. */
    let matched: Set<WaitingRow> | undefined;
    const match = (rows: WaitingRow[], others: WaitingRow[]): void => {
      for (const row of others.length > 0 ? rows : []) {
        const first = firstNot(others.length, (at) => others[at][0] < row[0] - withinMs);
        for (let at = first; at < others.length && others[at][0] <= row[0] + withinMs; at++) {
          const other = others[at];
          state.emit([key, row[2] === LEFT ? [row[1], other[1]] : [other[1], row[1]]]);
          row[3] = false;
          if (other[3]) (matched ??= new Set()).add(other);
        }
      }
    };
    if (fresh.length > 0) {
      const [old, added] = [bySide(entries.map(({ value }) => value as WaitingRow[])), bySide([fresh])];
      if (added[LEFT].length > 0) match(added[LEFT], old[RIGHT].concat(added[RIGHT]).sort(byTime));
      if (added[RIGHT].length > 0) match(added[RIGHT], old[LEFT].sort(byTime));
    }
    const current = (rows: WaitingRow[]): WaitingRow[] =>
      matched && rows.some((row) => matched!.has(row))
        ? rows.map((row) => (matched!.has(row) ? [row[0], row[1], row[2], false] : row))
        : rows;
    for (const entry of entries) {
      const rows = current(entry.value as WaitingRow[]);
      if (rows === entry.value && entry.due > watermark) continue;
      const [waiting, due] = settle(key, rows);
      if (waiting.length > 0) state.put(entry, key, waiting, due);
      else state.remove(entry);
    }
    const [waiting, due] = settle(key, current(fresh));
    if (waiting.length > 0) state.put(undefined, key, waiting, due);
  }
}

function bySide(runs: WaitingRow[][]): WaitingRow[][] {
  const sides: WaitingRow[][] = [[], []];
  for (const rows of runs) for (const row of rows) sides[row[2]].push(row);
  return sides;
}

/** An entry is the table's value for a key. A batch's changes to the table come before its rows. */
export function joinWithLatest(
  { how }: { how: 'inner' | 'left' },
  state: Edit,
  groups: Iterable<Group<[value: unknown, side: number]>>,
): void {
  for (const [key, rows] of groups) {
    const [entry] = state.entriesOf(key);
    const change = rows.findLast(([, side]) => side === RIGHT);
    const latest = (change ? change[0] : entry?.value) ?? undefined;
    if (latest === undefined) state.remove(entry);
    else if (change && !isSame(entry?.value, latest)) state.put(entry, key, latest);
    if (latest === undefined && how === 'inner') continue;
    for (const [value, side] of rows) if (side === LEFT) state.emit([key, [value, latest]]);
  }
}
