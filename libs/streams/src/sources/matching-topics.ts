import type { TopicEdges, TopicList } from '#kafka/connector';

/** How often the brokers are asked which topics match. */
const LISTING_MS = 2000;

/** The topics that match a pattern, as they come and go. */
export class MatchingTopics {
  #topics: string[] = [];
  #listedAt = -Infinity;

  constructor(
    private readonly list: TopicList,
    private readonly pattern: RegExp,
    private readonly except: string | undefined,
  ) {}

  async now(fresh: boolean): Promise<string[]> {
    if (!fresh && performance.now() - this.#listedAt < LISTING_MS) return this.#topics;
    this.#topics = (await this.list.matching(this.pattern)).filter((topic) => topic !== this.except);
    this.#listedAt = performance.now();
    return this.#topics;
  }

  /** A watch takes a missing topic for an outage, and waits. These give up once it is no longer listed, and find nothing new. */
  whileListed(topic: string, edges: TopicEdges): TopicEdges {
    const unlessGone = (asking: Promise<number[]>, otherwise: number[]): Promise<number[]> =>
      new Promise((resolve, reject) => {
        const look = (): void =>
          void this.now(false).then((topics) => topics.includes(topic) || resolve(otherwise), reject);
        const timer = setInterval(look, LISTING_MS / 4).unref();
        void asking.then(resolve, reject).finally(() => clearInterval(timer));
      });
    return {
      ends: (fresh, known = []) => unlessGone(edges.ends(fresh, known), known),
      starts: () => unlessGone(edges.starts(), []),
    };
  }
}
