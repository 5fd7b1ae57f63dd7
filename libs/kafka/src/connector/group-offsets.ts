import { Mutex } from '#async';
import { isMissingTopic, refusalOf } from '#kafka-client';
import { MillraceError } from '#plan';
import type { BrokerAddress, GroupOffsets } from '../types.js';
import { TopicLink } from './topic-link.js';

/** Kafka takes offsets from outside a group only while it has no members. */
const OUTSIDER = { groupGenerationId: -1, memberId: '' };
const REFUSALS_OF_AN_OUTSIDER = ['UNKNOWN_MEMBER_ID', 'ILLEGAL_GENERATION', 'REBALANCE_IN_PROGRESS'];

/** Commits to a consumer group without joining it, in the order of the calls, until `signal` aborts. */
export class GroupCommitter implements GroupOffsets {
  readonly #link: TopicLink;
  readonly #mutex = new Mutex();

  constructor(
    address: BrokerAddress,
    private readonly group: string,
    signal: AbortSignal,
  ) {
    this.#link = new TopicLink({ ...address, subject: `the group ${group}` }, 'bystander', signal);
    signal.addEventListener('abort', () => this.#link.close());
  }

  async commit(offsets: Record<string, number[]>): Promise<void> {
    const topics = Object.entries(offsets).map(([topic, own]) => ({
      topic,
      partitions: own.flatMap((offset, partition) => ({ partition, offset: `${offset}` })),
    }));
    if (topics.length === 0) return;
    await this.#mutex.take(() =>
      this.#link.run(async (session) => {
        const coordinator = await session.coordinator('group', this.group);
        await coordinator.offsetCommit({ groupId: this.group, ...OUTSIDER, topics }).catch((error: unknown) => {
          throw this.#explained(error, Object.keys(offsets));
        });
      }),
    );
  }

  #explained(cause: unknown, topics: string[]): unknown {
    const refused = (reason: string): MillraceError =>
      new MillraceError('MILLRACE_IO', `Kafka refused offsets for the group ${this.group}: ${reason}.`, { cause });
    if (REFUSALS_OF_AN_OUTSIDER.includes(refusalOf(cause)))
      return refused('it has live members. Name a group that no consumer uses');
    if (refusalOf(cause) === 'GROUP_ID_NOT_FOUND') return refused('it is not a consumer group. Name another');
    return isMissingTopic(cause) ? refused(`a topic or a partition is missing, of ${topics.join(', ')}`) : cause;
  }
}
