import { setMaxListeners } from 'node:events';
import pg from 'pg';
import type { Log } from '#plan';
import { type Connection, unlessSilent, withSettings } from './connection.js';
import { isOutage } from './failures.js';
import { Retrier } from './retrier.js';
import { type DatabaseAddress, Server } from './server.js';

const MAX_CONNECTIONS = 6;
const IDLE_CONNECTION_MS = 60_000;
const SILENCE_MS = 20_000;

/** Runs one SQL operation, perhaps more than once. */
export type Querier = <Args extends unknown[], T>(
  operation: (connection: Connection, ...args: Args) => Promise<T>,
  ...args: Args
) => Promise<T>;

/** A pool of connections that survives the server's failures. It connects on first use. */
export class Database {
  readonly #server: Server;
  readonly #pool: pg.Pool;
  readonly #retrier: Retrier;
  readonly #closing = new AbortController();
  /** The connections made since the last outage. An older one may be dead, and slow to show it. */
  #trusted = new WeakSet<pg.PoolClient>();

  constructor(address: DatabaseAddress, log: Log) {
    const server = (this.#server = new Server(address));
    this.#retrier = new Retrier(this.#server.name, log, this.#closing.signal);
    setMaxListeners(0, this.#closing.signal);
    this.#pool = new pg.Pool({
      // Each new connection goes to the host that was last found.
      Client: class extends pg.Client {
        constructor() {
          super({ ...server.clientConfig, pipeline: server.localSettings.length > 0 });
        }
      },
      connectionTimeoutMillis: server.clientConfig.connectionTimeoutMillis,
      max: MAX_CONNECTIONS,
      idleTimeoutMillis: IDLE_CONNECTION_MS,
    });
    // The pool drops an idle connection that breaks, and one in use also rejects its query.
    this.#pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
    this.#pool.on('connect', (client) => this.#trusted.add(client));
  }

  get name(): string {
    return this.#server.name;
  }

  /** `work` may run more than once. A transaction that it leaves open by throwing is rolled back. */
  run<T>(work: (connection: Connection) => Promise<T>, patienceMs: number): Promise<T> {
    return this.#retrier.run(async () => {
      let pooled: pg.PoolClient | undefined;
      try {
        const client = (pooled = await this.#connect()) as unknown as pg.Client;
        const connection = withSettings(client, this.#server.localSettings);
        const result = await unlessSilent(client, SILENCE_MS, () => work(connection));
        pooled.release();
        return result;
      } catch (error) {
        if (isOutage(error)) {
          this.#trusted = new WeakSet();
          this.#server.doubt();
        }
        pooled?.release(true);
        throw error;
      }
    }, patienceMs);
  }

  /** Whatever is still running rejects with an `AbortError`. */
  async close(): Promise<void> {
    if (this.#closing.signal.aborted) return;
    this.#closing.abort();
    const ended = this.#pool.end();
    this.#server.disconnect();
    await ended;
  }

  async #connect(): Promise<pg.PoolClient> {
    await this.#server.locate();
    for (;;) {
      const client = await this.#pool.connect();
      if (this.#trusted.has(client)) return client;
      client.release(true);
    }
  }
}
