import { Socket } from 'node:net';
import pg from 'pg';
import { MillraceError } from '#plan';

const CONNECT_TIMEOUT_MS = 10_000;

/** Where Postgres is, and every socket that is open to it. */
export class Server {
  /** For messages. It leaves out the password. */
  readonly name: string;
  readonly #url: string;
  readonly #sockets = new Set<Socket>();

  constructor(databaseUrl: string) {
    this.#url = databaseUrl;
    this.name = `Postgres at ${addressOf(databaseUrl)}`;
  }

  get clientConfig(): pg.ClientConfig {
    return {
      connectionString: this.#url,
      fallback_application_name: 'millrace',
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      keepAlive: true,
      stream: () => this.#newSocket(),
    };
  }

  /** Fails every query in flight at once. An orderly close would wait for a server that may never answer. */
  disconnect(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  #newSocket(): Socket {
    const socket = new Socket();
    this.#sockets.add(socket);
    return socket.once('close', () => this.#sockets.delete(socket));
  }
}

function addressOf(databaseUrl: string): string {
  const invalid = new MillraceError(
    'MILLRACE_INVALID_SETTING',
    'The database URL must look like postgres://user:password@host:5432/database, with any special character in the ' +
      'password percent-encoded.',
  );
  if (!/^postgres(ql)?:\/\//.test(databaseUrl)) throw invalid;
  // An @ after the host means that a bare / ? or # cut the password short, and the rest of it would be shown.
  if (/^[^/]*\/\/[^/?#@]*[/?#][^=]*@/.test(databaseUrl)) throw invalid;
  try {
    const { host, port, database } = new pg.Client({ connectionString: databaseUrl });
    return `${host}:${port}/${database}`;
  } catch (error) {
    // A certificate file that the URL names cannot be read.
    const { path } = error as { path?: string };
    throw path
      ? new MillraceError('MILLRACE_INVALID_SETTING', `The database URL names ${path}, which cannot be read.`)
      : invalid;
  }
}
