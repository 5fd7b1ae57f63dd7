import type { MigrationInterface, QueryRunner } from 'typeorm';

/** Requests for registered jobs. What hangs from one goes with it, when the history's retention ends. */
const TABLES = `
  CREATE TABLE job_requests (
    id text PRIMARY KEY,
    sequence bigserial NOT NULL,
    job text NOT NULL,
    params text NOT NULL,
    digest text NOT NULL,
    status text NOT NULL,
    attempts integer NOT NULL DEFAULT 0,
    interruptions integer NOT NULL DEFAULT 0,
    progress json,
    error json,
    result_bytes integer,
    created_at timestamptz NOT NULL,
    started_at timestamptz,
    ended_at timestamptz
  );
  CREATE INDEX job_requests_open ON job_requests (status, sequence) WHERE ended_at IS NULL;
  CREATE INDEX job_requests_by_creation ON job_requests (created_at, id);
  CREATE INDEX job_requests_by_end ON job_requests (ended_at);

  CREATE TABLE request_contexts (
    context text PRIMARY KEY,
    request text NOT NULL CONSTRAINT request_contexts_request REFERENCES job_requests ON DELETE CASCADE,
    attempt integer NOT NULL
  );
  CREATE INDEX request_contexts_by_request ON request_contexts (request);

  CREATE TABLE result_parts (
    request text NOT NULL CONSTRAINT result_parts_request REFERENCES job_requests ON DELETE CASCADE,
    attempt integer NOT NULL,
    part integer NOT NULL,
    bytes bytea NOT NULL,
    PRIMARY KEY (request, attempt, part)
  );

  CREATE TABLE replies (
    id text PRIMARY KEY,
    sequence bigserial NOT NULL,
    request text CONSTRAINT replies_request REFERENCES job_requests ON DELETE CASCADE,
    topic text NOT NULL,
    partition integer,
    key bytea,
    value bytea,
    headers json NOT NULL,
    round integer NOT NULL DEFAULT 0,
    postmark json,
    sent_at timestamptz
  );
  CREATE INDEX replies_by_request ON replies (request);
  CREATE INDEX replies_unsent ON replies (sequence) WHERE sent_at IS NULL;

  CREATE INDEX jobs_by_start ON jobs (started_at, id);
  CREATE INDEX jobs_by_context ON jobs (context);
`;

export class AddJobRequests1797840000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(TABLES);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(
      'DROP TABLE replies, result_parts, request_contexts, job_requests; DROP INDEX jobs_by_start, jobs_by_context',
    );
  }
}
