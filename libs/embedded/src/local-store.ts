import type {
  BlobOwner,
  Change,
  ChunkAddress,
  ChunkOwner,
  ChunkRef,
  OutgoingChunk,
  PlanNode,
  ShuffleStore,
  StateStore,
  TaskStore,
} from '#plan';
import type { ByteStore, Kept } from './byte-store.js';

/** How many nodes a thread is given when it asks for one. Its parents are usually among them. */
const NODES_AT_ONCE = 16;

/** A node, with all that goes when it is released. */
interface Holding {
  node: PlanNode;
  chunks: Kept[];
  index: (ChunkRef[] | undefined)[];
  blobs: string[];
}

/** What Postgres and Kafka hold on a cluster, for the one context of an embedded back end. */
export class LocalStore implements TaskStore, ShuffleStore {
  readonly #holdings = new Map<number, Holding>();
  readonly #revised = new Set<Holding>();
  /** The driver keeps these bytes too, so they count against no budget. */
  readonly #uploaded = new Map<string, Uint8Array>();
  readonly #written = new Map<string, Kept>();

  constructor(
    private readonly bytes: ByteStore,
    readonly state: StateStore,
  ) {}

  upload(blobs: Map<string, Uint8Array>): void {
    for (const [key, bytes] of blobs) this.#uploaded.set(key, bytes);
  }

  /** Only what tasks read is kept: with no restart to survive, the rest of the scheduler's state needs no copy. */
  apply(change: Change): void {
    if (change.kind === 'node') this.#putNode(change.node);
    else if (change.kind === 'map-output') {
      const { shuffle, map, chunks } = change.output;
      const holding = this.#holdings.get(shuffle);
      if (holding) holding.index[map] = chunks;
    } else if (change.kind === 'released' || change.kind === 'closed') {
      const all = change.kind === 'closed';
      for (const id of all ? this.#holdings.keys() : change.release.nodes) this.#release(id);
      for (const key of all ? this.#uploaded.keys() : change.release.blobs) this.#uploaded.delete(key);
    }
  }

  async nodesAround(_context: string, id: number): Promise<PlanNode[]> {
    return Array.from({ length: NODES_AT_ONCE }, (_, back) => this.#holdings.get(id - back)?.node ?? []).flat();
  }

  async nodesRevisedSince(_context: string, revision: number): Promise<PlanNode[]> {
    return [...this.#revised].map(({ node }) => node).filter((node) => node.revision > revision);
  }

  async shuffleIndex(_context: string, shuffle: number): Promise<ChunkRef[][]> {
    return this.#holdings.get(shuffle)?.index.filter((chunks) => chunks !== undefined) ?? [];
  }

  async readBlob(_context: string, key: string): Promise<Uint8Array | undefined> {
    const kept = this.#uploaded.get(key) ?? this.#written.get(key);
    return kept && this.bytes.get(kept);
  }

  /** Replicas are not kept: they guard against losing a process, and here there is only one. */
  async writeBlob(_context: string, key: string, bytes: Uint8Array, { node, replica }: BlobOwner): Promise<void> {
    if (replica) return;
    const [kept] = await this.bytes.put([bytes]);
    const holding = this.#holdings.get(node);
    if (!holding || this.#written.has(key)) return this.bytes.free(kept);
    this.#written.set(key, kept);
    holding.blobs.push(key);
  }

  async put({ shuffle }: ChunkOwner, chunks: OutgoingChunk[]): Promise<ChunkAddress[]> {
    const kept = await this.bytes.put(chunks.map(({ bytes }) => bytes));
    const holding = this.#holdings.get(shuffle);
    if (!holding) for (const item of kept) this.bytes.free(item);
    return kept.map((item) => [0, holding ? holding.chunks.push(item) - 1 : 0]);
  }

  async get({ shuffle }: ChunkOwner, [, offset]: ChunkAddress): Promise<Uint8Array | undefined> {
    const kept = this.#holdings.get(shuffle)?.chunks[offset];
    return kept && this.bytes.get(kept);
  }

  #putNode(node: PlanNode): void {
    const holding = this.#holdings.get(node.id);
    if (holding) this.#revised.add(Object.assign(holding, { node }));
    else this.#holdings.set(node.id, { node, chunks: [], index: [], blobs: [] });
  }

  #release(id: number): void {
    const holding = this.#holdings.get(id);
    if (!holding) return;
    for (const kept of holding.chunks) this.bytes.free(kept);
    for (const key of holding.blobs) {
      this.bytes.free(this.#written.get(key)!);
      this.#written.delete(key);
    }
    this.#holdings.delete(id);
    this.#revised.delete(holding);
  }
}
