import type { AttemptRecord, JobNotes, JobRecord, StageRecord } from '#plan';
import type { Connection } from '#postgres-client';
import { columnsOf, json, timestamp } from './columns.js';

export async function upsertJobs(connection: Connection, jobs: JobRecord[]): Promise<void> {
  await connection.query(
    `INSERT INTO jobs (id, context, node, operator, call_site, spec, status, error, started_at, ended_at, place,
       progress, program)
     SELECT *, (SELECT name FROM contexts WHERE contexts.id = job.context)
     FROM unnest($1::text[], $2::text[], $3::int[], $4::text[], $5::text[], $6::json[], $7::text[], $8::json[],
       $9::timestamptz[], $10::timestamptz[], $11::json[], $12::json[]) AS job (id, context)
     ON CONFLICT (id) DO UPDATE SET spec = excluded.spec, status = excluded.status, error = excluded.error,
       started_at = excluded.started_at, ended_at = excluded.ended_at, place = excluded.place,
       progress = excluded.progress`,
    columnsOf(jobs, (job) => [
      job.id,
      job.context,
      job.spec.node,
      job.operator,
      job.callSite,
      json(job.spec),
      job.status,
      json(job.error),
      timestamp(job.startedAt),
      timestamp(job.endedAt),
      json(job.place),
      json(job.progress),
    ]),
  );
}

/** The core wrote a failed job's error before its driver could hear of it, and writes that row no more. */
export async function updateNotes(connection: Connection, job: string, { error, ...notes }: JobNotes): Promise<void> {
  await connection.query(
    `UPDATE jobs SET notes = $2, error = CASE WHEN status = 'failed' THEN coalesce($3::json, error) END WHERE id = $1`,
    [job, json(notes), json(error)],
  );
}

export async function upsertStages(connection: Connection, stages: StageRecord[]): Promise<void> {
  await connection.query(
    `INSERT INTO stages (job, stage, kind, operator, call_site, tasks, parents, status, operators)
     SELECT * FROM unnest($1::text[], $2::int[], $3::text[], $4::text[], $5::text[], $6::int[], $7::json[], $8::text[],
       $9::json[])
     ON CONFLICT (job, stage) DO UPDATE SET tasks = excluded.tasks, parents = excluded.parents, status = excluded.status`,
    columnsOf(stages, ({ job, stage, kind, operator, callSite, tasks, parents, status, operators }) => [
      job,
      stage,
      kind,
      operator,
      callSite,
      tasks,
      json(parents),
      status,
      json(operators),
    ]),
  );
}

export async function upsertAttempts(connection: Connection, attempts: AttemptRecord[]): Promise<void> {
  await connection.query(
    `INSERT INTO task_attempts (id, job, stage, partition, attempt, executor, slot, speculative, status, error, metrics,
       started_at, ended_at, log)
     SELECT * FROM unnest($1::text[], $2::text[], $3::int[], $4::int[], $5::int[], $6::text[], $7::int[], $8::bool[],
       $9::text[], $10::json[], $11::json[], $12::timestamptz[], $13::timestamptz[], $14::json[])
     ON CONFLICT (id) DO UPDATE SET job = excluded.job, status = excluded.status, error = excluded.error,
       metrics = excluded.metrics, ended_at = excluded.ended_at, log = coalesce(excluded.log, task_attempts.log)`,
    columnsOf(attempts, (it) => [
      it.id,
      it.job,
      it.stage,
      it.partition,
      it.attempt,
      it.executor,
      it.slot,
      it.speculative,
      it.status,
      json(it.error),
      json(it.metrics),
      timestamp(it.startedAt),
      timestamp(it.endedAt),
      json(it.log),
    ]),
  );
}

/** Whether the job was submitted, and its node has not been released. */
export async function isLiveJob(connection: Connection, job: string): Promise<boolean> {
  const { rowCount } = await connection.query(
    'SELECT FROM jobs JOIN plan_nodes AS node ON node.context = jobs.context AND node.id = jobs.node WHERE jobs.id = $1',
    [job],
  );
  return rowCount === 1;
}

/** The ids of the attempts that may be writing shuffle chunks. A result stage has the id of its job's node. */
export async function selectRunningMapAttempts(connection: Connection): Promise<string[]> {
  const { rows } = await connection.query<{ id: string }>(
    `SELECT attempt.id FROM task_attempts AS attempt JOIN jobs ON jobs.id = attempt.job
     WHERE attempt.status = 'running' AND attempt.stage <> jobs.node`,
  );
  return rows.map(({ id }) => id);
}

/** Deletes up to `limit` jobs with their stages and attempts, sparing those that the scheduler's core still knows. */
function deletingJobs(which: string): (connection: Connection, endedBefore: number, limit: number) => Promise<number> {
  return async (connection, endedBefore, limit) => {
    const { rowCount } = await connection.query(
      `DELETE FROM jobs WHERE id IN (
         SELECT id FROM jobs WHERE ended_at < $1 AND ${which}
           AND NOT EXISTS (SELECT FROM plan_nodes WHERE context = jobs.context AND id = jobs.node)
           AND NOT EXISTS (SELECT FROM task_attempts WHERE job = jobs.id AND status = 'running')
         LIMIT $2)`,
      [timestamp(endedBefore), limit],
    );
    return rowCount ?? 0;
  };
}

export const deleteOldJobs = deletingJobs('true');

/** Only those that succeeded in a context that runs a stream. */
export const deleteOldBatchJobs = deletingJobs(`status = 'succeeded' AND context IN (SELECT context FROM streams)`);
