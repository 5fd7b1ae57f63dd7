import type { RDD } from '#rdd';
import type { BatchInfo } from '../types.js';
import { capped, feedOf, HOME, laneOf, nextAfter, type Offsets, partsOf, type Range } from './offsets.js';
import { type Connection, type DeadLetters, type Reader, type ReaderTools, sizeOf, type Source } from './source.js';

/** What a query reads. */
export interface Sources {
  all: Source[];
  /** Those that only feed tables, and so are read up to their ends before the others. */
  tables: Set<Source>;
  intervalMs: number;
}

/** One query's readers of all its topics, as one. */
export class Intake {
  readonly #readers = new Map<string, Reader>();
  /** Feeds whose topics were deleted. If one comes back, it is new. */
  readonly #gone = new Set<string>();

  private constructor(
    private readonly sources: Sources,
    private readonly connections: Connection[],
    /** The topic of the feed with no name. */
    private readonly home: string,
    private readonly warn: ReaderTools['warn'],
  ) {}

  /** `next` is absent on the first run. A topic that is new to a later one is read from its start. */
  static async open(sources: Sources, home: string, next: Offsets | undefined, tools: ReaderTools): Promise<Intake> {
    const connections = await Promise.all(sources.all.map((source) => source.connect(tools)));
    const intake = new Intake(sources, connections, home, tools.warn);
    await intake.#discover(true, (feed, source) =>
      next ? (next[feed] ?? 'earliest') : sources.tables.has(source) ? 'asked-or-earliest' : 'asked',
    );
    return intake;
  }

  /** Offsets for just the topics that there are now. */
  complete(next: Offsets): Offsets {
    const known = (feed: string): number[] | undefined => (this.#gone.has(feed) ? undefined : next[feed]);
    const offsets = Object.fromEntries([...this.#readers].map(([feed, { first }]) => [feed, known(feed) ?? first]));
    this.#gone.clear();
    return offsets;
  }

  async discover(fresh: boolean): Promise<void> {
    await this.#discover(fresh, () => 'earliest');
  }

  async ends(fresh: boolean, next: Offsets): Promise<Offsets> {
    return Object.fromEntries(
      await Promise.all(
        [...this.#readers].map(async ([feed, reader]) => [feed, await reader.ends(fresh, next[feed] ?? [])]),
      ),
    ) as Offsets;
  }

  /** As much of what lies between `next` and `ends` as one batch may have. */
  async plan(next: Offsets, ends: Offsets): Promise<Range[]> {
    const [{ all, tables }, ranges] = [this.sources, await this.planAll(next, ends)];
    const bySource = all.map((source) => this.#of(source, ranges));
    const isFilling = all.some((source, at) => tables.has(source) && sizeOf(bySource[at]) > source.maxBatchRows);
    return all.flatMap((source, at) => {
      const unread = isFilling && !tables.has(source) ? [] : bySource[at].filter(({ from, to }) => from < to);
      return [...capped(unread, source.maxBatchRows), ...bySource[at].filter(({ from, to }) => from === to)];
    });
  }

  planAll(next: Offsets, ends: Offsets): Promise<Range[]> {
    return this.#byFeed(async (feed, reader) =>
      ends[feed] ? reader.plan(next[feed] ?? reader.first, ends[feed]) : [],
    );
  }

  /** What is left of ranges that were planned earlier. */
  recheck(ranges: Range[]): Promise<Range[]> {
    return this.#byFeed((feed, reader) => reader.recheck(ranges.filter((range) => (range.feed ?? HOME) === feed)));
  }

  timeOf(next: Offsets, ranges: Range[]): number {
    const { all, intervalMs } = this.sources;
    const after = Object.entries(nextAfter(next, ranges));
    const own = (at: number): number[] => after.find(([feed]) => partsOf(feed, this.home)[0] === at)?.[1] ?? [];
    return Math.max(...all.map((source, at) => source.timeOf(intervalMs, own(at))));
  }

  pauseMs(lookedAt: number, found: boolean): number {
    return this.sources.all[0].pauseMs(this.sources.intervalMs, lookedAt, found);
  }

  read(source: Source, ranges: Range[], deadLetters: DeadLetters | undefined): RDD<unknown> {
    const own = this.#of(source, ranges).filter(({ from, to }) => from < to);
    return source.read(
      own.map(({ feed = HOME, ...range }) => ({
        ...range,
        topic: this.#topicOf(feed),
        lane: laneOf(feed, range.partition),
      })),
      deadLetters,
    );
  }

  async count(ranges: Range[]): Promise<number> {
    const counts = await Promise.all(this.sources.all.map((source) => source.count(this.#of(source, ranges))));
    return counts.reduce((sum, count) => sum + count, 0);
  }

  lanesOf(source: Source, offsets: Offsets): string[] {
    const lanes = Object.entries(offsets).flatMap(([feed, all]) => all.map((_, partition) => ({ feed, partition })));
    return source.isKafka ? this.#of(source, lanes).map(({ feed, partition }) => laneOf(feed, partition)) : [];
  }

  /** Ranges as users see them. They name their topics unless the query was given just one. */
  shown(ranges: Range[]): BatchInfo['offsets'] {
    const { all } = this.sources;
    const isPlain = all.length === 1 && all[0].topic !== undefined;
    return ranges.map(({ feed = HOME, ...range }) => (isPlain ? range : { topic: this.#topicOf(feed), ...range }));
  }

  committed(next: Offsets): void {
    const feeds = Object.keys(next).map((feed) => ({ feed }));
    for (const [at, source] of this.sources.all.entries())
      this.connections[at].committed?.(
        new Map(this.#of(source, feeds).map(({ feed }) => [this.#topicOf(feed), next[feed]])),
      );
  }

  async flush(): Promise<void> {
    await Promise.all(this.connections.map(async (connection) => connection.flush?.()));
  }

  async #discover(
    fresh: boolean,
    startOf: (feed: string, source: Source) => Parameters<Connection['open']>[1],
  ): Promise<void> {
    const found = new Set<string>();
    for (const [at, connection] of this.connections.entries()) {
      for (const topic of await connection.topics(fresh)) {
        const feed = feedOf(at, topic, this.home);
        found.add(feed);
        if (!this.#readers.has(feed))
          this.#readers.set(feed, await connection.open(topic, startOf(feed, this.sources.all[at])));
      }
    }
    for (const [feed, reader] of this.#readers) {
      if (found.has(feed)) continue;
      this.warn(`The topic ${this.#topicOf(feed)} has been deleted, with any messages that the stream had not read.`);
      reader.close?.();
      this.#readers.delete(feed);
      this.#gone.add(feed);
    }
  }

  async #byFeed(rangesOf: (feed: string, reader: Reader) => Promise<Range[]>): Promise<Range[]> {
    const feeds = [...this.#readers.keys()].sort();
    const all = await Promise.all(feeds.map((feed) => rangesOf(feed, this.#readers.get(feed)!)));
    return all.flatMap((ranges, at) =>
      feeds[at] === HOME ? ranges : ranges.map((range) => ({ ...range, feed: feeds[at] })),
    );
  }

  #of<Item extends { feed?: string }>(source: Source, items: Item[]): Item[] {
    return items.filter(({ feed = HOME }) => this.sources.all[partsOf(feed, this.home)[0]] === source);
  }

  #topicOf(feed: string): string {
    return partsOf(feed, this.home)[1];
  }
}
