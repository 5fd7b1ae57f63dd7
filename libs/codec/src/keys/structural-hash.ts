import type { Binary } from '../kinds.js';
import { keyKindOf } from './key-kinds.js';
import { avalanche, mix } from './mixing.js';
import { binaryRankOf, elementsOf, partsOf, RANK } from './order.js';

/** Hashes anything but an object, and refuses functions and symbols. */
export type PrimitiveHash = (value: unknown, seed: number) => number;

/** Hashes a value by the structure that `keysEqual` compares. Partitioning rests on it, so its results never change. */
export function structuralHash(value: unknown, primitive: PrimitiveHash, seed: number, depth: number): number {
  if (typeof value !== 'object' || value === null) return primitive(value, seed);
  const kind = keyKindOf(value, depth);
  let hash = seed ^ RANK[kind];
  if (kind === 'date') return avalanche(mix(hash, primitive((value as Date).getTime(), seed)));

  if (kind === 'object') {
    // A sum, so that the order of the properties does not matter.
    let sum = 0;
    for (const name of Object.keys(value)) {
      const field = structuralHash((value as Record<string, unknown>)[name], primitive, seed, depth + 1);
      sum = (sum + avalanche(mix(primitive(name, seed), field))) | 0;
    }
    return avalanche(mix(hash, sum));
  }

  if (kind === 'binary') {
    const elements = elementsOf(value as Binary);
    hash = mix(hash, binaryRankOf(value as Binary));
    for (let i = 0; i < elements.length; i++) hash = mix(hash, primitive(elements[i], seed));
    return avalanche(hash ^ elements.length);
  }

  const parts = kind === 'array' ? (value as unknown[]) : partsOf(value, kind, depth);
  for (let i = 0; i < parts.length; i++) hash = mix(hash, structuralHash(parts[i], primitive, seed, depth + 1));
  return avalanche(hash ^ parts.length);
}
