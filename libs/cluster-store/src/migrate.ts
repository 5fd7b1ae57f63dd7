import type { EntityManager } from 'typeorm';
import { type Log, messageOf, MillraceError } from '#plan';
import { type Connection, type DatabaseAddress, DUPLICATE_TABLE, Retrier, Server, stateOf } from '#postgres-client';
import { MIGRATIONS } from '../../../migrations/index.js';
import { ensureSchema, lockMigrations, selectMigrationNames } from './sql/schema.js';

const PATIENCE_MS = 10_000;

/**
 * Brings the schema up to date in one transaction, and resolves to the names of the migrations that it ran. Callers
 * that race take turns. It waits for the server until `signal` aborts, or with no signal for ten seconds.
 */
export async function migrate(address: DatabaseAddress, log: Log, signal?: AbortSignal): Promise<string[]> {
  // TypeORM is slow to load, and executors never need it.
  const { inTransaction } = await import('./data-source.js');
  return new Retrier(new Server(address).name, log, signal).run(
    () => inTransaction(address, signal, 'READ COMMITTED', runPending),
    signal ? Infinity : PATIENCE_MS,
  );
}

async function runPending(
  { dataSource, queryRunner }: EntityManager,
  { name: server, schema }: Server,
): Promise<string[]> {
  const { MigrationExecutor } = await import('typeorm');
  const connection = (await queryRunner!.connect()) as Connection;
  await lockMigrations(connection);
  if (schema !== undefined) await ensureSchema(connection, schema);
  const unknown = (await selectMigrationNames(connection)).find(
    (done) => !MIGRATIONS.some(({ name }) => name === done),
  );
  if (unknown) {
    throw new MillraceError(
      'MILLRACE_UNSUPPORTED_VERSION',
      `${server} has the migration ${unknown}, from a later release of Millrace. Upgrade this one.`,
    );
  }
  try {
    return (await new MigrationExecutor(dataSource, queryRunner).executePendingMigrations()).map(({ name }) => name);
  } catch (error) {
    if (stateOf(error) !== DUPLICATE_TABLE) throw error;
    throw new MillraceError(
      'MILLRACE_INVALID_SETTING',
      `${server} has a table that is not Millrace's in the way: ${messageOf(error)}. Set MILLRACE_DATABASE_SCHEMA to a schema for Millrace alone.`,
    );
  }
}
