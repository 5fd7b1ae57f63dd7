/** Between the rows of one partition of state in format 1, and their bytes. Drivers of the first release send both by name. */
import { rowsOf } from '#codec';
import { joinFrames } from '#plan';
import { fromFrames, toBlocks } from '#runtime';

const ROWS_AT_ONCE = 4096;

export interface Packed {
  bytes: Uint8Array;
  /** The least of the rows' measures, or Infinity if there are no rows. */
  least: number;
}

export function pack<T>(rows: Iterable<T>, measure: (row: T) => number = () => 0): Packed[] {
  let least = Infinity;
  function* batches(): Generator<T[]> {
    let batch: T[] = [];
    for (const row of rows) {
      least = Math.min(least, measure(row));
      if (batch.push(row) < ROWS_AT_ONCE) continue;
      yield batch;
      batch = [];
    }
    yield batch;
  }
  const bytes = joinFrames([...(toBlocks(batches()) as Iterable<Uint8Array>)]);
  return [{ bytes, least }];
}

export function* unpack(bytes: Uint8Array): Generator<unknown> {
  for (const batch of fromFrames(bytes)) yield* rowsOf(batch);
}
