/** Between streams of rows and runs of encoded blocks. */
import { type Batch, decodeBlock, encodeBlock, Pairs } from '#codec';
import { splitFrames } from '#plan';
import { SizeSampler } from '../memory/size-sampler.js';
import { Wait } from './flow.js';

const BLOCK_ROWS = 4096;
const BLOCK_BYTES = 1024 * 1024;

export interface SizedBatch {
  batch: Batch;
  /** Estimated heap bytes. */
  bytes: number;
}

function append(target: unknown[], items: unknown[]): void {
  for (const item of items) target.push(item);
}

/** Regroups a flow into batches that are worth a block each. They are copies, which no producer can change. */
export function* regroup(flow: Iterable<Batch | Wait>): Generator<SizedBatch | Wait> {
  let held: Batch | undefined;
  let size = new SizeSampler();
  for (const batch of flow) {
    if (batch instanceof Wait) {
      yield batch;
      continue;
    }
    const isPairs = batch instanceof Pairs;
    for (let start = 0; start < batch.length;) {
      if (held && (held instanceof Pairs !== isPairs || held.length >= BLOCK_ROWS || size.bytes >= BLOCK_BYTES)) {
        yield { batch: held, bytes: size.bytes };
        [held, size] = [undefined, new SizeSampler()];
      }
      held ??= isPairs ? new Pairs([], []) : [];
      const [keys, values] = isPairs ? [batch.keys, batch.values] : [undefined, batch];
      const end = Math.min(batch.length, start + BLOCK_ROWS - held.length);
      let stop = start;
      for (; stop < end && size.bytes < BLOCK_BYTES; stop++) size.add(keys?.[stop], values[stop]);
      if (held instanceof Pairs) append(held.keys, keys!.slice(start, stop));
      append(held instanceof Pairs ? held.values : held, values.slice(start, stop));
      start = stop;
    }
  }
  if (held) yield { batch: held, bytes: size.bytes };
}

export function* toBlocks(flow: Iterable<Batch | Wait>): Generator<Uint8Array | Wait> {
  for (const item of regroup(flow)) yield item instanceof Wait ? item : encodeBlock(item.batch);
}

/** The batches in blocks that were joined by `joinFrames`. */
export function* fromFrames(joined: Uint8Array): Generator<Batch> {
  for (const block of splitFrames(joined)) yield decodeBlock(block);
}
