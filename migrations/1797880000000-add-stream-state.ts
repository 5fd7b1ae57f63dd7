import type { MigrationInterface, QueryRunner } from 'typeorm';

/** Ids are compared as bytes. Pieces are compact already, so they are stored as they come. */
const CHANGES = `
  ALTER TABLE streams ADD temporary boolean NOT NULL DEFAULT false;

  CREATE TABLE stream_state (
    stream text NOT NULL CONSTRAINT stream_state_stream REFERENCES streams ON DELETE CASCADE,
    log text NOT NULL,
    id text COLLATE "C" NOT NULL,
    parent text NOT NULL,
    bytes bytea NOT NULL,
    PRIMARY KEY (stream, log, id)
  );
  ALTER TABLE stream_state ALTER bytes SET STORAGE EXTERNAL;
`;

export class AddStreamState1797880000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(CHANGES);
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.query('DROP TABLE stream_state; ALTER TABLE streams DROP temporary');
  }
}
