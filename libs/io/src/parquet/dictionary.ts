/** Finds a column's distinct values by their bytes, if there are few enough for a dictionary to pay. */
import type { ChunkBuilder } from './chunk-builder.js';

const MAX_ENTRIES = 1 << 16;
const MAX_BYTES = 1024 * 1024;
/** Values that were chosen to collide get no dictionary, instead of taking quadratic time. */
const MAX_PROBES = 256;

export interface Dictionary {
  /** For each entry, the first value that is equal to it. */
  firsts: Int32Array;
  /** For each value, its entry. */
  ids: Int32Array;
}

export function dictionaryOf({ view, starts, count, width }: ChunkBuilder): Dictionary | undefined {
  const limit = Math.min(MAX_ENTRIES, count >> 1);
  if (limit === 0 || (width > 0 && width < 4)) return undefined;
  const slots = new Int32Array(4 << (31 - Math.clz32(limit)));
  const mask = slots.length - 1;
  const [firsts, ids] = [new Int32Array(limit), new Int32Array(count)];
  let entries = 0;
  let bytes = 0;
  for (let value = 0; value < count; value++) {
    const start = starts[value];
    const length = starts[value + 1] - start;
    let slot = hashOf(view, start, length) & mask;
    for (
      let probes = 0;
      slots[slot] !== 0 && !isSame(view, starts[firsts[slots[slot] - 1]], start, length);
      slot = (slot + 1) & mask
    )
      if (++probes === MAX_PROBES) return undefined;
    if (slots[slot] === 0) {
      if (entries === limit || (bytes += length) > MAX_BYTES) return undefined;
      firsts[entries] = value;
      slots[slot] = ++entries;
    }
    ids[value] = slots[slot] - 1;
  }
  return { firsts: firsts.subarray(0, entries), ids };
}

// Every value has at least four bytes, so its last word may overlap the one before.

function hashOf(view: DataView, start: number, length: number): number {
  const last = start + length - 4;
  let hash = view.getInt32(last, true);
  for (let at = start; at < last; at += 4) hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b) ^ view.getInt32(at, true);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

/** A string starts with its length, so two of different lengths differ in their first word. */
function isSame(view: DataView, a: number, b: number, length: number): boolean {
  const last = length - 4;
  for (let at = 0; at < last; at += 4) if (view.getInt32(a + at, true) !== view.getInt32(b + at, true)) return false;
  return view.getInt32(a + last, true) === view.getInt32(b + last, true);
}
