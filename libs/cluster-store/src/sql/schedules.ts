/** The state of schedules, and the requests that are their runs. */
import { type JobStatus, SCHEDULED_REQUEST, type ScheduledRun, type ScheduleState, type StoredSchedule } from '#plan';
import type { Connection } from '#postgres-client';
import { json, timestamp, withoutNulls } from './columns.js';
import { isLeading } from './leadership.js';
import { QUEUED, REQUEUED } from './requests.js';

const ms = (column: string): string => `(extract(epoch FROM ${column}) * 1000)::float8`;
const iso = (column: string): string => `to_char(${column} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;

/** $1 is the runs, $2 their version and $3 the time. */
const RUNS = `SELECT * FROM json_to_recordset($1) AS (id text, job text, trigger text, "scheduledAt" timestamptz, serial boolean)`;
const INSERT_RUNS = `
  INSERT INTO job_requests (id, job, params, digest, status, created_at, version, trigger, scheduled_at, serial)
  SELECT id, job, '${SCHEDULED_REQUEST.params}', '${SCHEDULED_REQUEST.digest}', 'queued', $3, $2, trigger, "scheduledAt", serial
  FROM wanted ORDER BY "scheduledAt"`;

function runValues(runs: ScheduledRun[], version: string | undefined): unknown[] {
  return [
    json(runs.map((run) => ({ ...run, scheduledAt: timestamp(run.scheduledAt) }))),
    version,
    timestamp(Date.now()),
  ];
}

export async function selectSchedules(connection: Connection): Promise<StoredSchedule[]> {
  const { rows } = await connection.query<object>(
    `SELECT job, revision::float8, timetable, paused, ${ms('settled_until')} AS "settledUntil",
       missed_ticks::float8 AS "missedTicks", ${ms('last_missed_at')} AS "lastMissedAt", open.*,
       (SELECT json_strip_nulls(json_build_object('id', id, 'status', status, 'scheduledAt', ${iso('scheduled_at')},
          'startedAt', ${iso('started_at')}, 'endedAt', ${iso('ended_at')}))
        FROM job_requests WHERE job = it.job AND scheduled_at IS NOT NULL ORDER BY scheduled_at DESC LIMIT 1) AS "lastRun"
     FROM job_schedules AS it, LATERAL (
       SELECT count(*)::int AS "openRuns", count(*) FILTER (WHERE trigger = 'tick')::int AS "openTicks",
         min(scheduled_at) FILTER (WHERE trigger = 'tick' AND attempts = 0) AS "waitingSince"
       FROM job_requests WHERE job = it.job AND trigger IS NOT NULL AND ended_at IS NULL) AS open`,
  );
  return rows.map((row) => withoutNulls(row));
}

export async function writeSchedule(
  connection: Connection,
  epoch: number,
  { job, revision, timetable, paused, settledUntil, missedTicks, lastMissedAt }: ScheduleState,
  runs: ScheduledRun[],
  version: string | undefined,
): Promise<boolean> {
  const state = [job, revision, timetable, paused, timestamp(settledUntil), missedTicks, timestamp(lastMissedAt)];
  const { rowCount } = await connection.query(
    `WITH written AS (
       INSERT INTO job_schedules AS it SELECT $5, $6, $7, $8, $9, $10, $11 WHERE ${isLeading('$4')}
       ON CONFLICT (job) DO UPDATE SET revision = $6, timetable = $7, paused = $8, settled_until = $9, missed_ticks = $10,
         last_missed_at = $11
       WHERE it.revision + 1 = $6 RETURNING job),
     wanted AS (${RUNS} WHERE EXISTS (SELECT FROM written)),
     queued AS (${INSERT_RUNS} ON CONFLICT DO NOTHING)
     SELECT FROM written`,
    [...runValues(runs, version), epoch, ...state],
  );
  return rowCount === 1;
}

/** `undefined` if the queue has no room. A run that is queued again takes its place among the new ones. */
export async function enqueueRuns(
  connection: Connection,
  runs: ScheduledRun[],
  version: string | undefined,
  repeated: JobStatus[],
  maxQueued: number,
): Promise<string[] | undefined> {
  const { rows } = await connection.query<{ fits: boolean; ids: string[] }>(
    `WITH due AS (
       SELECT * FROM (${RUNS}) AS run
       WHERE NOT EXISTS (SELECT FROM job_requests WHERE id = run.id AND (status <> ALL ($4) OR trigger IS NULL))),
     room AS (SELECT count(*) = 0 OR count(*) + ${QUEUED} <= $5 AS fits FROM due),
     wanted AS (SELECT due.* FROM due, room WHERE fits),
     queued AS (
       ${INSERT_RUNS} ON CONFLICT (id) DO UPDATE SET ${REQUEUED}, sequence = excluded.sequence, version = $2,
         trigger = excluded.trigger, serial = excluded.serial
       WHERE job_requests.status = ANY ($4) RETURNING id)
     SELECT fits, ARRAY(SELECT id FROM queued) AS ids FROM room`,
    [...runValues(runs, version), repeated, maxQueued],
  );
  return rows[0].fits ? rows[0].ids : undefined;
}
