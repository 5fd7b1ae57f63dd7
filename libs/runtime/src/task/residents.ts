import type { CacheKey, Forgetting } from '#plan';

/** Something that tasks keep on their thread from one to the next, and can make again on any other. */
export interface Resident {
  /** May change only during a task that has got the resident. */
  readonly memoryBytes: number;
  dispose(): void;
}

interface Entry {
  key: CacheKey;
  resident: Resident;
  /** Its share of the running total, which is 0 while it is in use. */
  bytes: number;
}

/** A thread's residents. Each belongs to a partition of a node, and goes when the node does. */
export class Residents {
  readonly #kept = new Map<string, Entry>();
  readonly #inUse = new Set<Entry>();
  #idleBytes = 0;

  /** Asks only those that are in use, so its cost does not grow with the number kept. */
  get memoryBytes(): number {
    let bytes = this.#idleBytes;
    for (const { resident } of this.#inUse) bytes += resident.memoryBytes;
    return bytes;
  }

  get<T extends Resident>(key: CacheKey, make: () => T): T {
    const entry = this.#kept.get(key.join()) ?? { key, resident: make(), bytes: 0 };
    this.#kept.set(key.join(), entry);
    this.#inUse.add(entry);
    this.#count(entry, 0);
    return entry.resident as T;
  }

  /** Between tasks, adds those that were in use to the running total. */
  settle(): void {
    for (const entry of this.#inUse) this.#count(entry, entry.resident.memoryBytes);
    this.#inUse.clear();
  }

  forget({ context, nodes }: Forgetting): void {
    for (const [name, entry] of this.#kept) {
      if (entry.key[0] !== context || nodes?.includes(entry.key[1]) === false) continue;
      this.#kept.delete(name);
      this.#inUse.delete(entry);
      this.#count(entry, 0);
      entry.resident.dispose();
    }
  }

  #count(entry: Entry, bytes: number): void {
    this.#idleBytes += bytes - entry.bytes;
    entry.bytes = bytes;
  }
}
