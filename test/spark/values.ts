/** The functions that pipelines apply to rows of any shape. `OnSpark.java` has the same ones. */
import type { Key, Value } from './pipelines.js';

/** A small integer that depends on every part of a value. */
export function weigh(value: Value): number {
  if (value === null) return 7;
  if (typeof value === 'number') return value % 1009;
  const parts = typeof value === 'string' ? value.split('').map((unit) => unit.charCodeAt(0)) : value.map(weigh);
  return parts.reduce((total, part) => (total * 31 + part) % 1009, 1);
}

export function keyOf(value: Value, m: number): Key {
  const residue = weigh(value) % (m + 2);
  return m % 3 === 0 ? `k${residue}` : residue;
}

const rank = (value: Value) => (value === null ? 0 : typeof value === 'number' ? 1 : typeof value === 'string' ? 2 : 3);

/** Null, then numbers, strings and lists: the same as Millrace's default order. */
export function compare(a: Value, b: Value): number {
  if (rank(a) !== rank(b)) return rank(a) - rank(b);
  if (!Array.isArray(a) || !Array.isArray(b)) return a === b ? 0 : a! < b! ? -1 : 1;
  for (let at = 0; at < Math.min(a.length, b.length); at++) {
    const order = compare(a[at], b[at]);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

export function sorted<T extends Value>(values: Iterable<T>): T[] {
  return [...values].sort(compare);
}
