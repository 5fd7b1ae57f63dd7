import { setTimeout as sleep } from 'node:timers/promises';
import { AbortError, type BlobOwner, blobParts, type Log, type TaskStore } from '#plan';
import { type Connection, Database, type DatabaseAddress, FOREIGN_KEY_VIOLATION, stateOf } from '#postgres-client';
import { MIGRATIONS } from '../../../migrations/index.js';
import { insertBlobPart, selectBlob } from './sql/blobs.js';
import { selectShuffleIndex } from './sql/map-outputs.js';
import { selectNodesAround, selectNodesRevisedSince } from './sql/plans.js';
import { selectMigrationNames } from './sql/schema.js';
import { insertStatePiece, selectStateLinks, selectStatePieces } from './sql/stream-state.js';

/** Outlasts a restart of the server. */
const PATIENCE_MS = 60_000;
const SCHEMA_POLL_MS = 200;

/**
 * Waits for the server and for a scheduler to migrate it. If `signal` aborts first, it rejects with an `AbortError`;
 * later the signal has no effect, so that tasks can drain. Each operation is retried through a minute's outage.
 */
export async function openTaskStore(
  address: DatabaseAddress,
  log: Log,
  signal: AbortSignal,
): Promise<TaskStore & { close(): Promise<void> }> {
  const database = new Database(address, log);
  const close = (): void => void database.close();
  if (signal.aborted) close();
  signal.addEventListener('abort', close);
  try {
    await untilMigrated(database, log);
    if (signal.aborted) throw new AbortError(`The connection to ${database.name} was closed.`);
  } catch (error) {
    await database.close();
    throw error;
  } finally {
    signal.removeEventListener('abort', close);
  }

  const run = <T>(work: (connection: Connection) => Promise<T>): Promise<T> => database.run(work, PATIENCE_MS);
  return {
    nodesAround: (context, node) => run((connection) => selectNodesAround(connection, context, node)),
    nodesRevisedSince: (context, since) => run((connection) => selectNodesRevisedSince(connection, context, since)),
    shuffleIndex: (context, shuffle) => run((connection) => selectShuffleIndex(connection, context, shuffle)),
    async readBlob(context, key) {
      const parts = await run((connection) => selectBlob(connection, context, key));
      return parts && (parts.length === 1 ? parts[0] : Buffer.concat(parts));
    },
    writeBlob: (context, key, bytes, owner) => run((connection) => writeBlob(connection, context, key, bytes, owner)),
    state: {
      write: (stream, log, link, bytes) =>
        run((connection) => insertStatePiece(connection, [stream, log], link, bytes)),
      list: (stream, log, first, last) => run((connection) => selectStateLinks(connection, [stream, log], first, last)),
      read: (stream, log, links) => run((connection) => selectStatePieces(connection, [stream, log], links)),
    },
    close: () => database.close(),
  };
}

async function untilMigrated(database: Database, log: Log): Promise<void> {
  for (let round = 0; ; round++) {
    const done = await database.run(selectMigrationNames, Infinity);
    if (MIGRATIONS.every(({ name }) => done.includes(name))) return;
    if (round === 0) log.warn({}, `Waiting for a scheduler, or \`millrace migrate\`, to migrate ${database.name}.`);
    await sleep(SCHEMA_POLL_MS);
  }
}

/** All the parts or none, so that two attempts that write one key never mix their bytes. */
async function writeBlob(
  connection: Connection,
  context: string,
  key: string,
  whole: Uint8Array,
  owner: BlobOwner,
): Promise<void> {
  const parts = blobParts(whole);
  // A rival for the key waits for this transaction, so a frozen writer must lose it.
  await connection.query(`BEGIN; SET LOCAL idle_in_transaction_session_timeout = '15s'`);
  for (const [part, bytes] of parts.entries()) {
    if (!(await insertBlobPart(connection, context, { key, part, parts: parts.length, bytes }, owner))) break;
  }
  await connection.query('COMMIT').catch((error: unknown) => {
    const ownerIsGone = stateOf(error) === FOREIGN_KEY_VIOLATION;
    if (!ownerIsGone) throw error;
  });
}
