import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { reviveThrown } from '#plan';
import { type HostCalls, type HostReply, REPLIES_SENT, type ThreadSetup } from './protocol.js';
import { Stopwatch } from './stopwatch.js';

const WRITES: (keyof HostCalls)[] = ['writeBlob', 'putChunks', 'writeState'];

/** A thread's line to its host. It blocks for a reply, so that a synchronous pipeline can read remote data. */
export class Host {
  /** The running task's. It is told of each wait. */
  stopwatch = new Stopwatch();
  #nextId = 0;
  readonly #awaited = new Map<number, HostReply | undefined>();

  constructor(
    private readonly requests: MessagePort,
    private readonly setup: Pick<ThreadSetup, 'replies' | 'cells'>,
  ) {}

  call<Name extends keyof HostCalls>(name: Name, ...args: Parameters<HostCalls[Name]>): ReturnType<HostCalls[Name]> {
    return this.start(name, args)();
  }

  /** Sends a request, and returns a function that waits for its reply. `moved` become unusable here. */
  start<Name extends keyof HostCalls>(
    name: Name,
    args: Parameters<HostCalls[Name]>,
    moved: Uint8Array[] = [],
  ): () => ReturnType<HostCalls[Name]> {
    const id = this.#nextId++;
    this.#awaited.set(id, undefined);
    this.requests.postMessage(
      { type: 'call', id, name, args },
      moved.map(({ buffer }) => buffer as ArrayBuffer),
    );
    const phase = WRITES.includes(name) ? 'writeMs' : 'fetchMs';
    return () => this.stopwatch.time(phase, () => this.#receive(id)) as ReturnType<HostCalls[Name]>;
  }

  /** Drops the replies that a finished task did not wait for. */
  abandon(): void {
    this.#awaited.clear();
    while (receiveMessageOnPort(this.setup.replies));
  }

  #receive(id: number): unknown {
    const { replies, cells } = this.setup;
    while (!this.#awaited.get(id)) {
      const sent = Atomics.load(cells, REPLIES_SENT);
      const reply = receiveMessageOnPort(replies)?.message as HostReply | undefined;
      if (!reply) Atomics.wait(cells, REPLIES_SENT, sent);
      else if (this.#awaited.has(reply.id)) this.#awaited.set(reply.id, reply);
    }
    const reply = this.#awaited.get(id)!;
    this.#awaited.delete(id);
    if ('error' in reply) throw reviveThrown(reply.error);
    return reply.value;
  }
}
