/** What the REST API and a `StreamQuery` say about a stream. */
import type { ErrorView } from './jobs.js';

export interface BatchProgress {
  batchId: number;
  endedAt: string;
  /** From the recording of its offsets to its commit. */
  durationMs: number;
  /** The messages that it read. */
  rows: number;
  /** The offsets that it left for later batches, as of its start. */
  lag: number;
  /** Rows that came after the watermark had closed their windows. */
  lateRows: number;
  deadLetters: number;
  /** What its stateful operators did: their slowest tasks' time on state, the stored entries that they read, and what they wrote. */
  state?: { durationMs: number; visited: number; writtenBytes: number };
}

export interface StreamView {
  name: string;
  /** The driver of an `interrupted` one went away without stopping it. */
  status: 'running' | 'stopped' | 'failed' | 'interrupted';
  /** Its topics. */
  source: string;
  /** The name of its context, and the id of the registered job that runs it. */
  program: string;
  job?: string;
  startedAt: string;
  /** When its driver last reported. */
  updatedAt: string;
  /** Over its latest batches, and 0 once it is idle or has ended. */
  rowsPerSecond: number;
  /** The offsets that wait to be read. */
  lag: number;
  watermark?: string;
  /** Since its name was first used. */
  totals: { batches: number; rows: number; lateRows: number; deadLetters: number };
  /** What it keeps now, and the bytes that this takes in its store. */
  state?: { entries: number; bytes: number };
  /** The latest 60 at most, oldest first. */
  batches: BatchProgress[];
  error?: ErrorView;
}
