/** From records to views, for both places that keep a history: Postgres, and the dashboard of an embedded run. */
import { redact } from '#secrets';
import type { JobNotes } from '../jobs.js';
import type { PlanNode } from '../nodes.js';
import type { StoredRddView } from './cluster.js';
import type { NotesView } from './jobs.js';

const MAX_LISTED = 200;

/** The metrics that a stage's view adds up. */
export const SUMMED_METRICS = [
  'durationMs',
  'fetchMs',
  'writeMs',
  'rowsRead',
  'rowsWritten',
  'shuffleReadBytes',
  'shuffleWriteBytes',
  'spilledBytes',
] as const;

/** A node's arguments, which hold its captured variables, are left out. */
export function storedRddView(context: string, program: string, node: PlanNode): StoredRddView {
  const { id: rdd, name, operator, callSite, partitions } = node;
  return { context, program, rdd, name, operator, callSite, partitions };
}

/** Of some jobs, oldest first: each warning once, and each accumulator's last value. */
export function notesView(notes: Omit<JobNotes, 'error'>[]): NotesView {
  const accumulators = new Map(notes.flatMap((it) => it.accumulators).map((it) => [it.id, it]));
  return {
    warnings: [...new Set(notes.flatMap((it) => it.warnings))].slice(-MAX_LISTED).map(redact),
    accumulators: [...accumulators.values()].slice(-MAX_LISTED).map((it) => ({ ...it, value: redact(it.value) })),
  };
}

/** The bounds of Prometheus histograms of durations: from a task of a few rows to a job of an hour. */
export const SECONDS_BUCKETS = [0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30, 120, 600, 3600];
