import { Turns } from '#plan';
import type { TopicAddress, TopicEdges } from '../connector.js';
import type { Session } from '../session.js';
import { TopicLink } from './topic-link.js';

/** How often the brokers are asked whether the topic has gained partitions. */
const REFRESH_MS = 2000;

/** Follows the ends of a topic's partitions until `signal` aborts. It waits out an outage of any length. */
export class TopicWatch implements TopicEdges {
  readonly #link: TopicLink;
  #refreshedAt = performance.now();
  readonly #turns = new Turns();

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

  ends(fresh: boolean): Promise<number[]> {
    return this.#ask(async (session) => {
      if (fresh || performance.now() - this.#refreshedAt >= REFRESH_MS) {
        await session.partitionCount(this.address.topic, Infinity);
        this.#refreshedAt = performance.now();
      }
      return session.offsets(this.address.topic, 'end');
    });
  }

  starts(): Promise<number[]> {
    return this.#ask((session) => session.offsets(this.address.topic, 'start'));
  }

  /** One at a time, since kafkajs opens a connection twice if two calls find it closed. */
  #ask(work: (session: Session) => Promise<number[]>): Promise<number[]> {
    return this.#turns.take(() => this.#link.run(work));
  }
}
