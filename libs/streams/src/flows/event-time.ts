/**
 * What all the operators on event time share. A batch's rows are judged by the watermark that the batch before it left, so
 * which are late does not depend on the order within a batch. The rows are shuffled first, which tells the new watermark, and
 * then one pass over the state takes them in and gives out what is due.
 */
import type { RDD } from '#rdd';
import type { Origin } from '#rdd/host';
import type { Editor } from '../state/edit.js';
import { onTime, type Seen, type StampedRow } from '../tasks/stamps.js';
import type { EventTimeOptions } from '../types.js';
import {
  type AnyRdd,
  type MicroBatch,
  type Flow,
  isStateful,
  sourcesIn,
  type StatefulFlow,
  upstreamOf,
} from './flow.js';
import type { Keeper } from './keeper.js';
import { moveWatermark, type Side, type Sighting } from './watermark.js';

/** Without `idleMs`, a partition of a topic holds the watermark for this long after its last row, or for two batches. */
const QUIET_MS = 5000;

export interface EventOperator<Settings, Row> extends Pick<StatefulFlow, 'signature' | 'upgrade'> {
  /** Rows before this time are late. Defaults to the watermark. */
  lateBefore?(watermark: number): number;
  closesAll(latest: number): number;
  /** Given if it passes rows on as they come, and not only when something closes: see `StatefulFlow`. */
  lagMs?: number;
  /** `inputs` have the rows that are on time by `watermark`. */
  shuffle(inputs: RDD<StampedRow>[], partitions: number, keeper: Keeper, watermark: number): RDD<Row>;
  editor(watermark: number): [Editor<Settings, Row>, Settings];
  /** Defaults to the row as it came. */
  lateRow?(row: StampedRow, side: number): unknown;
}

export function eventTimeFlow<Settings, Row>(
  inputs: Flow[],
  origin: Origin,
  { delayMs = 0, idleMs, partitions: wanted }: EventTimeOptions<never>,
  operator: EventOperator<Settings, Row>,
): StatefulFlow {
  const { streamRoot } = inputs[0];
  const { ctx, host, source } = streamRoot;
  const { signature, upgrade, lagMs, closesAll } = operator;
  const feeders = inputs.map((input) => upstreamOf([input], (flow) => (goesByEventTime(flow) ? [] : flow.inputs)));
  return {
    ...{ streamRoot, inputs, origin, signature, upgrade, eventTime: { lagMs } },
    async advance(given, before, batch, keeper) {
      const { watermark: earlier = -Infinity } = before;
      const lateBefore = operator.lateBefore?.(earlier) ?? earlier;
      const rdds: RDD<StampedRow>[] = given.map((rdd) => rdd ?? ctx.emptyRDD());
      const [kept, partitions] = await keeper.placed(before, wanted);
      const seen = ctx.collectionAccumulator<Seen>('event times');
      const shuffled = keeper.as(() =>
        operator.shuffle(
          rdds.map((rdd, side) => watched(rdd, side, lateBefore, seen)),
          partitions,
          keeper,
          earlier,
        ),
      );
      if (given.some(Boolean)) await keeper.as(() => host.runShuffles(shuffled, batch.signal));
      const reports = [...seen.value];
      const lateRows = reports.reduce((sum, report) => sum + report.late, 0);
      batch.lateRows += lateRows;

      const { watermark, final, marks } = moveWatermark(
        { delayMs, idleMs, closesAll },
        before,
        feeders.map((flows) => sideOf(flows, batch)),
        reports.map(({ side, lane, latest }): Sighting => [side, lane, latest]),
        {
          ...{ time: batch.time, behind: batch.behind, isLive: source.isKafka },
          quietMs: source.isKafka && !batch.settles ? Math.max(QUIET_MS, 2 * batch.intervalMs) : 0,
        },
      );
      const hasWork = reports.length > 0 || (kept.table!.nextDue ?? Infinity) <= watermark;
      const edited = hasWork ? await keeper.edit(kept, shuffled, operator.editor(watermark)) : undefined;
      const next = edited?.kept ?? kept;
      const gives = Boolean(edited?.emitted) || (lagMs !== undefined && given.some(Boolean));
      const late = (): AnyRdd => ctx.union(rdds.map((rdd, side) => lateIn(rdd, side, lateBefore, operator.lateRow)));
      // An operator after this one may wait for its watermark, though nothing of its own is due.
      const awaited = lagMs !== undefined && final > watermark ? final : Infinity;
      return {
        kept: { ...next, ...marks(Math.min(next.table!.nextDue ?? Infinity, awaited)) },
        output: gives ? (edited?.output ?? ((): AnyRdd => ctx.emptyRDD())) : undefined,
        late: lateRows > 0 ? late : undefined,
      };
    },
  };
}

/** The late rows of an operator on event time. It gives nothing in a batch that has none. */
export function lateRowsOf(flow: StatefulFlow): Flow {
  const { streamRoot, origin } = flow;
  return { streamRoot, origin, inputs: [flow, ...flow.inputs], derive: (_, batch) => batch.outcomeOf(flow).late?.() };
}

const goesByEventTime = (flow: Flow): flow is StatefulFlow => isStateful(flow) && flow.eventTime !== undefined;

/** Rows that come from another such operator have waited for its lanes already. */
function sideOf(feeders: Flow[], batch: MicroBatch): Side {
  const limits = feeders.filter(goesByEventTime).map((flow) => {
    const [{ lagMs }, { watermark = -Infinity }] = [flow.eventTime!, batch.outcomeOf(flow).kept];
    return lagMs === undefined ? Infinity : watermark - lagMs;
  });
  return { lanes: sourcesIn(feeders).flatMap((source) => batch.lanesOf(source)), limit: Math.min(...limits) };
}

function watched(
  rdd: RDD<StampedRow>,
  side: number,
  lateBefore: number,
  seen: { add(it: Seen): void },
): RDD<StampedRow> {
  return rdd.mapPartitions((rows) => onTime(rows, side, lateBefore, seen));
}

function lateIn(
  rdd: RDD<StampedRow>,
  side: number,
  lateBefore: number,
  rowOf: (row: StampedRow, side: number) => unknown = (row) => row[3],
): AnyRdd {
  return rdd.filter((row) => row[1] < lateBefore).map((row) => rowOf(row, side) as never);
}
