import pg from 'pg';
import { messageOf, MillraceError } from '#plan';
import type { TableAddress } from '../connector.js';
import { explain, isOutage, stateOf } from '../failures.js';
import { Server } from '../server.js';

export const quoted = pg.escapeIdentifier;

/** The same text comes back whatever the server's own settings are. */
const SESSION = `SET TimeZone = 'UTC'; SET DateStyle = 'ISO, YMD'; SET IntervalStyle = 'iso_8601'; SET extra_float_digits = 3;
  SET bytea_output = 'hex'; SET idle_in_transaction_session_timeout = 0`;

const OID = {
  date: 1082,
  dates: 1182,
  interval: 1186,
  intervals: 1187,
  texts: 1009,
  numerics: 1231,
  timestamp: 1114,
  timestamps: 1115,
  timestamptz: 1184,
};
const parserOf = (oid: number): ((text: string) => unknown) => pg.types.getTypeParser(oid as never, 'text') as never;
const inUtc = (text: string): unknown => parserOf(OID.timestamptz)(text.replace(/(\d)( BC)?$/, '$1+00$2'));
const deeply = (items: unknown): unknown =>
  Array.isArray(items) ? items.map(deeply) : items && inUtc(items as string);

/** Where pg's own would depend on the machine's time zone, lose digits, or give a class that cannot be a row. */
const PARSERS = new Map<number, (text: string) => unknown>([
  [OID.date, String],
  [OID.interval, String],
  [OID.timestamp, inUtc],
  [OID.dates, parserOf(OID.texts)],
  [OID.intervals, parserOf(OID.texts)],
  [OID.numerics, parserOf(OID.texts)],
  [OID.timestamps, (text) => deeply(parserOf(OID.texts)(text))],
]);

/** One connection to a user's database. It opens on first use, and breaks if `signal` aborts. */
export class UserDatabase {
  /** Whether the last failure was of the connection, so that what became of its statement is not known. */
  lost = false;
  readonly #server: Server;
  #client?: Promise<pg.Client>;
  readonly #break = (): void => this.#server.disconnect();

  constructor(
    private readonly address: TableAddress,
    private readonly signal?: AbortSignal,
  ) {
    this.#server = new Server(address.url);
    signal?.addEventListener('abort', this.#break);
  }

  static async using<T>(
    address: TableAddress,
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
      return await (await (this.#client ??= this.#connect())).query<Row>(text, values);
    } catch (error) {
      this.lost = isOutage(error);
      this.signal?.throwIfAborted();
      if (stateOf(error) === undefined || this.lost || stateOf(error)!.startsWith('28'))
        throw explain(this.#server.name, error);
      const { detail, hint } = error as { detail?: string; hint?: string };
      const reason = [`${messageOf(error)}.`, detail, hint].filter(Boolean).join(' ');
      throw new MillraceError(
        'MILLRACE_IO',
        `${this.#server.name} refused a request for ${this.address.table}: ${reason}`,
      );
    }
  }

  /** A transaction that is open is rolled back. */
  close(): void {
    this.signal?.removeEventListener('abort', this.#break);
    void this.#client?.then((client) => client.end()).catch(this.#break);
  }

  async #connect(): Promise<pg.Client> {
    const types = { getTypeParser: (oid: number) => PARSERS.get(oid) ?? parserOf(oid) } as pg.CustomTypesConfig;
    const client = new pg.Client({ ...this.#server.clientConfig, types });
    // A lost connection also rejects the query, which is how the caller hears of it.
    client.on('error', () => {});
    await client.connect();
    await client.query(SESSION);
    return client;
  }
}
