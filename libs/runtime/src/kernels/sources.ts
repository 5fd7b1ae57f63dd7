/** Kernels with no input. */
import { type Payload, sliceBounds } from '#plan';
import { fromFrames } from '../pipeline/blocks.js';
import { BATCH_ROWS, type Batches } from '../pipeline/flow.js';
import type { KernelScope } from './kernel.js';

export function* collection({ slices }: { slices: Payload[][] }, { task, partition }: KernelScope): Batches {
  for (const payload of slices[partition]) yield* fromFrames(task.read(payload));
}

export function* range(
  { start, step, length }: { start: number; step: number; length: number },
  scope: KernelScope,
): Batches {
  const [from, to] = sliceBounds(length, scope.partitions, scope.partition);
  for (let at = from; at < to;) {
    const rows = [];
    for (const end = Math.min(to, at + BATCH_ROWS); at < end; at++) rows.push(start + at * step);
    yield rows;
  }
}
