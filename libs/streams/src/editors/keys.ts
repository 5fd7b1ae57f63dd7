/** What the operators share that look only at the keys which have new values, or an entry that is due. */
import type { Edit } from '../state/edit.js';
import type { Entry } from '../state/table.js';

export type Group<V> = readonly [key: unknown, values: V[]];

/** Each such key once, with all its entries. Those with values come first. */
export function* keysToVisit<V>(
  state: Edit,
  groups: Iterable<Group<V>>,
  time: number,
): Generator<[key: unknown, entries: Entry[], values: V[]]> {
  /** Entries that are due, and whose key has had its visit. */
  const seen = new Set<number>();
  const entriesOf = (key: unknown): Entry[] => {
    const entries = state.entriesOf(key);
    for (const { seq, due } of entries) if (due <= time) seen.add(seq);
    return entries;
  };
  for (const [key, values] of groups) yield [key, entriesOf(key), values];
  for (const { seq, key } of state.dueBy(time)) {
    if (!seen.has(seq)) yield [key, entriesOf(key), []];
    seen.delete(seq);
  }
}

/** The first time at which a watermark has passed `time`, and not just reached it. */
export const justAfter = (time: number): number => Math.floor(time) + 1;

/** Puts in the entries of a state that had other partitions, or an older format. */
export function addEntries(_: null, state: Edit, rows: Iterable<[key: unknown, [value: unknown, due: number]]>): void {
  for (const [key, [value, due]] of rows) state.put(undefined, key, value, due);
}
