/** The stages and task attempts of an action, or of all the actions of a registered job. */
import { type AttemptView, errorView, type JobView, type StageView, type Thrown } from '#plan';
import type { Connection } from '../connection.js';
import { withoutNulls } from './columns.js';

export type JobKey = Pick<JobView, 'id' | 'kind'>;

export interface Slice {
  offset: number;
  limit: number;
}

function actionsOf({ kind }: JobKey): string {
  return kind === 'action'
    ? 'SELECT id, started_at FROM jobs WHERE id = $1'
    : 'SELECT id, started_at FROM jobs JOIN request_contexts USING (context) WHERE request = $1';
}

const total = (metric: string): string => `coalesce(sum((metrics->>'${metric}')::float8), 0) AS "${metric}"`;

export async function selectStages(
  connection: Connection,
  job: JobKey,
  { offset, limit }: Slice,
): Promise<StageView[]> {
  const { rows } = await connection.query<object>(
    `WITH page AS (
       SELECT stages.*, action.started_at FROM (${actionsOf(job)}) AS action JOIN stages ON stages.job = action.id
       ORDER BY started_at, job, stage OFFSET $2 LIMIT $3),
     counted AS (
       SELECT job, stage, count(DISTINCT partition) FILTER (WHERE status = 'succeeded')::int AS "completedTasks",
         count(*) FILTER (WHERE status = 'running')::int AS "runningTasks",
         count(*) FILTER (WHERE status IN ('failed', 'lost'))::int AS "failedAttempts",
         min(started_at) AS "startedAt", max(ended_at) AS last_end,
         ${['durationMs', 'shuffleReadBytes', 'shuffleWriteBytes', 'spilledBytes'].map(total).join()}
       FROM task_attempts WHERE (job, stage) IN (SELECT job, stage FROM page) GROUP BY job, stage)
     SELECT job AS action, stage, kind, operator, call_site AS "callSite", status, parents, tasks,
       coalesce("completedTasks", 0) AS "completedTasks", coalesce("runningTasks", 0) AS "runningTasks",
       coalesce("failedAttempts", 0) AS "failedAttempts", "startedAt",
       CASE WHEN status <> 'running' THEN last_end END AS "endedAt",
       CASE WHEN "startedAt" IS NOT NULL THEN json_build_object('durationMs', "durationMs", 'shuffleReadBytes',
         "shuffleReadBytes", 'shuffleWriteBytes', "shuffleWriteBytes", 'spilledBytes', "spilledBytes") END AS metrics
     FROM page LEFT JOIN counted USING (job, stage) ORDER BY started_at, job, stage`,
    [job.id, offset, limit],
  );
  return rows.map((row) => withoutNulls(row));
}

/** `undefined` if the job has no such stage. */
export async function selectAttempts(
  connection: Connection,
  job: JobKey,
  stage: number,
  { offset, limit }: Slice,
): Promise<AttemptView[] | undefined> {
  const ofStage = `job IN (SELECT id FROM (${actionsOf(job)}) AS action) AND stage = $2`;
  if ((await connection.query(`SELECT FROM stages WHERE ${ofStage}`, [job.id, stage])).rowCount === 0) return undefined;
  const { rows } = await connection.query<{ error: Thrown | null }>(
    `SELECT id, job AS action, partition, attempt, executor, slot, speculative, status, started_at AS "startedAt",
       ended_at AS "endedAt", metrics, error
     FROM task_attempts WHERE ${ofStage} ORDER BY started_at, length(id), id OFFSET $3 LIMIT $4`,
    [job.id, stage, offset, limit],
  );
  return rows.map((row) => withoutNulls({ ...row, error: row.error && errorView(row.error) }));
}
