import type { SchedulerStore } from '#cluster-store';
import type { ShuffleJanitor } from '#cluster-topics';

/** The end of each partition at some moment, and the map attempts that were running just after it. */
interface Mark {
  ends: number[];
  writers: Set<string>;
}

/**
 * Deletes the shuffle topic's records up to the oldest that is still needed.
 *
 * A running map task has written chunks that no index lists yet. But an attempt is stored before it starts, so once the
 * writers of a mark have all ended, each chunk before the mark is either in an index or will never be read.
 */
export class ShuffleSweeper {
  #pending: Mark | undefined;
  #settledEnds: number[] = [];

  constructor(
    private readonly janitor: ShuffleJanitor,
    private readonly store: SchedulerStore,
  ) {}

  /** By partition. Each chunk before these is either in an index or will never be read. */
  get settledEnds(): number[] {
    return this.#settledEnds;
  }

  /** Resolves to whether it has considered every record that the topic held when it was called. */
  async sweep(): Promise<boolean> {
    const ends = await this.janitor.endOffsets();
    const writers = new Set(await this.store.runningMapAttempts());
    const mark = this.#pending;
    if (writers.size === 0) [this.#settledEnds, this.#pending] = [ends, undefined];
    else if (!mark || ![...mark.writers].some((id) => writers.has(id))) {
      this.#settledEnds = mark?.ends ?? this.#settledEnds;
      this.#pending = { ends, writers };
    }
    const oldest = await this.store.oldestChunks();
    await this.janitor.deleteBefore(this.#settledEnds.map((end, lane) => Math.min(end, oldest.get(lane) ?? end)));
    return writers.size === 0;
  }
}
