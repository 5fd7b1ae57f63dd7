import type { Socket } from 'node:net';
import type pg from 'pg';

/** What an SQL operation runs on. */
export type Connection = Pick<pg.ClientBase, 'query'>;

/** Runs `work`, breaking the connection if no byte moves for `silenceMs`. A transfer that moves may take any time. */
export async function unlessSilent<T>(client: pg.Client, silenceMs: number, work: () => Promise<T>): Promise<T> {
  const socket = client.connection.stream as Socket;
  const giveUp = (): void => void socket.destroy(new Error(`no answer for ${silenceMs / 1000} s`));
  socket.setTimeout(silenceMs).once('timeout', giveUp);
  try {
    return await work();
  } finally {
    socket.setTimeout(0).off('timeout', giveUp);
  }
}

/** The same connection, on which the server parses and plans each statement only once. Not for use through a pooler. */
export function preparing(client: pg.Client): Connection {
  const names = new Map<string, string>();
  const query = (text: string, values?: unknown[]): Promise<pg.QueryResult> => {
    if (!names.has(text)) names.set(text, `millrace_${names.size}`);
    return client.query({ name: names.get(text), text, values });
  };
  return { query } as Connection;
}

/** Sends all the queries that `start` begins in one write, so that the server is woken once. */
export function inOneWrite<T>(client: pg.Client, start: () => T): T {
  client.connection.stream.cork();
  try {
    return start();
  } finally {
    client.connection.stream.uncork();
  }
}

/** Starts a transaction with settings, each as `name = value`, that end with it. */
export function beginWith(settings: string[], begin = 'BEGIN'): string {
  return [begin, ...settings.map((setting) => `SET LOCAL ${setting}`)].join('; ');
}

/**
 * The same connection, with settings that hold for its statements alone. A pooler may hand the session to another
 * application between any two transactions, so each transaction sets them, and a lone statement is given one. The client
 * must pipeline, which keeps that to one round trip.
 */
export function withSettings(client: pg.Client, settings: string[]): Connection {
  if (settings.length === 0) return client;
  let inTransaction = false;
  const query = async (text: string, values?: unknown[]): Promise<pg.QueryResult> => {
    if (text.startsWith('BEGIN')) {
      inTransaction = true;
      return client.query(beginWith(settings, text));
    }
    if (inTransaction) {
      inTransaction = text !== 'COMMIT';
      return client.query(text, values);
    }
    const steps = inOneWrite(client, () => [
      client.query(beginWith(settings)),
      client.query(text, values),
      client.query('END'),
    ]);
    await Promise.allSettled(steps);
    return (await Promise.all(steps))[1];
  };
  return { query } as Connection;
}
