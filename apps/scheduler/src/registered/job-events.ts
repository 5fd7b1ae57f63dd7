import { EventEmitter } from 'node:events';
import { Wakeup } from '#async';
import type { JobStatus } from '#plan';

/** How the parts of one scheduler wake each other. The facts are in Postgres, so a spare ring does no harm. */
export class JobEvents {
  /** The queue may have changed. */
  readonly queue = new Wakeup();
  /** A reply may be due. */
  readonly outbox = new Wakeup();
  /** A registered job has ended. */
  readonly ends = new EventEmitter<{ end: [status: JobStatus, durationMs: number] }>();
  readonly #jobs = new EventEmitter().setMaxListeners(0);

  changed(id: string): void {
    this.#jobs.emit(`job ${id}`);
  }

  /** Returns the function that stops listening. */
  onChange(id: string, listener: () => void): () => void {
    this.#jobs.on(`job ${id}`, listener);
    return () => this.#jobs.off(`job ${id}`, listener);
  }

  /** A job's status has changed. */
  moved(id: string): void {
    this.changed(id);
    this.queue.ring();
    this.outbox.ring();
  }
}
