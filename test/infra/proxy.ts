import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { freePort, LOOPBACK } from './free-port.js';

/** A TCP relay between two loopback ports, for breaking a network from outside. */
export interface Proxy {
  port: number;
  /** `host:port`. */
  address: string;
  /** Resets every open connection. New ones are relayed as before. */
  cut(): void;
  /** Resets every open connection, and each new one until `restore`. */
  refuse(): void;
  /** Keeps connections open, old and new, but passes nothing on: not even that one end has closed. */
  blackHole(): void;
  /** Relays new connections again. Those that fell into the black hole have lost bytes, so they stay silent. */
  restore(): void;
  stop(): Promise<void>;
}

export async function startProxy(targetPort: number): Promise<Proxy> {
  const sockets = new Set<Socket>();
  const silenced = new WeakSet<Socket>();
  let mode: 'relay' | 'refuse' | 'black hole' = 'relay';

  function track(socket: Socket): Socket {
    sockets.add(socket);
    // An error is followed by 'close', which is passed on to the other end.
    return socket.on('error', () => {}).on('close', () => sockets.delete(socket));
  }

  function relay(from: Socket, to: Socket): void {
    from.pipe(to);
    from.on('close', (failed) => {
      if (failed && !silenced.has(from)) to.destroy();
    });
  }

  function silence(socket: Socket): void {
    silenced.add(socket);
    socket.unpipe().resume();
  }

  function cut(): void {
    for (const socket of sockets) {
      if (socket.connecting || socket.writableEnded) socket.destroy();
      else socket.resetAndDestroy();
    }
  }

  const server = createServer({ noDelay: true, allowHalfOpen: true }, (client) => {
    track(client);
    if (mode === 'refuse') return void client.resetAndDestroy();
    if (mode === 'black hole') return silence(client);
    const target = track(connect({ host: LOOPBACK, port: targetPort, noDelay: true, allowHalfOpen: true }));
    relay(client, target);
    relay(target, client);
  });
  const port = await freePort();
  await once(server.listen(port, LOOPBACK), 'listening');

  return {
    port,
    address: `${LOOPBACK}:${port}`,
    cut,
    refuse() {
      mode = 'refuse';
      cut();
    },
    blackHole() {
      mode = 'black hole';
      sockets.forEach(silence);
    },
    restore() {
      mode = 'relay';
    },
    async stop() {
      const closed = new Promise((resolve) => server.close(resolve));
      for (const socket of sockets) socket.destroy();
      await closed;
    },
  };
}
