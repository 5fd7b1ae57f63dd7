/**
 * A query's place in all that it reads. A _feed_ is one topic of one source. The topic that a query began with, if it had
 * just one, is the feed with no name, so that such a query stores what it always has.
 */
import type { OffsetRange } from '#kafka/connector';
import type { StoredOffsets } from '#plan';
import { sizeOf } from './source.js';

/** By feed, an offset for each partition. */
export type Offsets = Record<string, number[]>;

export interface Range extends OffsetRange {
  feed?: string;
}

export const HOME = '';

export const feedOf = (source: number, topic: string, home: string): string =>
  source === 0 && topic === home ? HOME : `${source}/${topic}`;

export function partsOf(feed: string, home: string): [source: number, topic: string] {
  const [source, topic] = feed.split('/');
  return feed === HOME ? [0, home] : [Number(source), topic];
}

export const laneOf = (feed: string, partition: number): string => `${feed}#${partition}`;

export const toStored = (offsets: Offsets): StoredOffsets =>
  Object.keys(offsets).length === 1 && HOME in offsets ? offsets[HOME] : offsets;

export const fromStored = (stored: StoredOffsets): Offsets => (Array.isArray(stored) ? { [HOME]: stored } : stored);

/** The first unread offsets, once these ranges have been read. */
export function nextAfter(next: Offsets, ranges: Range[]): Offsets {
  const after = structuredClone(next);
  for (const { feed = HOME, partition, to } of ranges) (after[feed] ??= [])[partition] = to;
  for (const feed in after) after[feed] = Array.from(after[feed], (offset) => offset ?? 0);
  return after;
}

/** `base`, with each offset that `offsets` has in place of its own. */
export function overlaid(base: Offsets, offsets: Offsets): Offsets {
  const feeds = Object.keys({ ...base, ...offsets });
  return Object.fromEntries(feeds.map((feed) => [feed, Object.assign([...(base[feed] ?? [])], offsets[feed])]));
}

/** What lies between `next` and `ends`, as it is, with nothing asked of the brokers. */
export function between(next: Offsets, ends: Offsets): Required<Range>[] {
  return Object.entries(ends).flatMap(([feed, offsets]) =>
    offsets
      .map((to, partition) => ({ feed, partition, from: next[feed]?.[partition] ?? 0, to }))
      .filter(({ from, to }) => from < to),
  );
}

export const lagOf = (next: Offsets, ends: Offsets): number => sizeOf(between(next, ends));

/**
 * Cuts ranges down to `limit` offsets in all. Each keeps the same share of itself, so that partitions which fill at
 * different rates stay level in time.
 */
export function capped<R extends OffsetRange>(ranges: R[], limit: number): R[] {
  const total = sizeOf(ranges);
  if (total <= limit) return ranges;
  const exact = ranges.map(({ from, to }) => ((to - from) / total) * limit);
  const shares = exact.map(Math.floor);
  const spare = limit - shares.reduce((sum, share) => sum + share, 0);
  const byRemainder = [...ranges.keys()].sort((a, b) => (exact[b] % 1) - (exact[a] % 1));
  for (const at of byRemainder.slice(0, spare)) shares[at]++;
  return ranges.map((range, at) => ({ ...range, to: range.from + shares[at] })).filter(({ from, to }) => from < to);
}
