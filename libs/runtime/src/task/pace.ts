import { setTimeout as sleep } from 'node:timers/promises';
import { Mutex } from '#async';
import type { TaskSpec } from '#plan';

/** Timers are late by a millisecond or so. Calls may make up for this much, and no more. */
const CATCH_UP_MS = 10;

/** One thread's share of a rate. Each of the tasks that can run at once has an equal one, so they need not talk. */
export class Pace {
  #nextAt: number | undefined;
  readonly #mutex = new Mutex();

  /** Resolves when the next call may start. */
  turn({ spec, signal }: { spec: TaskSpec; signal: AbortSignal }, ratePerSecond: number): Promise<void> {
    const { lanes = 1, partition } = spec;
    const gapMs = (1000 * lanes) / ratePerSecond;
    return this.#mutex.take(async () => {
      // The threads start out of step, so that their first calls are no burst.
      this.#nextAt ??= performance.now() + (gapMs * (partition % lanes)) / lanes;
      const waitMs = this.#nextAt - performance.now();
      if (waitMs > 0) await sleep(Math.ceil(waitMs), undefined, { signal });
      this.#nextAt = Math.max(this.#nextAt, performance.now() - Math.min(CATCH_UP_MS, 10 * gapMs)) + gapMs;
    });
  }
}
