/**
 * Windows of batches. One ends at each multiple of the slide, and has the batches whose times are after its start and up
 * to its end. A stream that falls behind skips windows, but none that is a batch's last chance to be in one.
 */
import type { RDD } from '#rdd';
import type { Origin } from '#rdd/host';
import { pack } from '../tasks/packing.js';
import type { AnyRdd, Flow, StatefulFlow } from './flow.js';
import { Shelf } from './shelf.js';

export interface Span {
  windowMs: number;
  slideMs: number;
}

export function window(input: Flow, origin: Origin, { windowMs, slideMs }: Span): StatefulFlow {
  const { spring } = input;
  const { ctx, source } = spring;
  const lastEndWith = (time: number): number => (Math.ceil((time + windowMs) / slideMs) - 1) * slideMs;
  return {
    ...{ spring, inputs: [input], origin, signature: origin.operator },
    async advance(rows: RDD<unknown> | undefined, { shelves: before, lastEnd = -Infinity }, batch) {
      const { time, signal } = batch;
      // A backlog runs several batches at one time. Those after a window's end belong to the next.
      const filled = rows && (await Shelf.fill(rows.mapPartitions(packAll), Math.max(time, lastEnd + 1), signal));
      const all = filled && filled.least < Infinity ? [...before, filled.shelf] : before;
      const end = Math.max(time - (time % slideMs), lastEnd);
      const shelves = all.filter((shelf) => shelf.time > end - windowMs);
      const inside = shelves.filter((shelf) => shelf.time <= end);
      const waiting = shelves.find((shelf) => shelf.time > end);
      const isDue = end > lastEnd && (time === end || all.some((shelf) => shelf.time <= end));
      const output = (): AnyRdd => {
        const widest = Math.max(ctx.defaultParallelism, ...inside.map(({ partitions }) => partitions.length));
        return ctx.union(inside.map((shelf) => batch.open(shelf))).coalesce(widest);
      };
      const wakeAt = shelves.length > 0 ? end + slideMs : undefined;
      const deadline = waiting && lastEndWith(waiting.time) + slideMs - source.intervalMs;
      return { kept: { shelves, lastEnd: end, wakeAt, deadline }, output: isDue ? output : undefined };
    },
  };
}

const packAll = (rows: Iterable<unknown>): ReturnType<typeof pack> => pack(rows);
