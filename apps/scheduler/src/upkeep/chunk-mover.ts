import type { LiveChunks, SchedulerStore, StoredOutput } from '#cluster-store';
import type { KafkaShuffleStore, ShuffleJanitor } from '#cluster-topics';
import { type ChunkAddress, type ChunkRef, MAX_CHUNK_BYTES } from '#plan';
import type { Term } from '../leading/term.js';

/** Most shuffles are released before they are this old, and are not worth moving. */
const MIN_AGE_MS = 10_000;
/** So little is moved without weighing what it frees. */
const CHEAP_BYTES = 1024 * 1024;
/** What moving a chunk costs besides its bytes. */
const CHUNK_COST_BYTES = 1024;
const SAMPLES = 8;
const OUTPUTS_AT_ONCE = 500;
const BYTES_AT_ONCE = 4 * 1024 * 1024;
/** For a chunk that is gone. It holds no lane back, and whoever reads it reports the loss. */
const NOWHERE: ChunkAddress = [-1, -1];

export interface MoverTools {
  store: SchedulerStore;
  janitor: ShuffleJanitor;
  /** A store for one round of work, so that an idle scheduler keeps no connection or cache for it. */
  openShuffle(): KafkaShuffleStore;
}

/**
 * Kafka deletes only the start of a partition, so one old chunk that is needed keeps all that came after it. The mover copies such
 * chunks to the end, and has the core record their new addresses. It does so only if that frees about as much as it copies, so the
 * topic stays within about twice its live data, and moving costs no more than writing did.
 */
export class ChunkMover {
  /** By lane: how many dead chunks were found not to be worth it, behind which live one. */
  readonly #weighed = new Map<number, { oldest: number; dead: number }>();

  constructor(
    private readonly term: Term,
    private readonly tools: MoverTools,
  ) {}

  /** Every chunk before `settled` is in an index, or dead. Resolves to whether there is nothing more to move or to delete. */
  async compact(settled: number[]): Promise<boolean> {
    const { store, janitor } = this.tools;
    const all = await store.liveChunksBelow(settled);
    const holdingBack = all.filter((live) => deadBehind(live, settled) > 0);
    if (holdingBack.length === 0) return true;
    const aged = (await janitor.offsetsOlderThan(MIN_AGE_MS)).map((offset, lane) =>
      Math.min(offset, settled[lane] ?? 0),
    );
    return this.#withShuffle(async (shuffle) => {
      const below = aged.map(() => 0);
      for (const live of await store.liveChunksBelow(aged))
        if (await this.#isWorthIt(live, aged, shuffle)) below[live.lane] = aged[live.lane];
      const hasMoved = await this.#move(below, shuffle);
      return !hasMoved && holdingBack.every(({ lane }) => aged[lane] === settled[lane]);
    });
  }

  /** Moves all that is older than this, before the topic's retention takes it. Resolves to whether there was any. */
  async renew(ageMs: number): Promise<boolean> {
    const below = await this.tools.janitor.offsetsOlderThan(ageMs);
    return this.#withShuffle((shuffle) => this.#move(below, shuffle));
  }

  async #withShuffle<T>(work: (shuffle: KafkaShuffleStore) => Promise<T>): Promise<T> {
    const shuffle = this.tools.openShuffle();
    const close = (): void => void shuffle.close();
    this.term.ended.addEventListener('abort', close);
    try {
      return await work(shuffle);
    } finally {
      this.term.ended.removeEventListener('abort', close);
      close();
    }
  }

  /** Nothing records the sizes of dead chunks, so a few are read. */
  async #isWorthIt(live: LiveChunks, below: number[], shuffle: KafkaShuffleStore): Promise<boolean> {
    const { lane, oldest, count } = live;
    const [dead, cost] = [deadBehind(live, below), live.bytes + count * CHUNK_COST_BYTES];
    if (cost <= CHEAP_BYTES && dead >= count) return true;
    const last = this.#weighed.get(lane);
    if (dead * MAX_CHUNK_BYTES < cost || (last?.oldest === oldest && dead < 1.25 * last.dead)) return false;
    const held = dead + count;
    let bytes = 0;
    for (let sample = 0.5; sample < SAMPLES; sample++)
      bytes += (await shuffle.sizeAt([lane, oldest + Math.floor((sample * held) / SAMPLES)])) + CHUNK_COST_BYTES;
    if ((bytes * held) / SAMPLES >= 2 * cost) return true;
    this.#weighed.set(lane, { oldest, dead });
    return false;
  }

  async #move(below: number[], shuffle: KafkaShuffleStore): Promise<boolean> {
    const { term, tools } = this;
    const contexts = below.some((offset) => offset > 0) ? await tools.store.contextsBelow(below) : [];
    for (const context of contexts) {
      for (let after: Omit<StoredOutput, 'chunks'> | undefined = { shuffle: -1, map: 0 }; after;) {
        const epoch = term.epochOf(context);
        if (epoch === undefined) break;
        // Once this is stored, so is all that the core had decided by that epoch.
        await term.request({ type: 'tick' });
        const outputs = await tools.store.outputsBelow(below, context, after, OUTPUTS_AT_ONCE);
        const old = outputs.flatMap(({ chunks }) => chunks.filter(([lane, offset]) => offset < below[lane]));
        for (const refs of inBatches(old)) {
          const copies = await shuffle.copy(refs.map(([lane, offset]) => [lane, offset]));
          refs.forEach((ref, at) => ref.splice(0, 2, ...(copies[at] ?? NOWHERE)));
        }
        if (outputs.length > 0) await term.request({ type: 'moved', context, epoch, outputs });
        after = outputs.at(OUTPUTS_AT_ONCE - 1);
      }
    }
    return contexts.length > 0;
  }
}

const deadBehind = ({ lane, oldest, count }: LiveChunks, below: number[]): number => below[lane] - oldest - count;

function* inBatches(refs: ChunkRef[]): Generator<ChunkRef[]> {
  for (let start = 0, end = 0; start < refs.length; start = end) {
    for (let bytes = 0; end < refs.length && bytes < BYTES_AT_ONCE; end++) bytes += refs[end][4] + CHUNK_COST_BYTES;
    yield refs.slice(start, end);
  }
}
