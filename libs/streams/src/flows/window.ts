/**
 * Windows of batches. One ends at each multiple of the slide, and has the batches whose times are after its start and up
 * to its end. A stream that falls behind skips windows, but none that is a batch's last chance to be in one.
 */
import { Arguments } from '#arguments';
import type { Origin } from '#rdd/host';
import type { AnyRdd, Flow, StatefulFlow } from './flow.js';

/** Each batch in a window is named in the stream's record for as long as it is in one. */
const MAX_BATCHES_IN_WINDOW = 10_000;

export interface Span {
  windowMs: number;
  slideMs: number;
}

export function checkSpan(operator: string, { windowMs, slideMs }: Span, intervalMs: number): void {
  const check = new Arguments(operator);
  check.integer('windowMs', windowMs, 1, intervalMs * MAX_BATCHES_IN_WINDOW);
  check.integer('slideMs', slideMs, 1, Math.max(windowMs, intervalMs));
  for (const [name, ms] of Object.entries({ windowMs, slideMs }))
    if (ms % intervalMs !== 0) throw check.invalid(name, `a multiple of the batch interval, ${intervalMs}`, ms);
}

export function window(input: Flow, origin: Origin, span: Span): StatefulFlow {
  const { windowMs, slideMs } = span;
  const lastEndWith = (time: number): number => (Math.ceil((time + windowMs) / slideMs) - 1) * slideMs;
  return {
    ...{ streamRoot: input.streamRoot, inputs: [input], origin, signature: origin.operator },
    checkInterval: (intervalMs) => checkSpan(origin.operator, span, intervalMs),
    upgrade: ({ rows, time }, kept, keeper) => keeper.append(kept, rows, time),
    async advance([rows], before, { time, intervalMs }, keeper) {
      const { lastEnd = -Infinity } = before;
      // A backlog runs several batches at one time. Those after a window's end belong to the next.
      const { version, batches: all = [] } = rows
        ? await keeper.append(before, rows, Math.max(time, lastEnd + 1))
        : before;
      const end = Math.max(time - (time % slideMs), lastEnd);
      const batches = all.filter((batch) => batch.time > end - windowMs);
      const waiting = batches.find((batch) => batch.time > end);
      const isDue = end > lastEnd && (time === end || all.some((batch) => batch.time <= end));
      const output = (): AnyRdd => keeper.readBatches(batches.filter((batch) => batch.time <= end));
      const wakeAt = batches.length > 0 ? end + slideMs : undefined;
      const deadline = waiting && lastEndWith(waiting.time) + slideMs - intervalMs;
      return { kept: { version, batches, lastEnd: end, wakeAt, deadline }, output: isDue ? output : undefined };
    },
  };
}
