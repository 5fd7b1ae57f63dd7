import { setMaxListeners } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { Backoff, type Pauses } from '#async';
import { KEEP_ALIVE_MS, messageOf, MillraceError } from '#plan';
import { agentFor, type Endpoint, exchange, NotServingError, type Request } from './exchange.js';
import { baseOf } from './urls.js';

/** How long a connection may be silent: before any scheduler has answered, and after. */
const FIRST_SILENCE_MS = 4000;
export const SILENCE_MS = 5 * KEEP_ALIVE_MS;

/** How long a request is retried: before any scheduler has answered, and after. The second outlasts a restart. */
const FIRST_PATIENCE_MS = 1000;
const PATIENCE_MS = 60_000;
const WARN_AFTER_MS = 5000;
const PAUSES: Pauses = { firstMs: 25, longestMs: 500 };

export interface Call<T> extends Request {
  /** Reads a successful reply. If it fails, the request is sent again. */
  read(reply: IncomingMessage): Promise<T> | T;
  /** Gives each scheduler one quick try, for a request that can be left for later. */
  hasty?: boolean;
  /** How long the scheduler may work on it in silence, if that is longer than usual. */
  silenceMs?: number;
  /** Ends the retries. */
  signal?: AbortSignal;
}

/** Finds whichever of some schedulers leads. Every request is safe to repeat, and is repeated until one serves it. */
export class Schedulers {
  readonly #endpoints: Endpoint[];
  readonly #closing = new AbortController();
  readonly #sources = new WeakMap<IncomingMessage, Endpoint>();
  #current = 0;
  #met = false;
  #warned = false;

  constructor(
    urls: URL[],
    token: string | undefined,
    private readonly warn: (message: string) => void,
  ) {
    this.#endpoints = urls.map((url) => ({ url, token, agent: agentFor(url) }));
    setMaxListeners(0, this.#closing.signal);
  }

  get closed(): boolean {
    return this.#closing.signal.aborted;
  }

  async call<T>(call: Call<T>): Promise<T> {
    const { signal } = this.#closing;
    const failures = new Map<Endpoint, unknown>();
    for (const backoff = new Backoff(PAUSES); !this.closed; await backoff.pause(signal)) {
      for (const endpoint of this.#inOrder()) {
        call.signal?.throwIfAborted();
        try {
          return await this.#try(endpoint, call);
        } catch (error) {
          if (error instanceof MillraceError) throw error;
          if (this.closed) throw contextClosed();
          this.#met ||= error instanceof NotServingError;
          failures.set(endpoint, error);
        }
      }
      // Counted from the first failure, so that a driver that was itself too busy to hear the answer asks again.
      const { failingMs } = backoff.fail();
      if (call.hasty || failingMs >= (this.#met ? PATIENCE_MS : FIRST_PATIENCE_MS)) throw unreachable(failures);
      if (failingMs >= WARN_AFTER_MS && !this.#warned) {
        this.#warned = true;
        this.warn(`Waiting for the scheduler at ${describe(failures)}.`);
      }
    }
    throw contextClosed();
  }

  /** Puts the scheduler whose reply broke off last in line: if it is frozen, asking it again would be slow to fail. */
  passOver(reply: IncomingMessage): void {
    if (this.#sources.get(reply) !== this.#endpoints[this.#current]) return;
    this.#current = (this.#current + 1) % this.#endpoints.length;
  }

  /** Ends every connection and every call at once. */
  close(): void {
    this.#closing.abort();
    for (const { agent } of this.#endpoints) agent.destroy();
  }

  /** The one that last served comes first. */
  #inOrder(): Endpoint[] {
    return [...this.#endpoints.slice(this.#current), ...this.#endpoints.slice(0, this.#current)];
  }

  async #try<T>(endpoint: Endpoint, call: Call<T>): Promise<T> {
    const silenceMs = call.silenceMs ?? (this.#met && !call.hasty ? SILENCE_MS : FIRST_SILENCE_MS);
    const reply = await exchange(endpoint, call, silenceMs, this.#closing.signal);
    this.#sources.set(reply, endpoint);
    const result = await call.read(reply);
    this.#current = this.#endpoints.indexOf(endpoint);
    this.#met = true;
    this.#warned = false;
    return result;
  }
}

function describe(failures: Map<Endpoint, unknown>): string {
  return [...failures].map(([{ url }, error]) => `${baseOf(url)} (${messageOf(error).trim()})`).join(' or ');
}

function unreachable(failures: Map<Endpoint, unknown>): MillraceError {
  return new MillraceError(
    'MILLRACE_SCHEDULER_UNREACHABLE',
    `Cannot reach the scheduler at ${describe(failures)}. Check that \`millrace scheduler\` is running there, or ` +
      'leave out `url` and MILLRACE_URL to run embedded.',
    { cause: [...failures.values()][0] },
  );
}

function contextClosed(): MillraceError {
  return new MillraceError('MILLRACE_CONTEXT_CLOSED', 'The context is closed. Make a new one.');
}
