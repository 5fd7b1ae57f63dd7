import { keysEqual } from '#codec';
import { hashOf } from './table.js';

type Pair<V> = readonly [key: unknown, value: V];

/** A batch's values by key, where keys are compared by structure. */
export class KeyMap<V> {
  readonly #buckets = new Map<number, Pair<V>[]>();

  /** No key may come twice. */
  constructor(pairs: Iterable<Pair<V>> = []) {
    for (const pair of pairs) this.add(pair);
  }

  add(pair: Pair<V>): void {
    const hash = hashOf(pair[0]);
    if (!this.#buckets.get(hash)?.push(pair)) this.#buckets.set(hash, [pair]);
  }

  /** Removes the key's pair, and gives it. */
  take(key: unknown): Pair<V> | undefined {
    const bucket = this.#buckets.size > 0 ? this.#buckets.get(hashOf(key)) : undefined;
    const at = bucket?.findIndex((pair) => keysEqual(pair[0], key)) ?? -1;
    return at < 0 ? undefined : bucket!.splice(at, 1)[0];
  }

  *[Symbol.iterator](): Generator<Pair<V>> {
    for (const bucket of this.#buckets.values()) yield* bucket;
  }
}
