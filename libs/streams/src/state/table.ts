/**
 * One partition of an operator's state, as its thread keeps it between batches. A key may have several entries. A table is only
 * ever what its log says: operators write changes to the log, and the table takes them in once they are committed.
 */
import { tableHash } from '#codec';

/** Nothing may change its key or its value. */
export interface Entry {
  /** From 1, in the order that entries were added to the partition. */
  readonly seq: number;
  readonly key: unknown;
  /** When the operator wants to see it again, or Infinity. */
  readonly due: number;
  readonly value: unknown;
  /** Roughly what it takes in this table. */
  readonly bytes: number;
}

/** A row of a log. It adds or replaces an entry, or with a negative `seq` removes it. */
export type Change = [seq: number, key: unknown, due: number, value: unknown];

export interface Table {
  readonly memoryBytes: number;
  /** False once it has lost entries, as after an error of the disk. */
  readonly isIntact: boolean;
  apply(changes: Change[]): void;
  /** Each of these three is in the order of `seq`. */
  entriesOf(key: unknown): Entry[];
  after(seq: number): Iterable<Entry>;
  dueBy(time: number): Iterable<Entry>;
  /** The earliest `due` of the entries that count, or Infinity. */
  firstDue(counts: (seq: number) => boolean): number;
  dispose(): void;
}

/** Keys come from outside, and must not be able to choose their hashes. */
const SEED = (Math.random() * 2 ** 32) | 0;

/** The same throughout a thread, and nowhere else. */
export const hashOf = (key: unknown): number => tableHash(key, SEED) | 0;

/** In `length` items that are sorted, the position of the first that is not `isBefore` what is sought. */
export function firstNot(length: number, isBefore: (at: number) => boolean): number {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isBefore(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}
