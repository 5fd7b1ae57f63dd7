import type { AttemptRecord, Change, JobRecord, Log } from '#plan';

/** A loop or a stream runs many actions a second, and a line for each would bury the rest. */
const NOTABLE_MS = 1000;

/** Logs the actions that fail or take long, and the attempts that count against their task. */
export function logChange(log: Log, change: Change): void {
  if (change.kind === 'job') logJob(log, change.job);
  else if (change.kind === 'attempt') logAttempt(log, change.attempt);
}

function logJob(log: Log, { id, operator, callSite, status, error, place, startedAt, endedAt }: JobRecord): void {
  if (endedAt === undefined) return;
  const durationMs = Math.round(endedAt - startedAt);
  const fields = { jobId: id, action: operator, callSite, status, durationMs };
  if (status === 'failed') log.warn({ ...fields, stage: place?.stage, reason: error?.message }, 'An action failed.');
  else if (durationMs >= NOTABLE_MS) log.info(fields, 'An action has ended.');
}

function logAttempt(log: Log, { id, job, stage, partition, attempt, executor, status, error }: AttemptRecord): void {
  if (status !== 'failed' && status !== 'lost') return;
  const fields = { jobId: job, stage, task: id, partition, attempt, executor, reason: error?.message };
  log.warn(fields, status === 'lost' ? 'A task was lost with its executor.' : 'A task failed.');
}
