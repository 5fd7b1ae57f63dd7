import { type Pauses, retrying } from '#async';
import { AbortError, type Log, messageOf } from '#plan';
import { explain, isOutage } from './failures.js';

const PAUSES: Pauses = { firstMs: 20, longestMs: 1000 };

/** Repeats work through an outage, and says once in the log what it waits for. */
export class Retrier {
  #waiting = false;

  constructor(
    private readonly server: string,
    private readonly log: Log,
    private readonly signal?: AbortSignal,
  ) {}

  /** Rejects if the server refuses, if `patienceMs` pass after the first failure, or when the signal aborts. */
  async run<T>(work: () => Promise<T>, patienceMs: number): Promise<T> {
    const { server, log, signal } = this;
    const result = await retrying(work, {
      pauses: PAUSES,
      signal,
      onFailure: (error, { failures, failingMs }) => {
        if (!isOutage(error) || failingMs >= patienceMs) throw explain(server, error);
        // One failure is only a connection that went stale.
        if (failures === 1 || this.#waiting) return;
        this.#waiting = true;
        log.warn({ reason: messageOf(error) }, `Waiting for ${server}.`);
      },
      abortError: () => new AbortError(`The connection to ${server} was closed.`),
    });
    if (this.#waiting) log.info({}, `${server} is up.`);
    this.#waiting = false;
    return result;
  }
}
