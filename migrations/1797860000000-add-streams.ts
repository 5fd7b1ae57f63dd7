import type { MigrationInterface, QueryRunner } from 'typeorm';

/** A stream outlives its contexts and its jobs, so it only names them. */
const TABLES = `
  CREATE TABLE streams (
    name text PRIMARY KEY,
    owner text NOT NULL,
    sequence double precision NOT NULL,
    context text NOT NULL,
    program text NOT NULL,
    job text,
    status text NOT NULL,
    record json,
    report json,
    started_at timestamptz NOT NULL,
    heard_at timestamptz NOT NULL
  );

  CREATE TABLE stream_pieces (
    stream text NOT NULL CONSTRAINT stream_pieces_stream REFERENCES streams ON DELETE CASCADE,
    key text NOT NULL,
    bytes bytea NOT NULL,
    PRIMARY KEY (stream, key)
  );
`;

export class AddStreams1797860000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(TABLES);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE stream_pieces, streams');
  }
}
