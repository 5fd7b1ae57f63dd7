import { type Batch, decodeBlock, encodeBlock } from '#codec';
import { type CacheChanges, type CacheKey, type Forgetting, MillraceError } from '#plan';
import type { BlockFile } from '../memory/block-file.js';

/** Rows held in memory: live, or encoded. */
export type Held = Batch | Uint8Array;

export const asBatch = (item: Held): Batch => (item instanceof Uint8Array ? decodeBlock(item) : item);
export const asBlock = (item: Held): Uint8Array => (item instanceof Uint8Array ? item : encodeBlock(item));

export interface CacheEntry {
  key: CacheKey;
  held: Held[];
  bytes: number;
  /** Set instead of `held` once the partition is on disk. */
  file?: BlockFile;
  mayUseDisk: boolean;
  provenance: Uint8Array;
}

/** One thread's cached partitions. Memory goes to the most recently used; the rest move to disk or are dropped. */
export class PartitionCache {
  memoryBytes = 0;
  /** Least recently used first. */
  readonly #entries = new Map<string, CacheEntry>();
  readonly #onDisk = new Set<CacheEntry>();
  readonly #changed = new Map<string, CacheKey>();

  constructor(
    private readonly limitBytes: number,
    private readonly newFile: () => BlockFile,
  ) {}

  get diskBytes(): number {
    let bytes = 0;
    for (const { file } of this.#onDisk) bytes += file!.bytes;
    return bytes;
  }

  /** A partition whose file is damaged counts as missing. */
  get(key: CacheKey): CacheEntry | undefined {
    const entry = this.#entries.get(key.join());
    if (!entry) return undefined;
    if (entry.file && !entry.file.isIntact()) return void this.#remove(entry);
    this.#entries.delete(key.join());
    this.#entries.set(key.join(), entry);
    return entry;
  }

  /** Makes room for a partition that is being filled. It never evicts the same RDD's, which would only go round. */
  reserve([context, node]: CacheKey, bytes: number): boolean {
    if (this.memoryBytes + bytes > this.limitBytes) {
      const victims = [...this.#entries.values()].filter(
        (entry) => entry.bytes > 0 && (entry.key[0] !== context || entry.key[1] !== node),
      );
      const evictable = victims.reduce((total, entry) => total + entry.bytes, 0);
      if (this.memoryBytes - evictable + bytes > this.limitBytes) return false;
      for (const victim of victims) if (this.memoryBytes + bytes > this.limitBytes) this.#evict(victim);
    }
    this.memoryBytes += bytes;
    return true;
  }

  unreserve(bytes: number): void {
    this.memoryBytes -= bytes;
  }

  /** Its `bytes` must have been reserved. */
  add(entry: CacheEntry): void {
    this.drop(entry.key);
    this.#entries.set(entry.key.join(), entry);
    this.#notePlace(entry);
  }

  /** Moves what an entry holds to a file, and gives back its memory. */
  moveToDisk(entry: CacheEntry): BlockFile {
    const file = (entry.file = this.newFile());
    for (const item of entry.held) file.append(asBlock(item));
    this.unreserve(entry.bytes);
    [entry.held, entry.bytes] = [[], 0];
    return file;
  }

  drop(key: CacheKey): void {
    const entry = this.#entries.get(key.join());
    if (entry) this.#remove(entry);
  }

  forget({ context, nodes }: Forgetting): void {
    const wanted = nodes && new Set(nodes);
    for (const entry of this.#entries.values()) {
      if (entry.key[0] === context && (wanted?.has(entry.key[1]) ?? true)) this.#remove(entry);
    }
  }

  /** What was added and evicted since the last call. */
  takeChanges(): CacheChanges | undefined {
    if (this.#changed.size === 0) return undefined;
    const changes: CacheChanges = { added: [], evicted: [] };
    for (const [name, key] of this.#changed) (this.#entries.has(name) ? changes.added : changes.evicted).push(key);
    this.#changed.clear();
    changes.sizes = changes.added
      .map((key) => this.#entries.get(key.join())!)
      .map(({ bytes, file }) => [Math.round(bytes), file?.bytes ?? 0]);
    return changes;
  }

  #notePlace(entry: CacheEntry): void {
    if (entry.file) this.#onDisk.add(entry);
    this.#changed.set(entry.key.join(), entry.key);
  }

  #evict(entry: CacheEntry): void {
    if (!entry.mayUseDisk) return this.#remove(entry);
    try {
      this.moveToDisk(entry);
      this.#notePlace(entry);
    } catch (error) {
      // The running task is not to blame for another RDD's rows or a full disk, and lineage can make them again.
      if (!(error instanceof MillraceError)) throw error;
      console.warn(`A cached partition was dropped instead of moved to disk. ${error.message}`);
      this.#remove(entry);
    }
  }

  #remove(entry: CacheEntry): void {
    this.#entries.delete(entry.key.join());
    this.#onDisk.delete(entry);
    this.#changed.set(entry.key.join(), entry.key);
    this.unreserve(entry.bytes);
    entry.file?.remove();
  }
}
