import type { MigrationInterface, QueryRunner } from 'typeorm';

/**
 * Documents are `json`, because `jsonb` refuses the NUL characters that users' text may hold.
 *
 * What a context stores hangs from its nodes, and goes with them. Jobs, stages and attempts are history, and outlive it.
 */
const TABLES = `
  CREATE TABLE leadership (
    id integer PRIMARY KEY,
    epoch integer NOT NULL,
    leader text NOT NULL,
    since timestamptz NOT NULL
  );

  CREATE TABLE contexts (
    id text PRIMARY KEY,
    name text NOT NULL,
    opened_at timestamptz NOT NULL DEFAULT now()
  );

  CREATE TABLE plan_nodes (
    context text NOT NULL CONSTRAINT plan_nodes_context REFERENCES contexts ON DELETE CASCADE,
    id integer NOT NULL,
    sequence bigserial NOT NULL,
    revision integer NOT NULL,
    definition json NOT NULL,
    PRIMARY KEY (context, id)
  );
  -- Its condition always holds. It keeps the checks of foreign keys from choosing this index over the primary key.
  CREATE INDEX plan_nodes_in_order ON plan_nodes (context, sequence) WHERE sequence > 0;
  CREATE INDEX plan_nodes_revised ON plan_nodes (context, revision) WHERE revision > 0;

  CREATE TABLE jobs (
    id text PRIMARY KEY,
    context text NOT NULL,
    node integer NOT NULL,
    operator text NOT NULL,
    call_site text NOT NULL,
    spec json NOT NULL,
    status text NOT NULL,
    error json,
    started_at timestamptz NOT NULL,
    ended_at timestamptz
  );
  CREATE INDEX jobs_by_end ON jobs (ended_at);

  CREATE TABLE stages (
    job text NOT NULL CONSTRAINT stages_job REFERENCES jobs ON DELETE CASCADE,
    stage integer NOT NULL,
    kind text NOT NULL,
    operator text NOT NULL,
    call_site text NOT NULL,
    tasks integer NOT NULL,
    parents json NOT NULL,
    status text NOT NULL,
    PRIMARY KEY (job, stage)
  );

  CREATE TABLE task_attempts (
    id text PRIMARY KEY,
    job text NOT NULL CONSTRAINT task_attempts_job REFERENCES jobs ON DELETE CASCADE,
    stage integer NOT NULL,
    partition integer NOT NULL,
    attempt integer NOT NULL,
    executor text NOT NULL,
    slot integer NOT NULL,
    speculative boolean NOT NULL,
    status text NOT NULL,
    error json,
    metrics json,
    started_at timestamptz NOT NULL,
    ended_at timestamptz
  );
  CREATE INDEX task_attempts_by_job ON task_attempts (job);
  CREATE INDEX task_attempts_running ON task_attempts (job) WHERE status = 'running';

  CREATE TABLE map_outputs (
    context text NOT NULL,
    shuffle integer NOT NULL,
    map integer NOT NULL,
    chunks json,
    digest integer,
    PRIMARY KEY (context, shuffle, map),
    CONSTRAINT map_outputs_node FOREIGN KEY (context, shuffle) REFERENCES plan_nodes ON DELETE CASCADE
  );

  CREATE TABLE job_outputs (
    context text NOT NULL,
    node integer NOT NULL,
    sequence integer NOT NULL,
    output json NOT NULL,
    PRIMARY KEY (context, node, sequence),
    CONSTRAINT job_outputs_node FOREIGN KEY (context, node) REFERENCES plan_nodes ON DELETE CASCADE
  );

  CREATE TABLE cache_blocks (
    context text NOT NULL,
    node integer NOT NULL,
    partition integer NOT NULL,
    executor text NOT NULL,
    slot integer NOT NULL,
    PRIMARY KEY (context, node, partition, executor, slot),
    CONSTRAINT cache_blocks_node FOREIGN KEY (context, node) REFERENCES plan_nodes ON DELETE CASCADE
  );

  -- Its keys are checked only at commit, so that an executor that freezes in mid-write holds no lock the leader needs.
  CREATE TABLE blobs (
    context text NOT NULL
      CONSTRAINT blobs_context REFERENCES contexts ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED,
    key text NOT NULL,
    part integer NOT NULL,
    parts integer NOT NULL,
    node integer,
    replica boolean NOT NULL,
    bytes bytea NOT NULL,
    PRIMARY KEY (context, key, part),
    CONSTRAINT blobs_node FOREIGN KEY (context, node) REFERENCES plan_nodes ON DELETE CASCADE
      DEFERRABLE INITIALLY DEFERRED
  );
  CREATE INDEX blobs_by_node ON blobs (context, node);
  -- Postgres's own compression is far slower than the disk.
  ALTER TABLE blobs ALTER bytes SET STORAGE EXTERNAL;
  ALTER TABLE job_outputs ALTER output SET STORAGE EXTERNAL;
`;

export class CreateTables1797830000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(TABLES);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query(
      `DROP TABLE blobs, cache_blocks, job_outputs, map_outputs, task_attempts, stages, jobs, plan_nodes, contexts,
        leadership`,
    );
  }
}
