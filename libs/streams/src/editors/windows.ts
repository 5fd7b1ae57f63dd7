/** An entry's key is `[key, start]`. With `reduce` a window has one entry, and otherwise one for each batch that added to it. */
import type { Edit } from '../state/edit.js';
import { KeyMap } from '../state/key-map.js';
import { copied } from './update-state.js';

type Window = [key: unknown, start: number];

export interface Windowing {
  reduce?(a: unknown, b: unknown): unknown;
  windowMs: number;
  watermark: number;
}

/** Windows close in the order that they began. */
export function updateWindows(windowing: Windowing, state: Edit, fresh: Iterable<readonly [Window, unknown]>): void {
  const { reduce, windowMs, watermark } = windowing;
  const close = ([key, start]: Window, parts: unknown[]): void => {
    const value = reduce ? parts.reduce((a, b) => reduce(copied(a), b)) : parts.flat();
    state.emit({ key, start: new Date(start), end: new Date(start + windowMs), value });
  };
  const closing = new KeyMap<unknown>();
  for (const pair of fresh) {
    const [window, value] = pair;
    const end = window[1] + windowMs;
    const [entry] = reduce && end > watermark ? state.entriesOf(window) : [];
    if (end <= watermark) closing.add(pair);
    else state.put(entry, window, entry ? reduce!(copied(entry.value), value) : value, end);
  }
  const closed = new Set<number>();
  for (const entry of state.dueBy(watermark)) {
    state.remove(entry);
    if (closed.delete(entry.seq)) continue;
    const entries = reduce ? [entry] : state.entriesOf(entry.key);
    for (const { seq } of entries.slice(1)) closed.add(seq);
    close(entry.key as Window, [...entries.map(({ value }) => value), ...(closing.take(entry.key)?.slice(1) ?? [])]);
  }
  for (const [window, value] of closing) close(window as Window, [value]);
}
