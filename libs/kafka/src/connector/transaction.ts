/**
 * One attempt at a batch: fence the attempts before it, read the mark, send the messages, and commit them with the new
 * mark. Any request may be repeated on a new connection. An epoch serves one transaction only, so a request that arrives
 * late cannot join the next.
 *
 * kafkajs's own transactional producer is not used. It rewinds its sequence after a lost acknowledgement, cannot be
 * interrupted, and cannot ask for stable offsets.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { type OutgoingBatch, type Producer, refusalOf, type BrokerSession } from '#kafka-client';
import { MillraceError, outageError } from '#plan';
import type { KafkaTransactionOptions, TransactionMark } from '../types.js';
import { Ledger, whenSettled } from './ledger.js';
import { piecesOf } from './marks.js';
import { TopicLink } from './topic-link.js';
import type { Outlet } from './writer.js';

/** The most that brokers allow by default. */
const TIMEOUT_MS = 15 * 60_000;
const LEAST_TIMEOUT_MS = 1000;
const ABORT_MS = 3000;
/** How long a fenced attempt gives the one that fenced it, beyond the time that it has taken itself. */
const RIVAL_MS = 2000;
const RIVAL_POLL_MS = 100;

/** After any of these, the transaction cannot be committed. */
const LOSSES = [
  'INVALID_PRODUCER_EPOCH',
  'INVALID_PRODUCER_ID_MAPPING',
  'INVALID_TXN_STATE',
  'OUT_OF_ORDER_SEQUENCE_NUMBER',
  'UNKNOWN_PRODUCER_ID',
];

type BatchMark = TransactionMark & { stream: string };

export class Transaction implements Outlet {
  partitions = 0;
  readonly #ledger: Ledger;
  readonly #link: TopicLink;
  readonly #startedAt = performance.now();
  /** How many messages each partition that is in the transaction has taken. */
  readonly #sequences = new Map<number, number>();
  #pieces: string[] = [];
  #producer!: Producer;
  #timeoutMs: number;
  /** When the timeout began to run, if it has. */
  #openedAt: number | undefined;
  /** Another attempt has committed the batch. */
  #isOvertaken = false;

  private constructor(
    private readonly options: KafkaTransactionOptions,
    private readonly mark: BatchMark,
    private readonly signal: AbortSignal,
  ) {
    this.#ledger = new Ledger(mark.stream, options.topic);
    this.#link = new TopicLink({ ...options, subject: this.#ledger.subject }, 'task', signal);
    this.#timeoutMs = options.transactionTimeoutMs ?? TIMEOUT_MS;
  }

  /** `undefined` if the batch has been committed already. */
  static async begin(
    options: KafkaTransactionOptions,
    mark: BatchMark,
    signal: AbortSignal,
  ): Promise<Transaction | undefined> {
    const transaction = new Transaction(options, mark, signal);
    let isNeeded = false;
    try {
      isNeeded = await transaction.#link.run((session) => transaction.#prepare(session), 'scout');
      return isNeeded ? transaction : undefined;
    } finally {
      if (!isNeeded) transaction.#link.close();
    }
  }

  async send(batches: OutgoingBatch[], sent: Map<number, number>): Promise<void> {
    const numbered = batches.map((batch) => ({ ...batch, firstSequence: this.#sequences.get(batch.partition) ?? 0 }));
    try {
      await this.#step(async (session) => {
        const added = batches.map(({ partition }) => partition).filter((partition) => !this.#sequences.has(partition));
        if (added.length > 0) await this.#add(session, added);
        await session.produce(this.options.topic, numbered, sent, this.#producer);
      });
    } finally {
      for (const { partition, firstSequence, messages } of numbered)
        if (sent.has(partition)) this.#sequences.set(partition, firstSequence + messages.length);
    }
  }

  async close(): Promise<void> {
    const group = { ...this.#producer, groupId: this.#ledger.id };
    const partitions = this.#pieces.map((metadata, partition) => ({ partition, offset: '0', metadata }));
    await this.#step(async (session) => {
      const [ours, groups] = [
        await this.#ledger.coordinator(session),
        await this.#ledger.coordinator(session, 'group'),
      ];
      this.#openedAt ??= performance.now();
      await whenSettled(() => ours.addOffsetsToTxn(group));
      await groups.txnOffsetCommit({ ...group, topics: [{ topic: this.options.topic, partitions }] });
    });
    // A step of its own: once a commit may have been heard, nothing else may be sent again.
    await this.#step(async (session) => {
      const coordinator = await this.#ledger.coordinator(session);
      await whenSettled(() => coordinator.endTxn({ ...this.#producer, transactionResult: true }));
    });
    this.#link.close();
  }

  /**
   * Spares consumers the wait for the next attempt or the timeout, either of which ends the transaction if this fails.
   * It fences itself, which unlike a plain abort also shuts out a message that is still on its way.
   */
  async abort(): Promise<void> {
    this.#link.close();
    if (this.#openedAt === undefined) return;
    const link = new TopicLink(this.options, 'bystander', AbortSignal.timeout(ABORT_MS));
    const fenceSelf = async (session: BrokerSession): Promise<unknown> => {
      // This is refused if the id has passed to another attempt, which must be left alone.
      await this.#add(session, [0]);
      return this.#ledger.fence(session);
    };
    await link.run((session) => fenceSelf(session).catch(() => {})).catch(() => {});
    link.close();
  }

  /** Whether the batch is still to be written. The first look keeps an outdated attempt from fencing a live one. */
  async #prepare(session: BrokerSession): Promise<boolean> {
    this.partitions = await session.partitionCount(this.options.topic, Infinity);
    if (this.#isThis(await this.#ledger.mark(session, false))) return false;
    this.#pieces = piecesOf(this.mark, this.options.topic, this.partitions);
    this.#producer = await this.#fence(session);
    return !this.#isThis(await this.#ledger.mark(session, true));
  }

  async #fence(session: BrokerSession): Promise<Producer> {
    for (; ; this.#timeoutMs = Math.floor(this.#timeoutMs / 2)) {
      try {
        return await whenSettled(() => this.#ledger.fence(session, this.#timeoutMs));
      } catch (error) {
        const mayBeLess = this.options.transactionTimeoutMs === undefined && this.#timeoutMs > LEAST_TIMEOUT_MS;
        if (!mayBeLess || refusalOf(error) !== 'INVALID_TRANSACTION_TIMEOUT') throw error;
      }
    }
  }

  /** Throws if the topic has gone on without this batch. */
  #isThis(saved: TransactionMark | undefined): boolean {
    const { stream, batchId, note } = this.mark;
    if (!saved || saved.batchId < batchId) return false;
    if (saved.batchId === batchId && saved.note === note) return true;
    const found = saved.batchId > batchId ? `batch ${saved.batchId}` : `a batch ${batchId} with other offsets`;
    throw new MillraceError(
      'MILLRACE_DATA_GONE',
      `Batch ${batchId} of the stream ${stream} was not written, since the topic ${this.options.topic} has ${found} ` +
        "already. The stream's store has gone back in time, or another stream has its name. Start it again, or rename it.",
    );
  }

  async #add(session: BrokerSession, partitions: number[]): Promise<void> {
    const coordinator = await this.#ledger.coordinator(session);
    const topics = [{ topic: this.options.topic, partitions }];
    this.#openedAt ??= performance.now();
    await whenSettled(() => coordinator.addPartitionsToTxn({ ...this.#producer, topics }));
    for (const partition of partitions) this.#sequences.set(partition, 0);
  }

  async #step(work: (session: BrokerSession) => Promise<void>): Promise<void> {
    if (this.#isOvertaken) return;
    const loss = await this.#link.run((session) =>
      work(session).catch((error: unknown) => {
        if (LOSSES.includes(refusalOf(error))) return error;
        throw error;
      }),
    );
    if (loss) await this.#yieldToRival(loss);
  }

  /** To fail at once would start another attempt, which would fence the rival in turn. */
  async #yieldToRival(cause: unknown): Promise<void> {
    const { stream, batchId } = this.mark;
    const lost = `Kafka aborted the transaction of batch ${batchId} of the stream ${stream} to ${this.options.topic}`;
    const now = performance.now();
    const isLate = now - (this.#openedAt ?? now) >= this.#timeoutMs;
    const deadline = isLate ? now : now + RIVAL_MS + (now - this.#startedAt);
    for (; ; await sleep(RIVAL_POLL_MS, undefined, { signal: this.signal })) {
      this.#isOvertaken = this.#isThis(await this.#link.run((session) => this.#ledger.mark(session, false)));
      if (this.#isOvertaken) return;
      if (performance.now() >= deadline) break;
    }
    if (!isLate)
      throw outageError(`${lost}: another attempt has taken over, or a broker has lost part of it.`, { cause });
    throw new MillraceError(
      'MILLRACE_IO',
      `${lost}, since it took over ${this.#timeoutMs} ms. Lower { maxBatchRows }, or raise { transactionTimeoutMs } ` +
        "and the brokers' transaction.max.timeout.ms.",
      { cause },
    );
  }
}
