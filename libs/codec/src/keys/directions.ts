/** Orders by several keys, each with a direction: true for ascending. Descending is the default order, reversed. */
import { compareValues } from './order.js';

export type Directions = readonly boolean[];

/** Orders arrays by element, each position in its direction. Like the default order it is total over all keys. */
export function compareTuples(a: unknown, b: unknown, directions: Directions): number {
  if (!Array.isArray(a) || !Array.isArray(b)) return compareValues(a, b);
  const shared = Math.min(a.length, b.length);
  for (let at = 0; at < shared; at++) {
    const order = compareValues(a[at], b[at]);
    if (order !== 0) return directions[at] === false ? -order : order;
  }
  return Math.sign(a.length - b.length);
}
