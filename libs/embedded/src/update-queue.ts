import type { JobUpdate } from '#plan';

/** One job's updates, kept until its driver reads them. */
export class UpdateQueue implements AsyncIterable<JobUpdate> {
  readonly #updates: JobUpdate[] = [];
  #wake?: () => void;

  push(update: JobUpdate): void {
    this.#updates.push(update);
    this.#wake?.();
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<JobUpdate> {
    for (;;) {
      if (this.#updates.length === 0) await new Promise<void>((resolve) => (this.#wake = resolve));
      for (const update of this.#updates.splice(0)) {
        yield update;
        if (update.type === 'ended') return;
      }
    }
  }
}
