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
