/** What Kafka keeps for one stream and one topic: a transactional id, and a group of the same name that holds the mark. */
import { setTimeout as sleep } from 'node:timers/promises';
import { offsetMetadata, type Producer, refusalOf, type BrokerSession } from '#kafka-client';
import type { TopicAddress, TransactionMark } from '../types.js';
import { markIn, MAX_PIECES } from './marks.js';
import { TopicLink } from './topic-link.js';

/** What a coordinator answers while the last transaction is being ended, which mostly takes a few milliseconds. */
const NOT_YET = ['CONCURRENT_TRANSACTIONS', 'UNSTABLE_OFFSET_COMMIT'];
const SETTLE_MS = 1000;
/** Every broker allows it, and no transaction is run under it. */
const FENCE_ONLY_MS = 1000;

/** kafkajs's typings leave them out of a broker. */
export interface TransactionRequests {
  initProducerId(request: object): Promise<{ producerId: string; producerEpoch: number }>;
  addPartitionsToTxn(request: object): Promise<unknown>;
  addOffsetsToTxn(request: object): Promise<unknown>;
  txnOffsetCommit(request: object): Promise<unknown>;
  endTxn(request: object): Promise<unknown>;
}

/** Asks again on the same connection, since a `Link` would wait longer and open another. */
export async function whenSettled<T>(request: () => Promise<T>): Promise<T> {
  for (const since = performance.now(); ; await sleep(1 + (performance.now() - since) / 4)) {
    try {
      return await request();
    } catch (error) {
      if (!NOT_YET.includes(refusalOf(error)) || performance.now() - since > SETTLE_MS) throw error;
    }
  }
}

export class Ledger {
  /** Neither a stream's name nor a topic's has a colon. */
  readonly id: string;

  constructor(
    stream: string,
    private readonly topic: string,
  ) {
    this.id = `millrace:${stream}:${topic}`;
  }

  /** Names the topic and the id in a link's errors. */
  get subject(): string {
    return `the topic ${this.topic} (transactional id and group ${this.id})`;
  }

  async coordinator(
    session: BrokerSession,
    kind: 'transaction' | 'group' = 'transaction',
  ): Promise<TransactionRequests> {
    return (await session.coordinator(kind, this.id)) as unknown as TransactionRequests;
  }

  /** Once it resolves, every earlier producer's transaction has ended, and none of them can start another. */
  async fence(session: BrokerSession, transactionTimeout = FENCE_ONLY_MS): Promise<Producer> {
    const [coordinator, transactionalId] = [await this.coordinator(session), this.id];
    const { producerId, producerEpoch } = await coordinator.initProducerId({ transactionalId, transactionTimeout });
    return { transactionalId, producerId, producerEpoch };
  }

  /** It is always one that was committed, but unless `stable` it may not be the last. */
  async mark(session: BrokerSession, stable: boolean): Promise<TransactionMark | undefined> {
    const { id: groupId, topic } = this;
    const partitions = Math.min(await session.partitionCount(topic), MAX_PIECES);
    const coordinator = await session.coordinator('group', groupId);
    return markIn(
      await whenSettled(() => offsetMetadata(coordinator, { groupId, topic, partitions, stable })),
      groupId,
    );
  }
}

/** An attempt that died just before its commit would hold the answer up until its timeout, so that one is fenced. */
export async function settledMark(
  address: TopicAddress,
  stream: string,
  signal: AbortSignal,
): Promise<TransactionMark | undefined> {
  const ledger = new Ledger(stream, address.topic);
  const link = new TopicLink({ ...address, subject: ledger.subject }, 'driver', signal);
  try {
    return await link.run((session) =>
      ledger.mark(session, true).catch(async (error: unknown) => {
        if (!NOT_YET.includes(refusalOf(error))) throw error;
        await whenSettled(() => ledger.fence(session));
        return ledger.mark(session, true);
      }),
    );
  } finally {
    link.close();
  }
}
