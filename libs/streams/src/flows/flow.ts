/** A flow is the driver's side of one step of a stream. A `Stream` is a typed handle on one. */
import type { Context, RDD } from '#rdd';
import type { Awaitable, Origin, StreamHost } from '#rdd/host';
import type { LiveQueries } from '../query/live-queries.js';
import type { Outlet } from '../query/sink.js';
import type { DeadLetters, Source } from '../sources/source.js';
import type { PartitionState } from '../state/edit.js';
import type { Chain } from '../state/log.js';
import type { RowStep } from '../tasks/row-steps.js';
import type { BatchInfo } from '../types.js';
import type { Keeper } from './keeper.js';
import type { Marks } from './watermark.js';

/** Its rows' type is known to the `Stream` alone. */
export type AnyRdd = RDD<never>;

/** A flow's context, and the first of its sources. */
export interface StreamRoot {
  ctx: Context;
  host: StreamHost;
  source: Source;
  queries: LiveQueries;
}

/** A batch, as its flows see it. A _lane_ is one partition of one topic of one source. */
export interface MicroBatch extends BatchInfo {
  intervalMs: number;
  read(source: Source): AnyRdd;
  deadLetters(source: Source): DeadLetters | undefined;
  lanesOf(source: Source): string[];
  /** The lanes that have more to read after this batch. */
  behind: ReadonlySet<string>;
  /** Whether a caller waits for all that is available, and so expects no more rows for now. */
  settles: boolean;
  /** What a flow that has had its turn in this batch made of it. */
  outcomeOf(flow: StatefulFlow): Advance;
  lateRows: number;
}

/** What a stateful flow keeps from one batch to the next. It is stored as JSON, and names the state without holding any. */
export interface Kept extends Marks {
  /** How often it has written state. */
  version: number;
  /** State by key. */
  table?: { series: string; partitions: PartitionState[]; nextDue?: number };
  /** The rows of a window of batches, by partition. */
  batches?: { time: number; rows: number; chains: (Chain | null)[] }[];
  /** A batch is to run at this time, with messages or not. */
  wakeAt?: number;
  /** The clock must not pass this time until a batch has run at it. */
  deadline?: number;
  /** The end of the latest window of batches. */
  lastEnd?: number;
}

export interface Advance {
  kept: Kept;
  /** Absent if the flow gives nothing in this batch, as between the slides of a window. */
  output?(): AnyRdd;
  /** Absent if no row was late. */
  late?(): AnyRdd;
}

interface FlowBase {
  streamRoot: StreamRoot;
  inputs: Flow[];
  /** The user's call, in whose name it makes its RDDs. Absent if the user's function makes them. */
  origin?: Partial<Origin>;
}

export interface StatelessFlow extends FlowBase {
  /** It is not called in a batch in which no input gives anything. An input that gives nothing is otherwise empty. */
  derive(inputs: AnyRdd[], batch: MicroBatch): Awaitable<AnyRdd | undefined>;
  /** Present while each row can still be traced to its message: the row-wise operators since the source. */
  traced?: { root: Flow; steps: RowStep[]; concurrency?: number };
}

/** The rows of one batch, or all of a keyed state, as format 1 stored them. */
export interface FirstFormatRows {
  time: number;
  rows: AnyRdd;
  partitions: number;
}

export interface StatefulFlow extends FlowBase {
  /** All that its stored state depends on. */
  signature: string;
  advance(inputs: (AnyRdd | undefined)[], kept: Kept, batch: MicroBatch, keeper: Keeper): Promise<Advance>;
  /** Adds to its state what format 1 stored. */
  upgrade?(old: FirstFormatRows, kept: Kept, keeper: Keeper): Promise<Kept>;
  /** Throws if it cannot run at the query's interval. */
  checkInterval?(intervalMs: number): void;
  /** Present if it goes by event time. A row that it gives later is no more than `lagMs` before its watermark. */
  eventTime?: { lagMs?: number };
  /** An input that is read up to its end before the others. */
  table?: Flow;
  /** Sinks that come with it into any query. */
  outlets?: Outlet[];
}

export type Flow = StatelessFlow | StatefulFlow;

export const isStateful = (flow: Flow): flow is StatefulFlow => 'advance' in flow;

export function sourceFlow(streamRoot: StreamRoot, origin: Origin): Flow {
  const root: StatelessFlow = { streamRoot, inputs: [], origin, derive: (_, batch) => batch.read(streamRoot.source) };
  if (streamRoot.source.isKafka) root.traced = { root, steps: [] };
  return root;
}

/** Some flows and all that feed them by way of `inputsOf`, each once and after its inputs. */
export function upstreamOf(flows: Flow[], inputsOf = (flow: Flow): Flow[] => flow.inputs): Flow[] {
  const found = new Set<Flow>();
  const visit = (flow: Flow): void => {
    if (found.has(flow)) return;
    inputsOf(flow).forEach(visit);
    found.add(flow);
  };
  flows.forEach(visit);
  return [...found];
}

export const sourcesIn = (flows: Flow[]): Source[] =>
  flows.filter(({ inputs }) => inputs.length === 0).map(({ streamRoot }) => streamRoot.source);
