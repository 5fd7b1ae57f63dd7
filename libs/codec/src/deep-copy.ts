import { type Batch, Pairs } from './batch.js';
import { copyOf } from './block/values.js';
import { rowClassOf } from './classes.js';
import { hasLookups, withLookups } from './keys/structural-map.js';
import { kindOf } from './kinds.js';

type Fields = Record<string, unknown>;

/** A copy that shares nothing that a row may be made of. Unlike `copyOf` it refuses nothing: any other object is shared. */
export function deepCopy<T>(value: T, seen = new Map<object, unknown>()): T {
  if (typeof value !== 'object' || value === null) return value;
  if (seen.has(value)) return seen.get(value) as T;
  const noted = <Copy>(copy: Copy): Copy => (seen.set(value, copy), copy);
  const kind = kindOf(value);
  if (kind === 'array') {
    const copy = noted((value as unknown[]).slice());
    for (let at = 0; at < copy.length; at++) if (typeof copy[at] === 'object') copy[at] = deepCopy(copy[at], seen);
    return copy as T;
  }
  if (kind === 'object') {
    const copy: Fields = noted(Object.getPrototypeOf(value) ? { ...value } : Object.assign(Object.create(null), value));
    for (const name of Object.keys(copy)) if (typeof copy[name] === 'object') copy[name] = deepCopy(copy[name], seen);
    return copy as T;
  }
  if (kind === 'map') {
    const copy = noted(new Map());
    for (const [key, entry] of value as unknown as Map<unknown, unknown>)
      copy.set(deepCopy(key, seen), deepCopy(entry, seen));
    return (hasLookups(value) ? withLookups(copy) : copy) as T;
  }
  if (kind === 'set') {
    const copy = noted(new Set());
    for (const member of value as unknown as Set<unknown>) copy.add(deepCopy(member, seen));
    return copy as T;
  }
  if (kind === 'date') return noted(new Date((value as unknown as Date).getTime())) as T;
  return kind === 'binary' || rowClassOf(value) ? noted(copyOf(value)) : value;
}

export function copyOfBatch(batch: Batch): Batch {
  const seen = new Map<object, unknown>();
  const copy = (value: unknown): unknown => {
    if (seen.size > 0) seen.clear();
    return deepCopy(value, seen);
  };
  return batch instanceof Pairs ? new Pairs(batch.keys.map(copy), batch.values.map(copy)) : batch.map(copy);
}
