/**
 * How the dashboard of an embedded run sees into the program. These are `node:diagnostics_channel` channels, because the
 * program may have its own copy of Millrace. With no subscriber they cost nothing.
 */
import type { JobNotes, JobProgress } from './jobs.js';
import type { Change } from './records.js';
import type { ExecutorView } from './views/cluster.js';
import type { StreamView } from './views/streams.js';

export const SIGHTINGS_CHANNEL = 'millrace:sightings:1';
/** Carries the id of a job to cancel. */
export const CANCEL_CHANNEL = 'millrace:cancel:1';

/** It never holds rows or captured variables. */
export type Sighting =
  | { type: 'change'; change: Change }
  | { type: 'progress'; job: string; progress: JobProgress }
  | { type: 'notes'; job: string; notes: JobNotes }
  | { type: 'executor'; executor: ExecutorView }
  | { type: 'stream'; stream: StreamView };
