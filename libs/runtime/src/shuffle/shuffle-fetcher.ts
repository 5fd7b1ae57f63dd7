import { crc32 } from 'node:zlib';
import type { ChunkRef, Forgetting, ShuffleStore, TaskSpec, TaskStore } from '#plan';
import { pieceOf } from './chunks.js';

/** Bounds what one reply fetches, and so what a slow reader can make its host hold. */
const WINDOW_BYTES = 4 * 1024 * 1024;

export type FetchCursor = [map: number, chunk: number];

export interface FetchRequest {
  shuffle: number;
  maps: number;
  partition: number;
  from: FetchCursor;
}

/** The next stretch of a reduce partition's byte stream, or the map tasks whose part of it is gone. */
export type FetchReply = { bytes: Uint8Array; next?: FetchCursor } | { lost: number[] };

type Wanted = [map: number, ref: ChunkRef];

/** Reads reduce partitions for all of a pool's threads: exactly the committed chunks, in map order, verified. */
export class ShuffleFetcher {
  readonly #indexes = new Map<string, Map<number, { epoch: string; index: Promise<ChunkRef[][]> }>>();
  readonly #verified = new WeakMap<Uint8Array, number>();

  constructor(
    private readonly tasks: TaskStore,
    private readonly store: ShuffleStore,
  ) {}

  async fetch(task: TaskSpec, request: FetchRequest): Promise<FetchReply> {
    const index = await this.#index(task, request);
    if (!index) return { lost: [] };
    const { wanted, next } = window(index, request.partition, request.from);
    const chunks = await this.#load(task, request, wanted);
    if (chunks.includes(undefined)) return { lost: await this.#findLost(task, request, index) };
    const pieces = chunks.map((chunk) => pieceOf(chunk!, request.partition));
    const bytes = Buffer.allocUnsafeSlow(pieces.reduce((total, piece) => total + piece.length, 0));
    pieces.reduce((at, piece) => (bytes.set(piece, at), at + piece.length), 0);
    return { bytes, next };
  }

  forget({ context, nodes }: Forgetting): void {
    if (!nodes) this.#indexes.delete(context);
    for (const node of nodes ?? []) this.#indexes.get(context)?.delete(node);
  }

  async #index(
    { context, shuffleEpoch: epoch }: TaskSpec,
    { shuffle, maps }: FetchRequest,
  ): Promise<ChunkRef[][] | undefined> {
    if (!this.#indexes.has(context)) this.#indexes.set(context, new Map());
    const known = this.#indexes.get(context)!;
    if (known.get(shuffle)?.epoch !== epoch)
      known.set(shuffle, { epoch, index: this.tasks.shuffleIndex(context, shuffle) });
    let index: ChunkRef[][] | undefined;
    try {
      index = await known.get(shuffle)!.index;
    } finally {
      if (index?.length !== maps) known.delete(shuffle);
    }
    return index.length === maps ? index : undefined;
  }

  #load({ context }: TaskSpec, { shuffle }: FetchRequest, wanted: Wanted[]): Promise<(Uint8Array | undefined)[]> {
    return Promise.all(
      wanted.map(async ([map, [lane, offset, , , , checksum]]) => {
        const chunk = await this.store.get({ context, shuffle, map }, [lane, offset]);
        if (chunk && !this.#verified.has(chunk)) this.#verified.set(chunk, crc32(chunk));
        return chunk && this.#verified.get(chunk) === checksum ? chunk : undefined;
      }),
    );
  }

  /** Looks at all that is left to read, so that one round of reruns mends it. */
  async #findLost(task: TaskSpec, request: FetchRequest, index: ChunkRef[][]): Promise<number[]> {
    const lost = new Set<number>();
    for (let from: FetchCursor | undefined = request.from; from;) {
      const { wanted, next } = window(index, request.partition, from);
      const chunks = await this.#load(task, request, wanted);
      wanted.forEach(([map], at) => chunks[at] ?? lost.add(map));
      from = next;
    }
    return [...lost];
  }
}

function window(index: ChunkRef[][], partition: number, from: FetchCursor): { wanted: Wanted[]; next?: FetchCursor } {
  const wanted: Wanted[] = [];
  let bytes = 0;
  for (let [map, chunk] = from; map < index.length; map++, chunk = 0) {
    for (; chunk < index[map].length; chunk++) {
      const ref = index[map][chunk];
      if (partition < ref[2] || partition > ref[3]) continue;
      if (bytes >= WINDOW_BYTES) return { wanted, next: [map, chunk] };
      wanted.push([map, ref]);
      bytes += ref[4];
    }
  }
  return { wanted };
}
