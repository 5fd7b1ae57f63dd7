import type { StreamProgress } from '../types.js';
import type { Runner } from './runner.js';

/** A stream that has been started. */
export class StreamQuery {
  readonly #runner: Runner;

  /** @internal */
  constructor(runner: Runner) {
    this.#runner = runner;
  }

  /** What its offsets and state are kept under. */
  get name(): string {
    return this.#runner.name;
  }

  /** Its status, rate, lag, totals and latest batches, as of now. */
  get progress(): StreamProgress {
    return this.#runner.progress;
  }

  /** Resolves once all that the source holds now is committed. Rejects if the query ends first. */
  processAllAvailable(): Promise<void> {
    return this.#runner.catchUp();
  }

  /** Resolves once it has been stopped. Rejects if it fails. */
  awaitTermination(): Promise<void> {
    return this.#runner.ending.wait();
  }

  /** Lets the batch in hand commit, and frees the name. It rejects with a failure that nothing else has been told of. */
  stop(): Promise<void> {
    return this.#runner.stop();
  }
}
