/** Registered jobs and actions, read as one list. Parameters and plans are never selected: they may hold secrets. */
import { errorView, type JobAttemptView, type JobCursor, type JobFilter, type StoredJob, type Thrown } from '#plan';
import type { Connection } from '#postgres-client';
import { withoutNulls } from './columns.js';

const REGISTERED = `
  SELECT id, 'registered' AS kind, job, status, attempts, NULL AS "callSite", NULL AS parent, created_at AS "createdAt",
    started_at AS "startedAt", ended_at AS "endedAt", progress, error, result_bytes AS "resultBytes",
    NULL AS program, NULL::json AS place, version, trigger, scheduled_at AS "scheduledAt", retry_at AS "retryAt",
    NULL::int AS "parentAttempt"
  FROM job_requests`;

const ACTIONS = `
  SELECT id, 'action' AS kind, operator AS job, status, NULL::int AS attempts, call_site AS "callSite",
    request AS parent, started_at AS "createdAt", started_at AS "startedAt", ended_at AS "endedAt",
    progress, error, NULL::int AS "resultBytes", program, place, NULL AS version, NULL AS trigger,
    NULL::timestamptz AS "scheduledAt", NULL::timestamptz AS "retryAt", attempt AS "parentAttempt"
  FROM jobs LEFT JOIN request_contexts USING (context)`;

function viewOf<View = StoredJob>(row: { error: Thrown | null }): View {
  return withoutNulls({ ...row, error: row.error && errorView(row.error) });
}

/** A request may choose any id, even an action's, and then comes first. */
export async function selectJob(connection: Connection, id: string): Promise<StoredJob | undefined> {
  const { rows } = await connection.query<{ error: Thrown | null }>(
    `(${REGISTERED} WHERE id = $1) UNION ALL (${ACTIONS} WHERE id = $1) ORDER BY kind DESC`,
    [id],
  );
  return rows.map(viewOf<StoredJob>).at(0);
}

/** The actions of a registered job are listed only under their `parent`. */
export async function selectJobs(
  connection: Connection,
  { status, job, kind, parent }: JobFilter,
  after: JobCursor | undefined,
  limit: number,
): Promise<StoredJob[]> {
  const order = 'ORDER BY "createdAt" DESC, id DESC LIMIT $7';
  const page = (source: string): string => `(
    SELECT * FROM (${source}) AS listed
    WHERE ($1::text[] IS NULL OR status = ANY($1)) AND ($2::text IS NULL OR job = $2) AND ($3::text IS NULL OR kind = $3)
      AND (parent = $4 OR $4::text IS NULL AND parent IS NULL)
      AND ($5::timestamptz IS NULL OR ("createdAt", id) < ($5, $6)) ${order})`;
  const { rows } = await connection.query<{ error: Thrown | null }>(
    `${page(REGISTERED)} UNION ALL ${page(ACTIONS)} ${order}`,
    [status, job, kind, parent, after?.createdAt, after?.id, limit],
  );
  return rows.map(viewOf<StoredJob>);
}

/** The oldest first. */
export async function selectJobAttempts(connection: Connection, id: string): Promise<JobAttemptView[]> {
  const { rows } = await connection.query<{ error: Thrown | null }>(
    `SELECT attempt, status, version, started_at AS "startedAt", ended_at AS "endedAt", error
     FROM request_attempts WHERE request = $1 ORDER BY attempt`,
    [id],
  );
  return rows.map(viewOf<JobAttemptView>);
}

/** When a registered job last succeeded, and last failed with no retry left, in seconds since 1970. */
export interface LastEnds {
  job: string;
  succeeded: number | null;
  failed: number | null;
}

export async function selectLastEnds(connection: Connection): Promise<LastEnds[]> {
  const last = (status: string): string =>
    `extract(epoch FROM max(ended_at) FILTER (WHERE status = '${status}'))::float8 AS ${status}`;
  const { rows } = await connection.query<LastEnds>(
    `SELECT job, ${last('succeeded')}, ${last('failed')} FROM job_requests GROUP BY job`,
  );
  return rows;
}

/** How many requests wait, and how many run. */
export async function countOpenRequests(connection: Connection): Promise<{ queued: number; running: number }> {
  const { rows } = await connection.query<{ queued: number; running: number }>(
    `SELECT count(*) FILTER (WHERE status = 'queued')::int AS queued,
       count(*) FILTER (WHERE status = 'running')::int AS running
     FROM job_requests WHERE ended_at IS NULL`,
  );
  return rows[0];
}
