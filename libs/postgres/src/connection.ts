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

/** The same connection, on which the server parses and plans each statement only once. */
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
