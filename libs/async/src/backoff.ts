import { setTimeout as sleep } from 'node:timers/promises';

export interface Pauses {
  /** With 0, the first retry is at once, and `secondMs` says how long the next waits. */
  firstMs: number;
  secondMs?: number;
  longestMs: number;
  /** How many times longer each is than the one before. Defaults to 2. */
  growth?: number;
}

/** One run of failures: how long it has lasted, and a pause that grows with it. */
export class Backoff {
  readonly #pauses: Pauses;
  #nextMs: number;
  #failures = 0;
  #since = 0;

  constructor(pauses: Pauses) {
    this.#pauses = pauses;
    this.#nextMs = pauses.firstMs;
  }

  /** Notes a failure. Time counts from the first, so a try that was slow to fail uses up no patience. */
  fail(): Failing {
    const now = performance.now();
    if (this.#failures++ === 0) this.#since = now;
    return { failures: this.#failures, failingMs: now - this.#since };
  }

  /** Resolves early if the signal aborts. It never rejects. */
  async pause(signal?: AbortSignal, atMostMs = Infinity): Promise<void> {
    const [pauseMs, { secondMs = 0, longestMs, growth = 2 }] = [this.#nextMs, this.#pauses];
    this.#nextMs = Math.min(growth * pauseMs || secondMs, longestMs);
    await sleep(Math.min(pauseMs, atMostMs), undefined, { signal }).catch(() => {});
  }
}

export interface Failing {
  /** Counts the one at hand. */
  failures: number;
  failingMs: number;
}

export interface RetryPolicy {
  pauses: Pauses;
  signal?: AbortSignal;
  /** Throws to give up. It is not told of a failure after the signal has aborted. */
  onFailure(error: unknown, failing: Failing): void;
  /** What to reject with once the signal has aborted. Defaults to the signal's reason. */
  abortError?(): Error;
}

/** Runs `work`, and again after each failure and a pause, until it succeeds, the policy gives up or the signal aborts. */
export async function retrying<T>(work: () => Promise<T>, policy: RetryPolicy): Promise<T> {
  const { pauses, signal } = policy;
  for (const backoff = new Backoff(pauses); !signal?.aborted; await backoff.pause(signal)) {
    try {
      return await work();
    } catch (error) {
      if (signal?.aborted) break;
      policy.onFailure(error, backoff.fail());
    }
  }
  throw policy.abortError?.() ?? signal.reason;
}
