import pg from 'pg';
import { messageOf, MillraceError, outageError } from '#plan';
import {
  type Connection,
  explain,
  isOutage,
  isTurnedAway,
  remedyFor,
  Server,
  stateOf,
  UNDEFINED_TABLE,
  withSettings,
} from '#postgres-client';
import type { TableAddress } from '../types.js';
import { usualTypes } from './values.js';

export const STAGING_PREFIX = 'millrace_staging_';

export const quoted = pg.escapeIdentifier;

/** The same text comes back whatever the server's own settings are. */
const SETTINGS = [
  `TimeZone = 'UTC'`,
  `DateStyle = 'ISO, YMD'`,
  `IntervalStyle = 'iso_8601'`,
  'extra_float_digits = 3',
  `bytea_output = 'hex'`,
  'idle_in_transaction_session_timeout = 0',
];

interface Target extends TableAddress {
  /** It writes unless it says otherwise. */
  use?: 'reads';
  types?: pg.CustomTypesConfig;
}

/** One connection to a user's database. It opens on first use, and breaks if `signal` aborts. */
export class UserDatabase {
  /** Whether the last failure was of the connection, so that what became of its statement is not known. */
  lost = false;
  readonly #server: Server;
  #client?: pg.Client;
  #connection?: Promise<Connection>;
  readonly #break = (): void => this.#server.disconnect();

  constructor(
    private readonly address: Target,
    private readonly signal?: AbortSignal,
  ) {
    this.#server = new Server(address.url, address.use);
    signal?.addEventListener('abort', this.#break);
  }

  static async using<T>(
    address: Target,
    signal: AbortSignal | undefined,
    work: (database: UserDatabase) => Promise<T>,
  ): Promise<T> {
    const database = new UserDatabase(address, signal);
    try {
      return await work(database);
    } finally {
      database.close();
    }
  }

  async query<Row extends pg.QueryResultRow>(text: string, values?: unknown[]): Promise<pg.QueryResult<Row>> {
    this.signal?.throwIfAborted();
    try {
      return await (await (this.#connection ??= this.#connect())).query<Row>(text, values);
    } catch (error) {
      this.lost = isOutage(error);
      this.signal?.throwIfAborted();
      if (stateOf(error) === undefined || this.lost || isTurnedAway(error)) throw explain(this.#server.name, error);
      if (stateOf(error) === UNDEFINED_TABLE && messageOf(error).includes(STAGING_PREFIX))
        throw outageError(
          `The staging table for ${this.address.table} is gone: the save has ended, or Postgres has failed over.`,
        );
      const { detail, hint } = error as { detail?: string; hint?: string };
      const reason = [`${messageOf(error)}.`, detail, hint, remedyFor(error)].filter(Boolean).join(' ');
      throw new MillraceError(
        'MILLRACE_IO',
        `${this.#server.name} refused a request for ${this.address.table}: ${reason}`,
      );
    }
  }

  /** A transaction that is open is rolled back. */
  close(): void {
    this.signal?.removeEventListener('abort', this.#break);
    void this.#connection?.then(() => this.#client!.end()).catch(this.#break);
  }

  async #connect(): Promise<Connection> {
    await this.#server.locate();
    const { types = usualTypes() } = this.address;
    this.#client = new pg.Client({ ...this.#server.clientConfig, types, pipeline: true });
    // A lost connection also rejects the query, which is how the caller hears of it.
    await this.#client.on('error', () => {}).connect();
    return withSettings(this.#client, SETTINGS);
  }
}
