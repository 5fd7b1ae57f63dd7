/** A flow is the driver's side of one step of a stream. A `Stream` is a typed handle on one. */
import type { Accumulator, Context, RDD } from '#rdd';
import type { Awaitable, Origin, StreamHost } from '#rdd/host';
import type { LiveQueries } from '../query/live-queries.js';
import type { DeadLetter, Source } from '../sources/source.js';
import type { RowStep } from '../tasks/row-steps.js';
import type { BatchInfo } from '../types.js';
import type { Shelf } from './shelf.js';

/** Its rows' type is known to the `Stream` alone. */
export type AnyRdd = RDD<never>;

/** What all the flows of one source share. */
export interface Spring {
  ctx: Context;
  host: StreamHost;
  source: Source;
  queries: LiveQueries;
}

/** A batch, as its flows see it. */
export interface Batch extends BatchInfo {
  /** The source's rows. */
  read(): AnyRdd;
  /** Makes the RDD of a shelf. */
  open(shelf: Shelf): AnyRdd;
  deadLetters?: Accumulator<DeadLetter[], DeadLetter>;
  lateRows: number;
}

/** What a stateful flow keeps from one batch to the next. */
export interface Kept {
  shelves: Shelf[];
  /** A batch is to run at this time, with messages or not. */
  wakeAt?: number;
  /** The clock must not pass this time until a batch has run at it. */
  deadline?: number;
  /** The end of the latest window of batches. */
  lastEnd?: number;
  watermark?: number;
}

export interface Advance {
  kept: Kept;
  /** Absent if the flow gives nothing in this batch, as between the slides of a window. */
  output?(): AnyRdd;
}

interface Step {
  spring: Spring;
  inputs: Flow[];
  /** The user's call, in whose name it makes its RDDs. Absent if the user's function makes them. */
  origin?: Partial<Origin>;
}

export interface StatelessFlow extends Step {
  /** It is not called in a batch in which no input gives anything. An input that gives nothing is otherwise empty. */
  derive(inputs: AnyRdd[], batch: Batch): Awaitable<AnyRdd>;
  /** Present while each row can still be traced to its message: the row-wise operators since the source. */
  traced?: { root: Flow; steps: RowStep[]; concurrency?: number };
}

export interface StatefulFlow extends Step {
  /** All that its stored state depends on. */
  signature: string;
  advance(input: AnyRdd | undefined, kept: Kept, batch: Batch): Promise<Advance>;
}

export type Flow = StatelessFlow | StatefulFlow;

export function sourceFlow(spring: Spring, origin: Origin): Flow {
  const root: StatelessFlow = { spring, inputs: [], origin, derive: (_, batch) => batch.read() };
  if (spring.source.isKafka) root.traced = { root, steps: [] };
  return root;
}

/** A flow and all that feed it, each once and after its inputs. */
export function upstreamOf(flow: Flow, found = new Set<Flow>()): Set<Flow> {
  if (found.has(flow)) return found;
  for (const input of flow.inputs) upstreamOf(input, found);
  return found.add(flow);
}
