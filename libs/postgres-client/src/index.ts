/**
 * Connections to Postgres. A `Server` finds the host that takes writes, and a `Database` is a pool that survives its failures. Start at `database.ts`.
 */
export { beginWith, type Connection, inOneWrite, preparing, unlessSilent, withSettings } from './connection.js';
export { Database, type Querier } from './database.js';
export {
  DUPLICATE_TABLE,
  explain,
  FOREIGN_KEY_VIOLATION,
  isOutage,
  isTurnedAway,
  remedyFor,
  stateOf,
  UNDEFINED_TABLE,
} from './failures.js';
export { Retrier } from './retrier.js';
export { type DatabaseAddress, Server } from './server.js';
export type { DatabaseOptions } from './server.js';
