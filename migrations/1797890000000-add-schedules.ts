import type { MigrationInterface, QueryRunner } from 'typeorm';

/** Schedules, versions of the jobs file, and attempts. Of a request that has ended, only the last attempt is known. */
const CHANGES = `
  ALTER TABLE job_requests ADD version text, ADD trigger text, ADD scheduled_at timestamptz,
    ADD serial boolean NOT NULL DEFAULT false, ADD failures integer NOT NULL DEFAULT 0, ADD retry_at timestamptz;
  CREATE INDEX job_requests_by_tick ON job_requests (job, scheduled_at) WHERE scheduled_at IS NOT NULL;

  CREATE TABLE request_attempts (
    request text NOT NULL CONSTRAINT request_attempts_request REFERENCES job_requests ON DELETE CASCADE,
    attempt integer NOT NULL,
    version text,
    status text NOT NULL,
    error json,
    started_at timestamptz NOT NULL,
    ended_at timestamptz,
    PRIMARY KEY (request, attempt)
  );
  INSERT INTO request_attempts
  SELECT id, attempts - 1, NULL, status, error, started_at, ended_at
  FROM job_requests WHERE started_at IS NOT NULL AND ended_at IS NOT NULL;

  CREATE TABLE job_schedules (
    job text PRIMARY KEY,
    revision bigint NOT NULL,
    timetable text NOT NULL,
    paused boolean NOT NULL,
    settled_until timestamptz NOT NULL,
    missed_ticks bigint NOT NULL,
    last_missed_at timestamptz
  );

  CREATE TABLE job_versions (
    id text PRIMARY KEY,
    bundle json NOT NULL,
    archives text[] NOT NULL,
    definitions json NOT NULL
  );

  CREATE TABLE job_archives (
    hash text NOT NULL,
    part integer NOT NULL,
    parts integer NOT NULL,
    bytes bytea NOT NULL,
    wanted_at timestamptz NOT NULL,
    PRIMARY KEY (hash, part)
  );
  ALTER TABLE job_archives ALTER bytes SET STORAGE EXTERNAL;

  CREATE TABLE job_deployments (
    id text PRIMARY KEY,
    sequence bigserial NOT NULL,
    version text NOT NULL,
    source text NOT NULL,
    previous text,
    deployed_at timestamptz NOT NULL
  );
`;

export class AddSchedules1797890000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(CHANGES);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(`
      DROP TABLE job_deployments, job_archives, job_versions, job_schedules, request_attempts;
      ALTER TABLE job_requests DROP version, DROP trigger, DROP scheduled_at, DROP serial, DROP failures, DROP retry_at`);
  }
}
