/**
 * A request's life. Each change is one statement. Taking or freeing a request needs the leader's epoch, and ending one
 * needs the number of the attempt that is running, so a deposed scheduler or a stale driver changes nothing.
 */
import type { Assignment, JobProgress, JobStatus, RunEnd, Thrown } from '#plan';
import type { JobRequest } from '#plan/requests';
import type { Connection } from '../connection.js';
import { json, timestamp } from './columns.js';
import { isLeading } from './leadership.js';

export type Run = Pick<Assignment, 'id' | 'attempt'>;

export interface Outcome {
  end: RunEnd;
  progress?: JobProgress;
  resultBytes: number;
}

const now = (): string | null => timestamp(Date.now());
const QUEUE_HAS_ROOM = (limit: string): string =>
  `(SELECT count(*) FROM job_requests WHERE status = 'queued' AND ended_at IS NULL) < ${limit}`;

export async function selectDigest(connection: Connection, id: string): Promise<string | undefined> {
  const { rows } = await connection.query<{ digest: string }>('SELECT digest FROM job_requests WHERE id = $1', [id]);
  return rows[0]?.digest;
}

/** Does nothing if the id is taken or the queue is full. */
export async function insertRequest(
  connection: Connection,
  { id, job, params, digest }: Required<JobRequest>,
  maxQueued: number,
): Promise<void> {
  await connection.query(
    `INSERT INTO job_requests (id, job, params, digest, status, created_at)
     SELECT $1, $2, $3, $4, 'queued', $5 WHERE ${QUEUE_HAS_ROOM('$6')} ON CONFLICT DO NOTHING`,
    [id, job, params, digest, now(), maxQueued],
  );
}

/** Starts the request that has waited longest. */
export async function claimRequest(connection: Connection, epoch: number): Promise<Assignment | undefined> {
  const { rows } = await connection.query<Assignment>(
    `UPDATE job_requests SET status = 'running', attempts = attempts + 1, started_at = $2
     WHERE status = 'queued' AND ${isLeading('$1')} AND id = (
       SELECT id FROM job_requests WHERE status = 'queued' AND ended_at IS NULL ORDER BY sequence LIMIT 1 FOR UPDATE)
     RETURNING id, job, params, attempts - 1 AS attempt`,
    [epoch, now()],
  );
  return rows[0];
}

export async function selectRunningRequests(connection: Connection): Promise<Run[]> {
  const { rows } = await connection.query<Run>(
    `SELECT id, attempts - 1 AS attempt FROM job_requests WHERE status = 'running' AND ended_at IS NULL`,
  );
  return rows;
}

/** For a request whose driver went with its scheduler. It keeps its place in the queue, or fails at the `limit`. */
export async function interruptRequest(
  connection: Connection,
  epoch: number,
  { id, attempt }: Run,
  { limit, error }: { limit: number; error: Thrown },
): Promise<void> {
  await connection.query(
    `UPDATE job_requests SET interruptions = interruptions + 1,
       status = CASE WHEN interruptions + 1 < $4 THEN 'queued' ELSE 'failed' END,
       error = CASE WHEN interruptions + 1 >= $4 THEN $5::json END,
       ended_at = CASE WHEN interruptions + 1 >= $4 THEN $6::timestamptz END
     WHERE id = $2 AND attempts = $3 + 1 AND status = 'running' AND ${isLeading('$1')}`,
    [epoch, id, attempt, limit, json(error), now()],
  );
}

/** For a scheduler that stops in good order. */
export async function requeueRequest(connection: Connection, { id, attempt }: Run): Promise<void> {
  await connection.query(
    `UPDATE job_requests SET status = 'queued' WHERE id = $1 AND attempts = $2 + 1 AND status = 'running'`,
    [id, attempt],
  );
}

/** Parts that are not of a whole result go. */
export async function endRequest(
  connection: Connection,
  { id, attempt }: Run,
  { end, progress, resultBytes }: Outcome,
): Promise<void> {
  const succeeded = end.status === 'succeeded';
  await connection.query(
    `WITH ended AS (
       UPDATE job_requests SET status = $3, error = $4, progress = $5, result_bytes = $6, ended_at = $7
       WHERE id = $1 AND attempts = $2 + 1 AND status = 'running' RETURNING id)
     DELETE FROM result_parts WHERE request = (SELECT id FROM ended) AND (attempt <> $2 OR $6::int IS NULL)`,
    [
      id,
      attempt,
      end.status,
      json('error' in end ? end.error : undefined),
      json(progress),
      succeeded ? resultBytes : null,
      now(),
    ],
  );
}

export async function cancelRequest(connection: Connection, id: string): Promise<void> {
  await connection.query(
    `WITH ended AS (
       UPDATE job_requests SET status = 'cancelled', ended_at = $2 WHERE id = $1 AND ended_at IS NULL RETURNING id)
     DELETE FROM result_parts WHERE request = (SELECT id FROM ended)`,
    [id, now()],
  );
}

/** Puts it at the back of the queue, and owes its next outcome to all who were told the last. False if it did nothing. */
export async function retryRequest(connection: Connection, id: string, maxQueued: number): Promise<boolean> {
  const { rowCount } = await connection.query(
    `WITH retried AS (
       UPDATE job_requests SET status = 'queued', sequence = DEFAULT, interruptions = 0, progress = NULL, error = NULL,
         started_at = NULL, ended_at = NULL
       WHERE id = $1 AND status = ANY($2) AND ${QUEUE_HAS_ROOM('$3')} RETURNING id),
     owed AS (UPDATE replies SET round = round + 1, sent_at = NULL WHERE request = (SELECT id FROM retried))
     SELECT FROM retried`,
    [id, ['failed', 'cancelled'] satisfies JobStatus[], maxQueued],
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

/** Deletes up to `limit` requests, sparing those that still owe a reply. */
export async function deleteOldRequests(connection: Connection, endedBefore: number, limit: number): Promise<number> {
  const { rowCount } = await connection.query(
    `DELETE FROM job_requests WHERE ended_at < $1 AND id IN (
       SELECT id FROM job_requests AS old WHERE ended_at < $1
         AND NOT EXISTS (SELECT FROM replies WHERE request = old.id AND sent_at IS NULL)
       LIMIT $2)`,
    [timestamp(endedBefore), limit],
  );
  return rowCount ?? 0;
}
