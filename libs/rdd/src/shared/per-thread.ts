import { randomUUID } from 'node:crypto';
import { Arguments } from '#arguments';
import { MillraceError } from '#plan';
import { standIns } from '../graph/call.js';

/** Something that each thread makes once, and all of a context's tasks on that thread share. */
export interface PerThread<T> {
  /**
   * Gives what `create` returned on this thread, which may be a promise. Only a task can call it.
   *
   * @example
   * const format = perThread(() => new Intl.NumberFormat('en'));
   * await ctx.parallelize([1234]).map((n) => format.get().format(n)).collect(); // → ['1,234']
   */
  get(): T;
}

/**
 * Makes a pool, a client or a model for functions to use. `create` runs in a thread when a task there first calls
 * `get()`, and `dispose` before the context's `close()` resolves.
 *
 * @example
 * const pool = perThread(() => new pg.Pool({ connectionString: 'postgres://localhost/shop' }), (it) => it.end());
 * await ctx.range(0, 100).foreach((id) => pool.get().query('INSERT INTO seen VALUES ($1)', [id]));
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
