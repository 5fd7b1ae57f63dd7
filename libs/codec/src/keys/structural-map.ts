/**
 * A Map that finds its keys by structure. It is no subclass, which would be unequal to a plain Map under strict
 * assertions: it has methods of its own instead, which are not enumerable. They keep no state in the Map, and are
 * exported, so a function that captures it takes them along by name.
 */
import { MillraceError } from '#plan';
import { keysEqual } from './equality.js';
import { tableHash } from './table-hash.js';

type AnyMap = Map<unknown, unknown>;

/** The keys that are objects, by their hash. */
type Index = Map<number, object[]>;

const native = Map.prototype as AnyMap;
const SEED = (Math.random() * 2 ** 32) | 0;

/** Each is made when it is first needed. */
const indexes = new WeakMap<AnyMap, Index>();

const isObject = (key: unknown): key is object => typeof key === 'object' && key !== null;

/**
 * Gives the same Map, whose keys must all differ by structure. One whose keys are all primitives is left as it is: the
 * built-in methods are right for those, and are faster, and the optimiser knows that they have no effects.
 */
export function byStructure<K, V>(map: Map<K, V>): Map<K, V> {
  for (const key of map.keys()) if (isObject(key)) return withLookups(map);
  return map.size === 0 ? withLookups(map) : map;
}

export function withLookups<K, V>(map: Map<K, V>): Map<K, V> {
  for (const [name, value] of Object.entries({ get, has, set, delete: remove, clear }))
    Object.defineProperty(map, name, { value, writable: true, configurable: true });
  return map;
}

/** Whether a copy must go through `withLookups` to find the same keys. */
export function hasLookups(map: object): boolean {
  return (map as AnyMap).get === get;
}

export function get(this: AnyMap, key: unknown): unknown {
  return native.get.call(this, heldAs(this, key));
}

export function has(this: AnyMap, key: unknown): boolean {
  return native.has.call(this, heldAs(this, key));
}

export function set(this: AnyMap, key: unknown, value: unknown): AnyMap {
  const held = heldAs(this, key);
  const index = indexes.get(this);
  if (index && !native.has.call(this, held)) enter(index, key);
  return native.set.call(this, held, value);
}

export function remove(this: AnyMap, key: unknown): boolean {
  const held = heldAs(this, key);
  const index = indexes.get(this);
  const hash = index && hashOf(held);
  if (index && hash !== undefined) {
    const others = index.get(hash)?.filter((other) => other !== held) ?? [];
    if (others.length > 0) index.set(hash, others);
    else index.delete(hash);
  }
  return native.delete.call(this, held);
}

export function clear(this: AnyMap): void {
  indexes.delete(this);
  native.clear.call(this);
}

/** The Map's own key that equals `key`, or else `key` itself. */
function heldAs(map: AnyMap, key: unknown): unknown {
  const hash = isObject(key) && !native.has.call(map, key) ? hashOf(key) : undefined;
  if (hash === undefined) return key;
  const alike = indexOf(map).get(hash);
  return alike?.find((held) => keysEqual(held, key) && native.has.call(map, held)) ?? key;
}

function indexOf(map: AnyMap): Index {
  let index = indexes.get(map);
  if (!index) {
    indexes.set(map, (index = new Map()));
    for (const key of map.keys()) enter(index, key);
  }
  return index;
}

function enter(index: Index, key: unknown): void {
  const hash = hashOf(key);
  if (hash !== undefined) index.set(hash, [...(index.get(hash) ?? []), key as object]);
}

/** There is none for what goes by identity, as in any Map: a primitive, or an object that cannot be a row's key. */
function hashOf(key: unknown): number | undefined {
  try {
    return isObject(key) ? tableHash(key, SEED) >> 1 : undefined;
  } catch (error) {
    if (error instanceof MillraceError) return undefined;
    throw error;
  }
}
