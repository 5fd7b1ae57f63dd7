/**
 * A session has one entry that is due at its end. Without `reduce`, each batch's rows for it are in a further entry, so that
 * a long session is not written again and again.
 */
import type { Edit } from '../state/edit.js';
import type { Entry } from '../state/table.js';
import { type Group, keysToVisit } from './keys.js';
import { copied } from './update-state.js';

export type TimedValue = [time: number, value: unknown];

export interface Sessioning {
  reduce?(a: unknown, b: unknown): unknown;
  gapMs: number;
  watermark: number;
}

interface SessionWindow {
  start: number;
  end: number;
  /** The entries of the sessions that it was made of, and the rows that joined them. */
  entries: Entry[];
  rows: TimedValue[];
}

export const byTime = (a: TimedValue, b: TimedValue): number => a[0] - b[0];

const isSession = ({ due }: Entry): boolean => due < Infinity;

export function updateSessions(sessioning: Sessioning, state: Edit, groups: Iterable<Group<TimedValue>>): void {
  const { reduce, gapMs, watermark } = sessioning;
  for (const [key, entries, fresh] of keysToVisit(state, groups, watermark)) {
    for (const { start, end, entries: old, rows } of sessionsOf(entries.filter(isSession), fresh, gapMs)) {
      if (rows.length === 0 && end > watermark) continue;
      const parts = [...old.map(({ value }) => copied(value as TimedValue)), ...rows];
      let value = reduce
        ? parts
            .sort(byTime)
            .map((part) => part[1])
            .reduce((a, b) => reduce(a, b))
        : null;
      for (const entry of old.slice(end > watermark ? 1 : 0)) state.remove(entry);
      if (end > watermark) {
        state.put(old[0], key, [start, value], end);
        if (!reduce) state.put(undefined, key, rows);
        continue;
      }
      if (!reduce) {
        const rowsOf = ({ value }: Entry): TimedValue[] => value as TimedValue[];
        const kept = entries.filter((it) => !isSession(it) && rowsOf(it)[0][0] >= start && rowsOf(it)[0][0] < end);
        for (const entry of kept) state.remove(entry);
        value = [...kept.flatMap(rowsOf), ...rows].sort(byTime).map((row) => row[1]);
      }
      state.emit({ key, start: new Date(start), end: new Date(end), value });
    }
  }
}

/** In order of time. A row joins a session if it comes before that has ended. */
function sessionsOf(entries: Entry[], rows: TimedValue[], gapMs: number): SessionWindow[] {
  const spans = [
    ...entries.map((entry) => ({ start: (entry.value as TimedValue)[0], end: entry.due, entry, row: undefined })),
    ...rows.map((row) => ({ start: row[0], end: row[0] + gapMs, entry: undefined, row })),
  ];
  const sessions: SessionWindow[] = [];
  for (const { start, end, entry, row } of spans.sort((a, b) => a.start - b.start)) {
    if (!(start < (sessions.at(-1)?.end ?? -Infinity))) sessions.push({ start, end, entries: [], rows: [] });
    const session = sessions.at(-1)!;
    session.end = Math.max(session.end, end);
    if (entry) session.entries.push(entry);
    else session.rows.push(row);
  }
  return sessions;
}
