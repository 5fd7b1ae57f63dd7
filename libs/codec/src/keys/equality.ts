import { keyKindOf } from './key-kinds.js';
import { compareAt } from './order.js';

type Fields = Record<string, unknown>;

/**
 * Whether two keys have the same structure. Property order does not matter, NaN equals NaN and 0 equals -0; values of
 * different types are never equal. It looks no further than it must, so it is the hashes that vet a whole key.
 */
export function keysEqual(a: unknown, b: unknown): boolean {
  return a === b || equalAt(a, b, 0);
}

function equalAt(a: unknown, b: unknown, depth: number): boolean {
  if (a === b) return true;
  if (typeof a === 'number') return a !== a && b !== b;
  if (typeof a === 'function' || typeof a === 'symbol') return compareAt(a, b, depth) === 0;
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return false;
  const kind = keyKindOf(a, depth);
  if (kind !== keyKindOf(b, depth)) return false;
  if (kind === 'array') return arraysEqual(a as unknown[], b as unknown[], depth + 1);
  if (kind === 'object') return objectsEqual(a as Fields, b as Fields, depth + 1);
  return compareAt(a, b, depth) === 0;
}

function arraysEqual(a: unknown[], b: unknown[], depth: number): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (!equalAt(a[i], b[i], depth)) return false;
  return true;
}

function objectsEqual(a: Fields, b: Fields, depth: number): boolean {
  const names = Object.keys(a);
  const otherNames = Object.keys(b);
  if (names.length !== otherNames.length) return false;
  for (let i = 0; i < names.length; i++) {
    const name = names[i];
    if (name !== otherNames[i] && !Object.prototype.propertyIsEnumerable.call(b, name)) return false;
    if (!equalAt(a[name], b[name], depth)) return false;
  }
  return true;
}
