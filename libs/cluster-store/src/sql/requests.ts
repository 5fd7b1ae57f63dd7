/**
 * A request's life. Each change is one statement. Taking or freeing a request needs the leader's epoch, and ending one
 * needs the number of the attempt that is running, so a deposed scheduler or a stale driver changes nothing.
 */
import type { Assignment, JobProgress, JobStatus, RunEnd, Thrown } from '#plan';
import type { JobRequest } from '#plan/requests';
import type { Connection } from '#postgres-client';
import { json, timestamp, withoutNulls } from './columns.js';
import { isLeading } from './leadership.js';

export type Run = Pick<Assignment, 'id' | 'attempt'>;

export interface Claimed extends Assignment {
  version: string;
  /** The retries that it has had since it was last queued by hand. */
  failures: number;
}

export interface Outcome {
  end: RunEnd;
  progress?: JobProgress;
  resultBytes: number;
  /** With this, only the attempt has ended, and the request waits for its next. */
  retryAt?: number;
}

/** However old they are, so that the history of a weekly job shows more than one. */
const KEPT_RUNS_OF_A_SCHEDULE = 30;

const now = (): string | null => timestamp(Date.now());

export const QUEUED = `(SELECT count(*) FROM job_requests WHERE status = 'queued' AND ended_at IS NULL)`;

/** The changes that give a request which has ended a fresh start. */
export const REQUEUED = `status = 'queued', interruptions = 0, failures = 0, retry_at = NULL, progress = NULL, error = NULL,
  result_bytes = NULL, started_at = NULL, ended_at = NULL`;

/** Ends the running attempt of the request that the query `changed` gave. */
function endAttempt(status: string, error: string, time: string): string {
  return `UPDATE request_attempts SET status = ${status}, error = ${error}, ended_at = ${time}
    WHERE request = (SELECT id FROM changed) AND status = 'running'`;
}

export async function selectDigest(connection: Connection, id: string): Promise<string | undefined> {
  const { rows } = await connection.query<{ digest: string }>('SELECT digest FROM job_requests WHERE id = $1', [id]);
  return rows[0]?.digest;
}

/** Does nothing if the id is taken or the queue is full. */
export async function insertRequest(
  connection: Connection,
  { id, job, params, digest, version }: Required<JobRequest> & { version: string },
  maxQueued: number,
): Promise<void> {
  await connection.query(
    `INSERT INTO job_requests (id, job, params, digest, status, created_at, version)
     SELECT $1, $2, $3, $4, 'queued', $5, $7 WHERE ${QUEUED} < $6 ON CONFLICT DO NOTHING`,
    [id, job, params, digest, now(), maxQueued, version],
  );
}

/** Starts the request that has waited longest, of those that wait for no retry and no earlier run. One with no version gets `current`. */
export async function claimRequest(
  connection: Connection,
  epoch: number,
  current: string,
): Promise<Claimed | undefined> {
  const { rows } = await connection.query<object>(
    `WITH claimed AS (
       UPDATE job_requests SET status = 'running', attempts = attempts + 1, started_at = $2, retry_at = NULL,
         version = coalesce(version, $3)
       WHERE status = 'queued' AND ${isLeading('$1')} AND id = (
         SELECT id FROM job_requests AS it WHERE status = 'queued' AND ended_at IS NULL AND (retry_at > $2) IS NOT TRUE
           AND NOT (serial AND EXISTS (
             SELECT FROM job_requests WHERE job = it.job AND serial AND ended_at IS NULL AND sequence < it.sequence))
         ORDER BY sequence LIMIT 1 FOR UPDATE)
       RETURNING id, job, params, attempts - 1 AS attempt, version, failures, scheduled_at AS "scheduledAt"),
     noted AS (INSERT INTO request_attempts SELECT id, attempt, version, 'running', NULL, $2 FROM claimed)
     SELECT * FROM claimed`,
    [epoch, now(), current],
  );
  return rows.map((row) => withoutNulls<Claimed>(row)).at(0);
}

export async function selectNextRetry(connection: Connection): Promise<number | undefined> {
  const { rows } = await connection.query<{ at: Date | null }>(
    `SELECT min(retry_at) AS at FROM job_requests WHERE status = 'queued' AND ended_at IS NULL`,
  );
  return rows[0].at?.getTime();
}

export async function selectRunningRequests(connection: Connection): Promise<(Run & { version: string | null })[]> {
  const { rows } = await connection.query<Run & { version: string | null }>(
    `SELECT id, attempts - 1 AS attempt, version FROM job_requests WHERE status = 'running' AND ended_at IS NULL`,
  );
  return rows;
}

/** The submitted requests that run a stream, or wait to run one again, on a version other than `current`. */
export async function selectStreamsBehind(
  connection: Connection,
  current: string,
): Promise<Pick<Assignment, 'id' | 'job' | 'params'>[]> {
  const { rows } = await connection.query<Assignment>(
    `SELECT id, job, params FROM job_requests AS it WHERE ended_at IS NULL AND version <> $1 AND trigger IS NULL
       AND EXISTS (SELECT FROM streams WHERE job = it.id AND NOT temporary AND (status = 'running' OR it.status = 'queued'))`,
    [current],
  );
  return rows;
}

export async function moveRequest(connection: Connection, epoch: number, id: string, version: string): Promise<void> {
  await connection.query(
    `UPDATE job_requests SET version = $3 WHERE id = $2 AND ended_at IS NULL AND ${isLeading('$1')}`,
    [epoch, id, version],
  );
}

/** For a request whose driver went with its scheduler, or crashed for a `cause`. It keeps its place in the queue, or fails at the `limit`. */
export async function interruptRequest(
  connection: Connection,
  epoch: number,
  { id, attempt }: Run,
  { limit, error, cause }: { limit: number; error: Thrown; cause?: Thrown },
): Promise<void> {
  await connection.query(
    `WITH changed AS (
       UPDATE job_requests SET interruptions = interruptions + 1,
         status = CASE WHEN interruptions + 1 < $4 THEN 'queued' ELSE 'failed' END,
         error = CASE WHEN interruptions + 1 >= $4 THEN $5::json END,
         ended_at = CASE WHEN interruptions + 1 >= $4 THEN $6::timestamptz END
       WHERE id = $2 AND attempts = $3 + 1 AND status = 'running' AND ${isLeading('$1')} RETURNING id)
     ${endAttempt('$7', '$8', '$6')}`,
    [epoch, id, attempt, limit, json(error), now(), cause ? 'failed' : 'interrupted', json(cause)],
  );
}

/** For a scheduler that stops in good order, or a stream that moves to another version. */
export async function requeueRequest(
  connection: Connection,
  { id, attempt }: Run,
  why: 'interrupted' | 'moved',
): Promise<void> {
  await connection.query(
    `WITH changed AS (
       UPDATE job_requests SET status = 'queued' WHERE id = $1 AND attempts = $2 + 1 AND status = 'running' RETURNING id)
     ${endAttempt('$3', 'NULL', '$4')}`,
    [id, attempt, why, now()],
  );
}

/** Parts that are not of a whole result go. */
export async function endRequest(
  connection: Connection,
  { id, attempt }: Run,
  { end, progress, resultBytes, retryAt }: Outcome,
): Promise<void> {
  const [changes, last] =
    retryAt === undefined
      ? ['status = $3, error = $4, progress = $7, result_bytes = $6, ended_at = $5', json(progress)]
      : [`status = 'queued', failures = failures + 1, started_at = NULL, retry_at = $7`, timestamp(retryAt)];
  const error = json('error' in end ? end.error : undefined);
  await connection.query(
    `WITH changed AS (
       UPDATE job_requests SET ${changes} WHERE id = $1 AND attempts = $2 + 1 AND status = 'running' RETURNING id),
     noted AS (${endAttempt('$3', '$4', '$5')})
     DELETE FROM result_parts WHERE request = (SELECT id FROM changed) AND (attempt <> $2 OR $6::int IS NULL)`,
    [id, attempt, end.status, error, now(), end.status === 'succeeded' ? resultBytes : null, last],
  );
}

export async function cancelRequest(connection: Connection, id: string): Promise<void> {
  await connection.query(
    `WITH changed AS (
       UPDATE job_requests SET status = 'cancelled', ended_at = $2, retry_at = NULL
       WHERE id = $1 AND ended_at IS NULL RETURNING id),
     noted AS (${endAttempt(`'cancelled'`, 'NULL', '$2')})
     DELETE FROM result_parts WHERE request = (SELECT id FROM changed)`,
    [id, now()],
  );
}

/**
 * Puts it at the back of the queue, on `version` if one is given, and owes its next outcome to all who were told the last.
 * False if it did nothing.
 */
export async function retryRequest(
  connection: Connection,
  id: string,
  maxQueued: number,
  version?: string,
): Promise<boolean> {
  const { rowCount } = await connection.query(
    `WITH retried AS (
       UPDATE job_requests SET ${REQUEUED}, sequence = DEFAULT, version = coalesce($4, version)
       WHERE id = $1 AND status = ANY($2) AND ${QUEUED} < $3 RETURNING id),
     owed AS (UPDATE replies SET round = round + 1, sent_at = NULL WHERE request = (SELECT id FROM retried))
     SELECT FROM retried`,
    [id, ['failed', 'cancelled'] satisfies JobStatus[], maxQueued, version],
  );
  return rowCount === 1;
}

export async function insertRequestContext(connection: Connection, run: Run, context: string): Promise<void> {
  await connection.query('INSERT INTO request_contexts VALUES ($1, $2, $3) ON CONFLICT DO NOTHING', [
    context,
    run.id,
    run.attempt,
  ]);
}

/** The open contexts of drivers whose attempt is over. */
export async function selectAbandonedContexts(connection: Connection): Promise<string[]> {
  const { rows } = await connection.query<{ context: string }>(
    `SELECT link.context FROM contexts JOIN request_contexts AS link ON link.context = contexts.id
     JOIN job_requests AS request ON request.id = link.request
     WHERE request.status <> 'running' OR request.attempts <> link.attempt + 1`,
  );
  return rows.map(({ context }) => context);
}

export async function insertResultPart(
  connection: Connection,
  run: Run,
  part: number,
  bytes: Uint8Array,
): Promise<void> {
  await connection.query(
    `INSERT INTO result_parts SELECT id, $2::int, $3, $4 FROM job_requests
     WHERE id = $1 AND attempts = $2 + 1 AND status = 'running' ON CONFLICT DO NOTHING`,
    [run.id, run.attempt, part, bytes],
  );
}

export async function selectResultPart(connection: Connection, id: string, part: number): Promise<Buffer | undefined> {
  const { rows } = await connection.query<{ bytes: Buffer }>(
    `SELECT bytes FROM result_parts JOIN job_requests ON id = request AND attempts = attempt + 1
     WHERE id = $1 AND part = $2`,
    [id, part],
  );
  return rows[0]?.bytes;
}

/** Deletes up to `limit` requests, sparing those that still owe a reply, and the latest runs of each schedule. */
export async function deleteOldRequests(connection: Connection, endedBefore: number, limit: number): Promise<number> {
  const { rowCount } = await connection.query(
    `DELETE FROM job_requests WHERE ended_at < $1 AND id IN (
       SELECT id FROM job_requests AS old WHERE ended_at < $1
         AND NOT EXISTS (SELECT FROM replies WHERE request = old.id AND sent_at IS NULL)
         AND (scheduled_at IS NULL OR EXISTS (
           SELECT FROM job_requests WHERE job = old.job AND scheduled_at > old.scheduled_at OFFSET ${KEPT_RUNS_OF_A_SCHEDULE - 1})
           OR NOT EXISTS (SELECT FROM job_schedules WHERE job = old.job AND timetable <> ''))
       LIMIT $2)`,
    [timestamp(endedBefore), limit],
  );
  return rowCount ?? 0;
}
