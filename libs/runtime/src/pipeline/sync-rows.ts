import { type Batch, rowsOf } from '#codec';
import { MillraceError } from '#plan';
import { Spool } from '../memory/spool.js';
import type { Task } from '../task/task.js';
import { type Batches, Wait, type Work } from './flow.js';

/**
 * A flow as the plain iterator that `mapPartitions` hands to its function, which cannot await. Rows are computed as they are
 * pulled, unless computing them `mayWait`, or the first has had to: then they are all spooled beforehand.
 */
export function* openRows(flow: Batches, task: Task, mayWait: boolean): Work<SyncRows> {
  const head = flow.next();
  const batches = (function* (): Batches {
    if (head.done) return;
    yield head.value;
    yield* flow;
  })();
  if (!mayWait && !(head.value instanceof Wait)) return new SyncRows(batches, task, () => flow.return());
  const spool = yield* Spool.of(batches, task);
  return new SyncRows(spool.read(), task, () => spool.close());
}

// Where the runtime has iterator helpers, such as `rows.map()`, they come with this prototype.
const IteratorBase = function () {} as unknown as new () => object;
IteratorBase.prototype = Object.getPrototypeOf(Object.getPrototypeOf([][Symbol.iterator]()));

/** It has no `return`, so a function may break out of one loop over it and go on in another. */
export class SyncRows extends IteratorBase implements IterableIterator<unknown> {
  readonly #batches: Iterator<Batch | Wait>;
  readonly #task: Task;
  readonly #close: () => void;
  #rows: unknown[] = [];
  #at = 0;
  #failure?: { error: unknown };

  constructor(batches: Iterator<Batch | Wait>, task: Task, close: () => void) {
    super();
    this.#batches = batches;
    this.#task = task;
    this.#close = close;
  }

  [Symbol.iterator](): this {
    return this;
  }

  next(): IteratorResult<unknown> {
    while (this.#at === this.#rows.length) if (!this.#refill()) return { done: true, value: undefined };
    return { done: false, value: this.#rows[this.#at++] };
  }

  /** Throws what computing the rows threw, so that a function that swallows it cannot pass off a part as the whole. */
  static finish(rows: SyncRows): void {
    rows.#close();
    if (rows.#failure) throw rows.#failure.error;
  }

  #refill(): boolean {
    try {
      if (this.#failure) throw this.#failure.error;
      this.#task.throwIfAborted();
      const step = this.#batches.next();
      if (step.done) return false;
      if (step.value instanceof Wait) throw latePromise();
      this.#rows = rowsOf(step.value);
      this.#at = 0;
      return true;
    } catch (error) {
      this.#failure = { error };
      throw error;
    }
  }
}

/** To start over within the attempt would run the user's functions twice for the rows so far. */
function latePromise(): MillraceError {
  return new MillraceError(
    'MILLRACE_ASYNC_FUNCTION',
    'A function before this one returned a promise after it had returned plain values, and these rows cannot wait for it. ' +
      'Declare that function async.',
  );
}
