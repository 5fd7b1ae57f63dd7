import { deepCopy } from '#codec';
import type { Edit } from '../state/edit.js';
import { KeyMap } from '../state/key-map.js';
import type { Entry } from '../state/table.js';
import type { Group } from './keys.js';
import { isSame } from './sameness.js';

/** The time is that of the last batch that had values for the key. */
export type KeyState = [state: unknown, seenAt: number];

export interface Update {
  fn(values: unknown[], state: unknown, key: unknown): unknown;
  time: number;
  expireAfterMs: number;
  emitsAll: boolean;
}

export const copied = <T>(value: T): T => (typeof value === 'object' ? deepCopy(value) : value);

/** Calls the function for every key, the stored ones first, and writes only those that it changed. */
export function updateKeys(update: Update, state: Edit, groups: Iterable<Group<unknown>>): number {
  const { fn, time, expireAfterMs, emitsAll } = update;
  const fresh = new KeyMap(groups);
  let leastSeenAt = Infinity;
  const visit = (key: unknown, entry: Entry | undefined, values: unknown[] | undefined): void => {
    const old = entry?.value as KeyState | undefined;
    const seenAt = values ? time : old![1];
    const next = time - seenAt < expireAfterMs ? fn(values ?? [], copied(old?.[0]), copied(key)) : undefined;
    if (next === undefined) return state.remove(entry);
    leastSeenAt = Math.min(leastSeenAt, seenAt);
    if (seenAt !== old?.[1] || !isSame(old[0], next)) state.put(entry, key, [next, seenAt]);
    if (values || emitsAll) state.emit([key, next]);
  };
  for (const entry of state.all()) visit(entry.key, entry, fresh.take(entry.key)?.[1]);
  for (const [key, values] of fresh) visit(key, undefined, values);
  return leastSeenAt + expireAfterMs;
}

export const pairOf = ({ key, value }: Entry): unknown => [copied(key), copied((value as KeyState)[0])];
