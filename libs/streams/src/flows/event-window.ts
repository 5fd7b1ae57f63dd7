/**
 * Windows on the rows' own times. A batch's rows are judged by the watermark that the batch before it left, so which are
 * late does not depend on the order within a batch. A window is given out once, by the batch that closes it.
 */
import type { RDD } from '#rdd';
import type { Origin } from '#rdd/host';
import { type Assignment, assignWindows, type TimedRow } from '../tasks/event-times.js';
import { type Merge, mergeWindows, type WindowRow } from '../tasks/keyed-state.js';
import type { Packed } from '../tasks/packing.js';
import type { AnyRdd, Flow, StatefulFlow } from './flow.js';
import { gathered, placedState } from './keyed.js';
import { Shelf } from './shelf.js';
import type { Span } from './window.js';

export interface EventSpan extends Span, Pick<Merge, 'reduce'> {
  delayMs: number;
  partitions?: number;
}

export function eventWindow(timed: Flow, origin: Origin, span: EventSpan): StatefulFlow {
  const { spring } = timed;
  const { windowMs, slideMs, delayMs, reduce } = span;
  return {
    ...{ spring, inputs: [timed], origin },
    signature: `windowByEventTime(${windowMs}, ${slideMs}${reduce ? ', reduce' : ''})`,
    async advance(input, kept, batch) {
      if (!input) return { kept };
      const { watermark: before = -Infinity } = kept;
      const latest = spring.ctx.accumulator(-Infinity, Math.max);
      const lateRows = spring.ctx.longAccumulator('late rows');
      const closedUpTo = before - windowMs;
      const { rows, partitions } = placedState(spring, kept, batch, span.partitions);
      const assigned = assign(input, { windowMs, slideMs, closedUpTo, latest, lateRows });
      const fresh = reduce ? assigned.reduceByKey(reduce, partitions) : gathered(assigned, partitions);
      const merged = zipped(rows, fresh, { reduce, closedUpTo });
      const { shelf, least } = await Shelf.fill(merged, batch.time, batch.signal);
      const watermark = Math.max(before, latest.value - delayMs);
      batch.lateRows += lateRows.value;
      return {
        kept: { shelves: [shelf], watermark: watermark > -Infinity ? watermark : undefined },
        output:
          least + windowMs <= watermark ? (): AnyRdd => closed(batch.open(shelf), windowMs, watermark) : undefined,
      };
    },
  };
}

function assign(rows: RDD<TimedRow>, assignment: Assignment): RDD<WindowRow> {
  return rows.mapPartitions((timed) => assignWindows(assignment, timed));
}

function zipped(kept: RDD<WindowRow>, fresh: RDD<WindowRow>, merge: Merge): RDD<Packed> {
  return kept.zipPartitions(fresh, (old, added) => mergeWindows(merge, old, added));
}

function closed(rows: RDD<WindowRow>, windowMs: number, watermark: number): AnyRdd {
  return rows
    .filter(([[, start]]) => start + windowMs <= watermark)
    .map(([[key, start], value]) => ({
      key,
      start: new Date(start),
      end: new Date(start + windowMs),
      value,
    })) as AnyRdd;
}
