import { DataSource, type EntityManager } from 'typeorm';
import { type DatabaseAddress, Server } from '#postgres-client';
import { MIGRATIONS, MIGRATIONS_TABLE } from '../../../migrations/index.js';
import { ENTITIES } from './entities/index.js';

/** Runs `work` on connections of its own, which break at once if `signal` aborts. */
export async function withDataSource<T>(
  address: DatabaseAddress,
  signal: AbortSignal | undefined,
  work: (source: DataSource, server: Server) => Promise<T>,
): Promise<T> {
  signal?.throwIfAborted();
  const server = new Server(address);
  const disconnect = (): void => server.disconnect();
  signal?.addEventListener('abort', disconnect);
  let source: DataSource | undefined;
  try {
    await server.locate();
    source = newDataSource(server);
    return await work(await source.initialize(), server);
  } finally {
    if (source?.isInitialized) await source.destroy();
    signal?.removeEventListener('abort', disconnect);
    disconnect();
  }
}

function newDataSource(server: Server): DataSource {
  return new DataSource({
    type: 'postgres',
    schema: server.schema,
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
}

/** Runs `work` in one transaction, in which names are looked up in the cluster's schema. */
export function inTransaction<T>(
  address: DatabaseAddress,
  signal: AbortSignal | undefined,
  isolation: 'READ COMMITTED' | 'REPEATABLE READ',
  work: (tables: EntityManager, server: Server) => Promise<T>,
): Promise<T> {
  return withDataSource(address, signal, (source, server) =>
    source.transaction(isolation, async (tables) => {
      for (const setting of server.localSettings) await tables.query(`SET LOCAL ${setting}`);
      return work(tables, server);
    }),
  );
}
