import { randomUUID } from 'node:crypto';
import { Arguments } from '#arguments';
import { MillraceError } from '#plan';
import { standIns } from '../graph/call.js';

/** Something that each thread makes once, and all of a context's tasks on that thread share. */
export interface PerThread<T> {
  /** What `create` returned on this thread, which may be a promise. Only a task can call it. */
  get(): T;
}

/**
 * A pool, a client or a model for functions to use. `create` runs in a thread when a task there first calls `get()`, and
 * `dispose` before the context's `close()` resolves.
 *
 * @example
 * const pool = perThread(() => new pg.Pool({ connectionString }), (it) => it.end());
 * await rows.foreach((row) => pool.get().query('INSERT INTO seen VALUES ($1)', [row]));
 */
export function perThread<T>(create: () => T, dispose?: (value: Awaited<T>) => unknown): PerThread<T> {
  const check = new Arguments('perThread');
  check.function('create', create);
  if (dispose !== undefined) check.function('dispose', dispose);
  const data = { id: randomUUID(), create, dispose };
  const handle = Object.freeze({ get: refuseInDriver });
  standIns.set(handle, () => ({ kind: 'per-thread', data }));
  return handle;
}

function refuseInDriver(): never {
  throw new MillraceError(
    'MILLRACE_INVALID_ACCESS',
    'get() was called outside a task. Make a perThread value outside your functions, and call get() on it inside one that is given to an operator.',
  );
}
