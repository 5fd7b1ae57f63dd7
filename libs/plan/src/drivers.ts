/** What a scheduler and the processes that hold its jobs file say to each other. Both are of one release. */
import type { JobProgress } from './jobs.js';
import type { Thrown } from './thrown.js';
import type { DefinitionView } from './views/jobs.js';

/** Why a job's name or parameters are refused. */
export interface Objection {
  code: 'MILLRACE_UNKNOWN_JOB' | 'MILLRACE_INVALID_PARAMS';
  message: string;
  field: string;
}

export interface Assignment {
  id: string;
  job: string;
  /** JSON text. */
  params: string;
  attempt: number;
  version?: string;
  /** A schedule's run has this, in ISO 8601, and takes its parameters from the schedule. */
  scheduledAt?: string;
}

export type RunEnd = { status: 'succeeded' } | { status: 'cancelled' } | { status: 'failed'; error: Thrown };

export type ToDriver =
  | { type: 'check'; job: string; params: string }
  | { type: 'run'; assignment: Assignment; url: string; token: string }
  /** The last part of the result is stored, and the next may come. */
  | { type: 'stored' }
  /** Its streams commit the batches in hand, and then it aborts. */
  | { type: 'stop-streams' }
  | { type: 'abort' };

export type FromDriver =
  | { type: 'loaded'; definitions: DefinitionView[] }
  | { type: 'unloadable'; error: Thrown }
  | { type: 'checked'; objection?: Objection }
  | { type: 'progress'; progress: JobProgress }
  | { type: 'part'; bytes: Uint8Array }
  /** With `crashed`, something was thrown outside the job's promise, and the process is about to exit. */
  | { type: 'ended'; end: RunEnd; crashed?: true }
  /** The job has left nothing running, so the process can serve another. */
  | { type: 'idle' };
