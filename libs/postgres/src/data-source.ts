import { DataSource } from 'typeorm';
import { MIGRATIONS, MIGRATIONS_TABLE } from '../../../migrations/index.js';
import { ENTITIES } from './entities/index.js';
import { Server } from './server.js';

/** Runs `work` on connections of its own, which break at once if `signal` aborts. */
export async function withDataSource<T>(
  databaseUrl: string,
  signal: AbortSignal | undefined,
  work: (source: DataSource) => Promise<T>,
): Promise<T> {
  signal?.throwIfAborted();
  const server = new Server(databaseUrl);
  const source = new DataSource({
    type: 'postgres',
    extra: server.clientConfig,
    entities: ENTITIES,
    migrations: MIGRATIONS,
    migrationsTableName: MIGRATIONS_TABLE,
    synchronize: false,
    installExtensions: false,
    // TypeORM would print to the console. What fails is thrown as well, and the caller logs that.
    logger: 'debug',
    poolErrorHandler: () => {},
  });
  const disconnect = (): void => server.disconnect();
  signal?.addEventListener('abort', disconnect);
  try {
    return await work(await source.initialize());
  } finally {
    if (source.isInitialized) await source.destroy();
    signal?.removeEventListener('abort', disconnect);
    disconnect();
  }
}
