import type { MigrationInterface, QueryRunner } from 'typeorm';

/** What the dashboard shows. Every column may be null, as it is in the rows that an earlier release wrote. */
const COLUMNS = {
  jobs: { program: 'text', progress: 'json', place: 'json', notes: 'json' },
  stages: { operators: 'json' },
  task_attempts: { log: 'json' },
  cache_blocks: { memory_bytes: 'double precision', disk_bytes: 'double precision' },
};

async function alter(runner: QueryRunner, action: (name: string, type: string) => string): Promise<void> {
  for (const [table, columns] of Object.entries(COLUMNS)) {
    const actions = Object.entries(columns).map(([name, type]) => action(name, type));
    await runner.query(`ALTER TABLE ${table} ${actions.join()}`);
  }
}

export class AddJobDetails1797850000000 implements MigrationInterface {
  up(runner: QueryRunner): Promise<void> {
    return alter(runner, (name, type) => `ADD ${name} ${type}`);
  }

  down(runner: QueryRunner): Promise<void> {
    return alter(runner, (name) => `DROP ${name}`);
  }
}
