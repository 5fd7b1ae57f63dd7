import type { Access } from './fs/access.js';
import type { RemoteCalls } from './fs/file-system.js';
import type { RemoteRequest } from './fs/file-systems.js';

export type { Access };

/** Sends a request to where `serveRemote` runs, and returns a function that blocks for its answer. */
export type Send = (request: RemoteRequest) => () => unknown;

type Answer<Method extends keyof RemoteCalls> = Awaited<ReturnType<RemoteCalls[Method]>>;

/** A task's line to the file systems across the network. */
export class Remote {
  constructor(
    private readonly access: Access,
    private readonly send: Send,
  ) {}

  start<Method extends keyof RemoteCalls>(
    method: Method,
    ...args: Parameters<RemoteCalls[Method]>
  ): () => Answer<Method> {
    return this.send({ access: this.access, method, args } as RemoteRequest) as () => Answer<Method>;
  }

  call<Method extends keyof RemoteCalls>(method: Method, ...args: Parameters<RemoteCalls[Method]>): Answer<Method> {
    return this.start(method, ...args)();
  }
}
