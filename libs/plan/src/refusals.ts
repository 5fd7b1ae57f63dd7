/** The refusals that registered jobs meet, alike when embedded and on a cluster. */
import { MillraceError, RequestError } from './errors.js';
import { failureOf, type Thrown } from './thrown.js';
import type { JobStatus, JobView } from './views/jobs.js';

export function idConflict(id: string): RequestError {
  const message = `The id ${id} belongs to a request with another job or other parameters. Use a new id.`;
  return new RequestError('MILLRACE_ID_CONFLICT', message, 'id');
}

/** Gives the run, unless its id was taken already by something other than a run of the job's schedule. */
export function checkedRunOf(job: string, run: JobView): JobView {
  if (run.job !== job || !run.trigger) throw idConflict(run.id);
  return run;
}

export function queueFull(limit: number): RequestError {
  const message = `The queue is full: ${limit} jobs are waiting. Send the request again later.`;
  return new RequestError('MILLRACE_QUEUE_FULL', message);
}

export function noRoomForRuns(limit: number): RequestError {
  const message = `The queue, which holds ${limit} jobs, has no room for these runs. Ask for fewer, or try again later.`;
  return new RequestError('MILLRACE_QUEUE_FULL', message);
}

export function timedOut(timeoutMs: number): Thrown {
  return failureOf(
    'MILLRACE_JOB_TIMEOUT',
    `The job was stopped after ${timeoutMs} ms. If it needs longer, raise its timeoutMs.`,
  );
}

export function noSuchJob(id: string): MillraceError {
  return new MillraceError(
    'MILLRACE_NOT_FOUND',
    `There is no job ${id}. It may be older than the history that is kept.`,
  );
}

export function cannotRetry(id: string, status: JobStatus): MillraceError {
  const message = `Only a failed or cancelled job can be retried, and the status of ${id} is ${status}.`;
  return new MillraceError('MILLRACE_WRONG_STATUS', message);
}

export function cannotCancel(id: string, status: JobStatus): MillraceError {
  return new MillraceError('MILLRACE_WRONG_STATUS', `The job ${id} cannot be cancelled: it has already ${status}.`);
}

export function noResult(id: string, status: JobStatus): MillraceError {
  return new MillraceError('MILLRACE_WRONG_STATUS', `The job ${id} has no result: its status is ${status}.`);
}

export function onlyForRegistered(what: string): MillraceError {
  const message = `${what} only for a registered job. This is an action, which belongs to the program that called it.`;
  return new MillraceError('MILLRACE_WRONG_STATUS', message);
}
