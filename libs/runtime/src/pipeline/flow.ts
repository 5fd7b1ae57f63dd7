/**
 * Rows move through a task in batches, pulled through synchronous generators. Where something has to be awaited, a
 * generator yields a Wait instead of a batch, each generator above passes it on, and the task awaits it at the top.
 * So a pipeline with no async function in it never touches a promise.
 */
import type { Batch } from '#codec';
import { MillraceError } from '#plan';

export const BATCH_ROWS = 1024;

export class Wait<T = unknown> {
  /** Never rejects. */
  readonly settled: Promise<void>;
  #result?: PromiseSettledResult<T>;

  constructor(promise: PromiseLike<T>) {
    this.settled = Promise.resolve(promise).then(
      (value) => void (this.#result = { status: 'fulfilled', value }),
      (reason: unknown) => void (this.#result = { status: 'rejected', reason }),
    );
  }

  /** What the promise gave, or a throw of what it threw. Only for after the Wait was yielded. */
  result(): T {
    const result = this.#result!;
    if (result.status === 'rejected') throw result.reason;
    return result.value;
  }
}

export type Batches = Generator<Batch | Wait, void, void>;

/** Work that may wait, and then gives a value. Run it with `yield*`. */
export type Work<T = void> = Generator<Wait, T, void>;

/** `yield* awaited(promise)` is a pipeline's `await promise`. */
export function* awaited<T>(promise: PromiseLike<T>): Work<T> {
  const wait = new Wait(promise);
  yield wait;
  return wait.result();
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && value !== null && typeof (value as { then?: unknown }).then === 'function';
}

/** Guards the result of a function that is not awaited. */
export function notAsync<T>(value: T): T {
  if (!isThenable(value)) return value;
  value.then(undefined, () => {});
  throw new MillraceError(
    'MILLRACE_ASYNC_FUNCTION',
    'The function returned a promise, which this operator does not await. Do the async work in a map() before it.',
  );
}
