/** Kernels that boil a partition down to what an action needs from it. */
import { rowsOf } from '#codec';
import { type Batches, notAsync, Wait } from '../pipeline/flow.js';
import { Best, type Compare } from '../sort/best.js';
import type { KernelScope, NoArgs, Results } from './kernel.js';
import { zeros } from './zero.js';

export function* count(_args: NoArgs, { input }: KernelScope): Results<number> {
  let rows = 0;
  yield* input.each(() => void rows++);
  yield [rows];
}

/** Computes no row past the last one it gives. */
export function* take({ count }: { count: number }, { input }: KernelScope): Batches {
  let taken = 0;
  for (const batch of count > 0 ? input.batches(1) : []) {
    if (batch instanceof Wait || (taken += batch.length) < count) yield batch;
    else return yield rowsOf(batch).slice(0, batch.length - (taken - count));
  }
}

/** Gives `true` if there is a row, which itself need not be able to travel. */
export function* hasRows(_args: NoArgs, { input }: KernelScope): Results<true> {
  let found = false;
  yield* input.each(() => (found = true), 1);
  if (found) yield [true];
}

export function* best(
  args: { count: number; greatest: boolean; compare?: Compare<never> },
  { input }: KernelScope,
): Batches {
  const rows = new Best(args.count, args.greatest, args.compare);
  yield* input.each((row: never) => rows.add(row));
  yield rows.result();
}

/** With no `zero` it starts from the first row, and gives nothing for an empty partition. */
export function* fold(
  { zero, merge }: { zero?: Uint8Array; merge: (total: never, row: never) => unknown },
  { input }: KernelScope,
): Batches {
  let started = zero !== undefined;
  let total: unknown = zero && zeros(zero)();
  yield* input.each((row: never) => {
    total = started ? notAsync(merge(total as never, row)) : row;
    started = true;
  });
  if (started) yield [total];
}
