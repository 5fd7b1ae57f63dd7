/** State in format 1, which was written whole by each batch. Drivers of the first release send these functions by name. */
import { KeyMap } from '../state/key-map.js';
import { pack, type Packed } from './packing.js';

type Pair<V> = readonly [key: unknown, value: V];

/** Each key once, with what it has on either side. Those of the state come first. */
function* matched<Kept, Fresh>(
  kept: Iterable<Pair<Kept>>,
  fresh: Iterable<Pair<Fresh>>,
): Generator<[key: unknown, kept: Pair<Kept> | undefined, fresh: Pair<Fresh> | undefined]> {
  const waiting = new KeyMap(fresh);
  for (const pair of kept) yield [pair[0], pair, waiting.take(pair[0])];
  for (const pair of waiting) yield [pair[0], undefined, pair];
}

/** The time and the id are those of the last batch that had values for the key. */
export type StateRow = Pair<[state: unknown, time: number, batchId: number]>;

export interface Update {
  fn(values: unknown[], state: unknown, key: unknown): unknown;
  time: number;
  batchId: number;
  expireAfterMs?: number;
}

export function updatePartition(update: Update, kept: Iterable<StateRow>, groups: Iterable<Pair<unknown[]>>): Packed[] {
  const { fn, time, batchId, expireAfterMs = Infinity } = update;
  function* rows(): Generator<StateRow> {
    for (const [key, old, fresh] of matched(kept, groups)) {
      const [, seenAt, seenIn] = fresh ? [undefined, time, batchId] : old![1];
      if (time - seenAt >= expireAfterMs) continue;
      const state = fn(fresh?.[1] ?? [], old?.[1][0], key);
      if (state !== undefined) yield [key, [state, seenAt, seenIn]];
    }
  }
  return pack(rows(), ([, [, seenAt]]) => seenAt);
}

export type WindowRow = readonly [window: [key: unknown, start: number], value: unknown];

export interface Merge {
  /** With none, the values are arrays, which are joined. */
  reduce?(a: unknown, b: unknown): unknown;
  /** Windows that start no later than this were given out by an earlier batch. */
  closedUpTo: number;
}

export function mergeWindows(
  { reduce, closedUpTo }: Merge,
  kept: Iterable<WindowRow>,
  fresh: Iterable<WindowRow>,
): Packed[] {
  const merge = reduce ?? ((a: unknown, b: unknown): unknown => (a as unknown[]).concat(b));
  function* rows(): Generator<WindowRow> {
    for (const [, old, added] of matched(kept, fresh)) {
      const row = (old && added ? [old[0], merge(old[1], added[1])] : (old ?? added)) as WindowRow;
      if (row[0][1] > closedUpTo) yield row;
    }
  }
  return pack(rows(), ([[, start]]) => start);
}
