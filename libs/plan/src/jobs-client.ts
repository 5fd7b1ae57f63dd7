/** How a program reaches registered jobs, embedded or on a cluster. */
import { messageOf, RequestError } from './errors.js';
import type { JobAttemptView, JobView } from './views/jobs.js';
import type { Backfill, BackfillView, ScheduleView } from './views/schedules.js';

/** The defaults, in both modes. */
export const JOB_LIMITS = { maxRunningJobs: 4, maxQueuedJobs: 1000 };

export interface Submitted {
  id?: string;
  job: string;
  params?: unknown;
}

export interface JobsClient {
  submit(request: Submitted): Promise<JobView>;
  get(id: string): Promise<JobView>;
  /** The job as it is, and then as it changes, up to its end. Changes that come quickly may be merged. */
  follow(id: string, signal?: AbortSignal): AsyncIterable<JobView>;
  /** The result of a job that has succeeded, however large. */
  result(id: string): Promise<unknown>;
  cancel(id: string): Promise<JobView>;
  /** With `latest`, on the current version of the jobs file. */
  retry(id: string, latest?: boolean): Promise<JobView>;
  attempts(id: string): Promise<JobAttemptView[]>;
  schedules(): Promise<ScheduleView[]>;
  setPaused(job: string, paused: boolean): Promise<ScheduleView>;
  runNow(job: string, id?: string): Promise<JobView>;
  backfill(job: string, range: Backfill): Promise<BackfillView>;
  close(): Promise<void>;
}

/** Refuses what JSON would turn into something else without a word. */
export function requestText(request: Submitted): string {
  const check = (key: string, value: unknown): unknown => {
    const kind = Object.prototype.toString.call(value).slice(8, -1);
    if (typeof value === 'number' && !Number.isFinite(value)) throw new Error(`${key} is ${value}`);
    if (['Object', 'Array', 'String', 'Number', 'Boolean', 'Null', 'Undefined'].includes(kind)) return value;
    throw new Error(`${key} is of type ${kind}`);
  };
  try {
    return JSON.stringify(request, check);
  } catch (error) {
    throw new RequestError(
      'MILLRACE_BAD_REQUEST',
      `The parameters must be plain JSON, but ${messageOf(error)}.`,
      'params',
    );
  }
}
