import { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { isOutage } from './failures.js';
import { parseDatabaseUrl, type Role } from './url.js';

const CONNECT_TIMEOUT_MS = 10_000;
/** How long a host that would do is kept waiting for one that would do better. */
const PREFERENCE_MS = 1000;

export interface DatabaseOptions {
  databaseUrl: string;
  /** Where the cluster's tables are. With none, the connection's `search_path` decides. */
  databaseSchema?: string;
}

/** A URL alone stands for one with no schema. */
export type DatabaseAddress = DatabaseOptions | string;

/** Where Postgres is, and every socket that is open to it. */
export class Server {
  /** For messages. It leaves out the password. */
  readonly name: string;
  readonly schema: string | undefined;
  readonly #hosts: string[];
  readonly #role: Role;
  readonly #sockets = new Set<Socket>();
  #host: string;
  #located: Promise<void> | undefined;

  /** Of several hosts, one that writes takes the primary. One that `reads` takes what the URL asks for. */
  constructor(address: DatabaseAddress, use: 'reads' | 'writes' = 'writes') {
    const { databaseUrl, databaseSchema } = typeof address === 'string' ? { databaseUrl: address } : address;
    const { hosts, role = 'prefer-primary', ...url } = parseDatabaseUrl(databaseUrl);
    [this.#hosts, this.#host, this.#role] = [hosts, hosts[0], use === 'reads' ? role : 'primary'];
    this.name = `Postgres at ${url.address}`;
    this.schema = databaseSchema;
  }

  /** For the host that `locate` last found. */
  get clientConfig(): pg.ClientConfig {
    return this.#configFor(this.#host, () => this.#newSocket());
  }

  /** What each transaction of the cluster's starts with. */
  get localSettings(): string[] {
    return this.schema === undefined ? [] : [`search_path = ${pg.escapeIdentifier(this.schema)}`];
  }

  /** Call it before connecting. What it finds holds until `doubt`. */
  async locate(): Promise<void> {
    if (this.#hosts.length === 1) return;
    const located = (this.#located ??= this.#choose().then((host) => void (this.#host = host)));
    await located.catch((error: unknown) => {
      if (this.#located === located) this.doubt();
      throw error;
    });
  }

  doubt(): void {
    this.#located = undefined;
  }

  /** Fails every query in flight at once. An orderly close would wait for a server that may never answer. */
  disconnect(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  /** Asks all the hosts at once, so that one which is silent costs no time. */
  async #choose(): Promise<string> {
    const role = this.#role;
    const over = new AbortController();
    const asking = this.#hosts.map(async (host) => {
      const found = (await this.#isStandby(host, over.signal)) ? 'standby' : 'primary';
      if (role === 'any' || role.endsWith(found)) return host;
      if (!role.startsWith('prefer-')) throw new Error(`no host that answers is a ${role}`);
      return sleep(PREFERENCE_MS, host, { signal: over.signal });
    });
    try {
      return await Promise.any(asking);
    } catch (error) {
      const errors = (error as AggregateError).errors as Error[];
      throw errors.find((each) => !isOutage(each)) ?? new Error(errors.map(({ message }) => message).join('; '));
    } finally {
      over.abort();
    }
  }

  async #isStandby(host: string, over: AbortSignal): Promise<boolean> {
    const socket = this.#newSocket();
    over.addEventListener('abort', () => socket.destroy());
    const client = new pg.Client({ ...this.#configFor(host, () => socket), query_timeout: CONNECT_TIMEOUT_MS });
    await client.on('error', () => {}).connect();
    const { rows } = await client.query<{ standby: boolean }>('SELECT pg_is_in_recovery() AS standby');
    await client.end();
    return rows[0].standby;
  }

  #configFor(connectionString: string, stream: () => Socket): pg.ClientConfig {
    return {
      connectionString,
      fallback_application_name: 'millrace',
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      keepAlive: true,
      stream,
    };
  }

  #newSocket(): Socket {
    const socket = new Socket();
    this.#sockets.add(socket);
    return socket.once('close', () => this.#sockets.delete(socket));
  }
}
