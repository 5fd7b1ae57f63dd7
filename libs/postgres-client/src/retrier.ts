import { setTimeout as sleep } from 'node:timers/promises';
import { AbortError, type Log, messageOf } from '#plan';
import { explain, isOutage } from './failures.js';

const FIRST_PAUSE_MS = 20;
const LONGEST_PAUSE_MS = 1000;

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
    let failingSince: number | undefined;
    for (let pause = FIRST_PAUSE_MS; !signal?.aborted; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
      try {
        const result = await work();
        if (this.#waiting) log.info({}, `${server} is up.`);
        this.#waiting = false;
        return result;
      } catch (error) {
        if (signal?.aborted) break;
        failingSince ??= performance.now();
        if (!isOutage(error) || performance.now() - failingSince >= patienceMs) throw explain(server, error);
        // One failure is only a connection that went stale.
        if (pause > FIRST_PAUSE_MS && !this.#waiting) {
          this.#waiting = true;
          log.warn({ reason: messageOf(error) }, `Waiting for ${server}.`);
        }
      }
      // It rejects only when the signal aborts, which ends the loop.
      await sleep(pause, undefined, { signal }).catch(() => {});
    }
    throw new AbortError(`The connection to ${server} was closed.`);
  }
}
