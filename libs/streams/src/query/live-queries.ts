import { setTimeout as sleep } from 'node:timers/promises';
import type { Runner } from './runner.js';
import { UnstartedSinks } from './unstarted.js';

/** How long a closing context waits for its streams to free their names. */
const FREE_NAMES_MS = 2000;

/** The queries of one context. */
export class LiveQueries {
  readonly unstarted = new UnstartedSinks();
  readonly #live = new Set<Runner>();
  /** The last that failed. */
  #failed?: Runner;

  async start(runner: Runner): Promise<void> {
    this.#live.add(runner);
    void runner.ending.reached.then(() => {
      this.#live.delete(runner);
      if (runner.progress.status === 'failed') this.#failed = runner;
    });
    await runner.start();
  }

  /** Rejects as soon as one fails, or if one has failed and nobody was told. */
  async untilEnded(): Promise<void> {
    if (this.#failed?.ending.told === false) await this.#failed.ending.wait();
    while (this.#live.size > 0) await Promise.all([...this.#live].map(({ ending }) => ending.wait()));
  }

  stopAll(): Promise<unknown> {
    return Promise.allSettled([...this.#live].map((runner) => runner.stop()));
  }

  /** `undefined` if there are none. */
  abortAll(): Promise<unknown> | undefined {
    if (this.#live.size === 0) return undefined;
    const ends = [...this.#live].map((runner) => (runner.abort(), runner.ending.reached));
    return Promise.race([Promise.all(ends), sleep(FREE_NAMES_MS, undefined, { ref: false })]);
  }
}
