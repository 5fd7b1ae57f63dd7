import type { Work } from '../pipeline/flow.js';

type Phase = 'fetchMs' | 'writeMs';

export const hundredths = (ms: number): number => Math.round(ms * 100) / 100;

/** Splits a task's time into fetching, writing and the rest. Time inside nested phases counts once, for the outermost. */
export class Stopwatch {
  readonly #spent = { fetchMs: 0, writeMs: 0 };
  #depth = 0;

  get spent(): Record<Phase, number> {
    return { fetchMs: hundredths(this.#spent.fetchMs), writeMs: hundredths(this.#spent.writeMs) };
  }

  time<T>(phase: Phase, work: () => T): T {
    const stop = this.#start(phase);
    try {
      return work();
    } finally {
      stop();
    }
  }

  /** The same for work that may wait. */
  *during<T>(phase: Phase, work: () => Work<T>): Work<T> {
    const stop = this.#start(phase);
    try {
      return yield* work();
    } finally {
      stop();
    }
  }

  #start(phase: Phase): () => void {
    const started = performance.now();
    this.#depth++;
    return () => {
      if (--this.#depth === 0) this.#spent[phase] += performance.now() - started;
    };
  }
}
