/** The stages, task attempts and notes of an action, or of all the actions of a registered job. */
import {
  type AttemptFilter,
  type AttemptView,
  errorView,
  type JobKey,
  notesView,
  type NotesView,
  type Slice,
  type StageView,
  SUMMED_METRICS,
  type Thrown,
} from '#plan';
import type { Connection } from '#postgres-client';
import { redact } from '#secrets';
import { withoutNulls } from './columns.js';

/** A stream's job has any number of actions, and its latest say enough. */
const MAX_NOTED_ACTIONS = 200;

const ATTEMPT = `id, job AS action, partition, attempt, executor, slot, speculative, status, started_at AS "startedAt",
  ended_at AS "endedAt", metrics, error`;

function actionsOf({ kind }: JobKey): string {
  return kind === 'action'
    ? 'SELECT id, started_at, attempt FROM jobs LEFT JOIN request_contexts USING (context) WHERE id = $1'
    : 'SELECT id, started_at, attempt FROM jobs JOIN request_contexts USING (context) WHERE request = $1';
}

const total = (metric: string): string => `'${metric}', coalesce(sum((metrics->>'${metric}')::float8), 0)`;

export async function selectStages(
  connection: Connection,
  job: JobKey,
  { offset, limit }: Slice,
): Promise<StageView[]> {
  const { rows } = await connection.query<object>(
    `WITH page AS (
       SELECT stages.*, action.started_at, attempt FROM (${actionsOf(job)}) AS action JOIN stages ON stages.job = action.id
       ORDER BY started_at, job, stage OFFSET $2 LIMIT $3),
     counted AS (
       SELECT job, stage, count(DISTINCT partition) FILTER (WHERE status = 'succeeded')::int AS "completedTasks",
         count(*) FILTER (WHERE status = 'running')::int AS "runningTasks",
         count(*) FILTER (WHERE status IN ('failed', 'lost'))::int AS "failedAttempts",
         min(started_at) AS "startedAt", max(ended_at) AS last_end,
         json_build_object(${SUMMED_METRICS.map(total).join()}) AS metrics
       FROM task_attempts WHERE (job, stage) IN (SELECT job, stage FROM page) GROUP BY job, stage)
     SELECT job AS action, attempt AS "parentAttempt", stage, kind, operator, call_site AS "callSite", status, parents, tasks,
       coalesce("completedTasks", 0) AS "completedTasks", coalesce("runningTasks", 0) AS "runningTasks",
       coalesce("failedAttempts", 0) AS "failedAttempts", "startedAt",
       CASE WHEN status <> 'running' THEN last_end END AS "endedAt", metrics, operators
     FROM page LEFT JOIN counted USING (job, stage) ORDER BY started_at, job, stage`,
    [job.id, offset, limit],
  );
  return rows.map((row) => withoutNulls(row));
}

const ofStage = (job: JobKey): string => `job IN (SELECT id FROM (${actionsOf(job)}) AS action) AND stage = $2`;

function attemptOf({ error, log, ...row }: { error: Thrown | null; log?: string | null }): AttemptView {
  return withoutNulls({ ...row, error: error && errorView(error), log: log ? redact(log) : null });
}

/** `undefined` if the job has no such stage. */
export async function selectAttempts(
  connection: Connection,
  job: JobKey,
  stage: number,
  { offset, limit, since }: Slice & AttemptFilter,
): Promise<AttemptView[] | undefined> {
  const found = await connection.query(`SELECT FROM stages WHERE ${ofStage(job)}`, [job.id, stage]);
  if (found.rowCount === 0) return undefined;
  const { rows } = await connection.query<{ error: Thrown | null }>(
    `SELECT ${ATTEMPT}, nullif(log IS NOT NULL, false) AS "hasLog" FROM task_attempts
     WHERE ${ofStage(job)} AND (ended_at < $5::timestamptz) IS NOT TRUE
     ORDER BY started_at, length(id), id OFFSET $3 LIMIT $4`,
    [job.id, stage, offset, limit, since],
  );
  return rows.map(attemptOf);
}

export async function selectAttempt(
  connection: Connection,
  job: JobKey,
  stage: number,
  id: string,
): Promise<AttemptView | undefined> {
  const { rows } = await connection.query<{ error: Thrown | null }>(
    `SELECT ${ATTEMPT}, log FROM task_attempts WHERE ${ofStage(job)} AND id = $3`,
    [job.id, stage, id],
  );
  return rows.map(attemptOf).at(0);
}

export async function selectNotes(connection: Connection, job: JobKey): Promise<NotesView> {
  const { rows } = await connection.query<{ notes: NotesView }>(
    `SELECT notes FROM jobs WHERE id IN (SELECT id FROM (${actionsOf(job)}) AS action) AND notes IS NOT NULL
     ORDER BY started_at DESC, node DESC LIMIT ${MAX_NOTED_ACTIONS}`,
    [job.id],
  );
  return notesView(rows.map(({ notes }) => notes).reverse());
}
