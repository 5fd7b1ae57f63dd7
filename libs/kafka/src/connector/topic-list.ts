import { Mutex } from '#async';
import { topicsOn } from '#kafka-client';
import type { BrokerAddress, TopicList } from '../types.js';
import { TopicLink } from './topic-link.js';

/** Follows which topics there are until `signal` aborts. Once it has had an answer, it waits out any outage. */
export class TopicListWatch implements TopicList {
  readonly #link: TopicLink;
  readonly #mutex = new Mutex();
  #hasAnswered = false;

  constructor(address: BrokerAddress, signal: AbortSignal, warn: (message: string) => void) {
    this.#link = new TopicLink({ ...address, subject: 'the list of topics' }, 'watch', signal, (reason) => {
      if (this.#hasAnswered) warn(`Waiting for the list of topics at ${String(address.brokers)}: ${reason}`);
    });
    signal.addEventListener('abort', () => this.#link.close());
  }

  matching(pattern: RegExp): Promise<string[]> {
    return this.#mutex.take(async () => {
      const user = this.#hasAnswered ? 'watch' : 'driver';
      const topics = await this.#link.run(async (session) => topicsOn(await session.controller()), user);
      this.#hasAnswered = true;
      // Unlike `test`, `search` keeps no position in a global pattern.
      return topics.filter((topic) => topic.search(pattern) >= 0).sort();
    });
  }
}
