import { connect, isIP, type Socket } from 'node:net';
import { connect as connectSecurely } from 'node:tls';
import type { ISocketFactoryArgs } from 'kafkajs';

const KEEP_ALIVE_MS = 30_000;
/** Longer than a rebalance may hold a request, and shorter than the request timeout, after which a retry writes again. */
const SILENCE_MS = 10_000;

/** kafkajs leaves Nagle's algorithm on, which holds a small request back until the last one is acknowledged. */
export function openSocket({ host, port, ssl, onConnect }: ISocketFactoryArgs): Socket {
  const socket = ssl
    ? connectSecurely({ host, port, ...(isIP(host) === 0 && { servername: host }), ...ssl }, onConnect)
    : connect({ host, port }, onConnect);
  return socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS);
}

/**
 * One consumer's connections. kafkajs retries a request that timed out on the same connection, so one that has gone
 * silent would stall it for two minutes. A consumer is never quiet for long, so here silence ends the connection.
 */
export class WatchedSockets {
  readonly #open = new Set<Socket>();
  #closed = false;

  open(args: ISocketFactoryArgs): Socket {
    if (this.#closed) throw new Error('The consumer was closed.');
    const socket = openSocket(args).once('close', () => this.#open.delete(socket));
    this.#open.add(socket);
    return socket.setTimeout(SILENCE_MS, () => socket.destroy(new Error(`no traffic for ${SILENCE_MS / 1000} s`)));
  }

  close(): void {
    this.#closed = true;
    for (const socket of this.#open) socket.destroy();
  }
}
