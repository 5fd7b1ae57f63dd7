import { Mutex } from '#async';
import { SECOND_OPINION_MS, type BrokerSession } from '#kafka-client';
import type { TopicAddress, TopicEdges } from '../types.js';
import { TopicLink } from './topic-link.js';

/** How often the brokers are asked whether the topic has gained partitions. */
const REFRESH_MS = 2000;

/** Follows the ends of a topic's partitions until `signal` aborts. It waits out an outage of any length. */
export class TopicWatch implements TopicEdges {
  readonly #link: TopicLink;
  #refreshedAt = performance.now();
  readonly #mutex = new Mutex();

  constructor(
    private readonly address: TopicAddress,
    signal: AbortSignal,
    warn: (message: string) => void,
  ) {
    const { topic, brokers } = address;
    const onOutage = (reason: string): void => warn(`Waiting for ${topic} at ${String(brokers)}: ${reason}`);
    this.#link = new TopicLink(address, 'watch', signal, onOutage);
    signal.addEventListener('abort', () => this.#link.close());
  }

  ends(fresh: boolean, known: number[] = []): Promise<number[]> {
    let shortSince: number | undefined;
    return this.#ask(async (session) => {
      if (fresh || performance.now() - this.#refreshedAt >= REFRESH_MS) {
        await session.partitionCount(this.address.topic, Infinity);
        this.#refreshedAt = performance.now();
      }
      const ends = await session.offsets(this.address.topic, 'end');
      const short = known.findIndex((offset, partition) => offset > (ends[partition] ?? offset));
      if (short < 0 || performance.now() - (shortSince ??= performance.now()) >= SECOND_OPINION_MS) return ends;
      throw new Error(`Partition ${short} seems to end before offset ${known[short]}.`);
    });
  }

  starts(): Promise<number[]> {
    return this.#ask((session) => session.offsets(this.address.topic, 'start'));
  }

  /** One at a time, since kafkajs opens a connection twice if two calls find it closed. */
  #ask(work: (session: BrokerSession) => Promise<number[]>): Promise<number[]> {
    return this.#mutex.take(() => this.#link.run(work));
  }
}
