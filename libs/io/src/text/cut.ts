// Hadoop's rule gives each record to exactly one range: a range ends after the first break at or after its `end`, and
// every range but a file's first begins after the first break at or after its `start`.

import { joined } from '../bytes.js';
import type { Breaks } from './breaks.js';

export interface Cutting {
  breaks: Breaks;
  /** The offset of the first chunk. */
  start: number;
  end: number;
  /** Whether the range is the file's first. */
  first: boolean;
  maxRecordBytes: number;
  tooLong(offset: number): Error;
}

/** The bytes of a range's records, in pieces that each end with a break, or at the end of the file. */
export function* cut(chunks: Iterable<Buffer>, cutting: Cutting): Generator<Buffer> {
  const { breaks, end, maxRecordBytes } = cutting;
  let position = cutting.start;
  let skipping = !cutting.first;
  /** An unfinished record. */
  let [held, heldBytes]: [Buffer[], number] = [[], 0];
  for (const chunk of withWholeBreaks(chunks, breaks)) {
    const base = position;
    position += chunk.length;
    let from = skipping ? breaks.first(chunk, 0) : 0;
    if (from < 0 && position >= end) return;
    if (from < 0) continue;
    skipping = false;
    if (heldBytes + chunk.length > maxRecordBytes) {
      const next = breaks.first(chunk, 0);
      if (next < 0 || heldBytes + next > maxRecordBytes) throw cutting.tooLong(base - heldBytes);
    }
    const stop = end < position ? breaks.first(chunk, Math.max(0, end - base)) : -1;
    const to = stop >= 0 ? stop : breaks.last(chunk);
    if (to > from) {
      yield joined([...held, chunk.subarray(from, to)]);
      [held, heldBytes, from] = [[], 0, to];
    }
    if (stop >= 0) return;
    if (from < chunk.length) held.push(chunk.subarray(from));
    heldBytes += chunk.length - from;
  }
  if (heldBytes > 0) yield joined(held);
}

/** The same bytes, with no break across two chunks. */
function* withWholeBreaks(chunks: Iterable<Buffer>, breaks: Breaks): Generator<Buffer> {
  let carried: Buffer | undefined;
  for (const chunk of chunks) {
    const bytes = carried ? Buffer.concat([carried, chunk]) : chunk;
    const sure = bytes.length - breaks.unsure(bytes);
    carried = sure < bytes.length ? bytes.subarray(sure) : undefined;
    if (sure > 0) yield bytes.subarray(0, sure);
  }
  if (carried) yield carried;
}
