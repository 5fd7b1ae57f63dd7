/** Restates keys as columns that a radix sort can take. Sorting by each column in turn gives the order of the keys. */
import type { Directions } from '#codec';

export interface KeyColumn {
  values: unknown[];
  ascending: boolean;
  /** What all the values are. Without one they can only be compared. */
  type?: 'number' | 'string';
}

/** Longer arrays and deeper nests are mostly told apart by their first few values, which comparing finds sooner. */
const MAX_TUPLE_LENGTH = 8;
const MAX_DEPTH = 2;
const MAX_EXACT = BigInt(Number.MAX_SAFE_INTEGER);

const isNothing = (key: unknown): boolean => key === undefined || key === null;

/** For each type that has the order of some numbers, a key's number, or `undefined` if it is not of that type. */
const NUMBERINGS: ((key: unknown) => number | undefined)[] = [
  (key) => (key instanceof Date && key.constructor === Date ? key.getTime() : undefined),
  (key) => (typeof key === 'boolean' ? Number(key) : undefined),
  (key) => (typeof key === 'bigint' && key <= MAX_EXACT && key >= -MAX_EXACT ? Number(key) : undefined),
];

/** With several directions, each key must be an array of as many values. */
export function keyColumnsOf(keys: unknown[], ascending: boolean | Directions, depth = 0): KeyColumn[] {
  if (typeof ascending !== 'boolean') {
    const partAt = (at: number): unknown[] => keys.map((key) => (key as unknown[])[at]);
    return ascending.flatMap((direction, at) => keyColumnsOf(partAt(at), direction, depth + 1));
  }
  const [first] = keys;
  const type = typeof first;
  if ((type === 'number' || type === 'string') && keys.every((key) => typeof key === type))
    return [{ values: keys, ascending, type }];
  if (depth < MAX_DEPTH && areTuples(keys))
    return keyColumnsOf(keys, new Array<boolean>((first as unknown[]).length).fill(ascending), depth);
  if (keys.some(isNothing)) {
    // The ranks alone place the nulls, so any other key can stand in for them.
    const ranks = keys.map((key) => (key === undefined ? 0 : key === null ? 1 : 2));
    const standIn = keys.find((key) => !isNothing(key)) ?? 0;
    const filled = keys.map((key) => key ?? standIn);
    return [{ values: ranks, ascending, type: 'number' }, ...keyColumnsOf(filled, ascending, depth)];
  }
  const numbers = NUMBERINGS.filter((numberOf) => numberOf(first) !== undefined).map((numberOf) => keys.map(numberOf));
  const whole = numbers.find((values) => !values.includes(undefined));
  return [whole ? { values: whole, ascending, type: 'number' } : { values: keys, ascending }];
}

function areTuples(keys: unknown[]): boolean {
  const length = Array.isArray(keys[0]) ? keys[0].length : 0;
  if (length === 0 || length > MAX_TUPLE_LENGTH) return false;
  return keys.every((key) => Array.isArray(key) && key.length === length && key.constructor === Array);
}
