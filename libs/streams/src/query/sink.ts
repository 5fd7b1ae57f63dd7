import type { SavedBatches, StreamStep } from '#plan';
import type { Origin } from '#rdd/host';
import type { AnyRdd, Flow } from '../flows/flow.js';
import type { BatchInfo } from '../types.js';

/** What a sink needs to know a batch that it has seen before. It is the same when a batch runs again. */
export interface Mark {
  stream: string;
  /** Differs between two batches that have one id and other offsets, as after the stream's store has gone back. */
  tag?: string;
  /** The batches since the last that gave anything. The last of them is this one. */
  steps: StreamStep[];
  /** The last batch that the stream saved to this sink. */
  after?: number;
  /** Whether the stream has state or other sinks, which take all the steps to bring up to date. */
  keepsHistory: boolean;
}

/** An exactly-once sink's account of what it has. */
export interface Ledger {
  /** For messages, and to tell one sink from another. */
  name: string;
  /** Whether a batch that it lacks was lost, and not taken away by whoever reads it. */
  isComplete: boolean;
  /** The last batch. With `history`, also the steps from batch `from` on. It may leave out a last batch before that. */
  read(stream: string, from: number, history: boolean, signal: AbortSignal): Promise<SavedBatches | undefined>;
}

export interface Sink {
  /** One with a ledger rejects with MILLRACE_DATA_GONE if the batch does not follow from what it has. */
  write(rdd: AnyRdd, batch: BatchInfo, mark: Mark): Promise<void>;
  ledger?: Ledger;
}

/** A flow, and where its rows go. */
export interface Outlet {
  flow: Flow;
  sink: Sink;
  /** The call that made it. */
  origin: Origin;
}
