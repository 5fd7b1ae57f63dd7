import type { DataSource } from 'typeorm';
import { type Log, MillraceError } from '#plan';
import { MIGRATIONS } from '../../../migrations/index.js';
import type { Connection } from './connection.js';
import { Retrier } from './retrier.js';
import { Server } from './server.js';
import { lockMigrations, selectMigrationNames } from './sql/schema.js';

const PATIENCE_MS = 10_000;

/**
 * Brings the schema up to date in one transaction, and resolves to the names of the migrations that it ran. Callers
 * that race take turns. It waits for the server until `signal` aborts, or with no signal for ten seconds.
 */
export async function migrate(databaseUrl: string, log: Log, signal?: AbortSignal): Promise<string[]> {
  const { name } = new Server(databaseUrl);
  // TypeORM is slow to load, and executors never need it.
  const { withDataSource } = await import('./data-source.js');
  return new Retrier(name, log, signal).run(
    () => withDataSource(databaseUrl, signal, (source) => runPending(source, name)),
    signal ? Infinity : PATIENCE_MS,
  );
}

async function runPending(source: DataSource, server: string): Promise<string[]> {
  const connection = (await source.createQueryRunner().connect()) as Connection;
  await lockMigrations(connection);
  const unknown = (await selectMigrationNames(connection)).find(
    (done) => !MIGRATIONS.some(({ name }) => name === done),
  );
  if (unknown) {
    throw new MillraceError(
      'MILLRACE_UNSUPPORTED_VERSION',
      `${server} has the migration ${unknown}, from a later release of Millrace. Upgrade this one.`,
    );
  }
  return (await source.runMigrations({ transaction: 'all' })).map(({ name }) => name);
}
