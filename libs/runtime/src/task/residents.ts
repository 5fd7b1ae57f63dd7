import type { CacheKey, Forgetting } from '#plan';

/** Something that tasks keep on their thread from one to the next, and can make again on any other. */
export interface Resident {
  readonly memoryBytes: number;
  dispose(): void;
}

/** A thread's residents. Each belongs to a partition of a node, and goes when the node does. */
export class Residents {
  readonly #kept = new Map<string, { key: CacheKey; resident: Resident }>();

  get memoryBytes(): number {
    let bytes = 0;
    for (const { resident } of this.#kept.values()) bytes += resident.memoryBytes;
    return bytes;
  }

  get<T extends Resident>(key: CacheKey, make: () => T): T {
    if (!this.#kept.has(key.join())) this.#kept.set(key.join(), { key, resident: make() });
    return this.#kept.get(key.join())!.resident as T;
  }

  forget({ context, nodes }: Forgetting): void {
    for (const [name, { key, resident }] of this.#kept) {
      if (key[0] !== context || nodes?.includes(key[1]) === false) continue;
      this.#kept.delete(name);
      resident.dispose();
    }
  }
}
