import { setTimeout as sleep } from 'node:timers/promises';
import { ensureTopics } from '#cluster-topics';
import type { KafkaSettings } from '#kafka-client';
import { type Change, messageOf } from '#plan';
import type { Term } from '../leading/term.js';
import type { SchedulerSettings } from '../settings.js';
import { ChunkMover, type MoverTools } from './chunk-mover.js';
import { ShuffleSweeper } from './shuffle-sweeper.js';

const SWEEP_EVERY_MS = 3000;
const RENEW_EVERY_MS = { least: SWEEP_EVERY_MS, most: 5 * 60_000 };
const CHECK_TOPICS_EVERY_MS = 15_000;
/** A stream runs several jobs a second, which a week's history could not hold. */
const BATCH_JOBS_KEPT_MS = 5 * 60_000;
const FORGET_EVERY_MS = { least: 1000, most: 60_000 };

export interface UpkeepTools extends MoverTools {
  settings: SchedulerSettings;
  kafka: KafkaSettings;
}

/** A leader's chores. No job waits for any of them, and they stop with the term. */
export class Upkeep {
  readonly #sweeper: ShuffleSweeper;
  readonly #mover: ChunkMover;
  /** Whether any shuffle data may have lost its use since the last full sweep. An earlier term may have left some. */
  #littered = true;
  #renewAt = 0;

  constructor(
    private readonly term: Term,
    private readonly tools: UpkeepTools,
  ) {
    this.#sweeper = new ShuffleSweeper(tools.janitor, tools.store);
    this.#mover = new ChunkMover(term, tools);
  }

  start(): void {
    const { settings, kafka, store } = this.tools;
    const { historyRetentionMs } = settings;
    const forgetEveryMs = Math.min(Math.max(historyRetentionMs, FORGET_EVERY_MS.least), FORGET_EVERY_MS.most);
    this.term.changes.on('stored', (change) => (this.#littered ||= freesChunks(change)));
    void this.#repeat('free the shuffle topic', SWEEP_EVERY_MS, async () => {
      // One after the other, since a sweep would take copies that no index lists yet for dead.
      await this.#sweep();
      await this.#renew();
    });
    void this.#repeat('delete old jobs', forgetEveryMs, async () => {
      await store.forgetJobs(Date.now() - historyRetentionMs);
      await store.forgetBatchJobs(Date.now() - BATCH_JOBS_KEPT_MS);
    });
    // A broker that comes back without its data has no topics, and no executor can be heard until it has.
    void this.#repeat('create the topics', CHECK_TOPICS_EVERY_MS, async () => {
      if (this.term.executors === 0) await ensureTopics(kafka, settings, this.term.ended);
    });
  }

  async #sweep(): Promise<void> {
    if (!this.#littered) return;
    this.#littered = false;
    let finished = false;
    try {
      const isSwept = await this.#sweeper.sweep();
      finished = (await this.#mover.compact(this.#sweeper.settledEnds)) && isSwept;
    } finally {
      this.#littered ||= !finished;
    }
  }

  async #renew(): Promise<void> {
    if (performance.now() < this.#renewAt) return;
    const retentionMs = await this.tools.janitor.retentionMs();
    if (retentionMs < Infinity && (await this.#mover.renew(retentionMs / 2))) this.#littered = true;
    this.#renewAt = performance.now() + Math.min(Math.max(retentionMs / 8, RENEW_EVERY_MS.least), RENEW_EVERY_MS.most);
  }

  async #repeat(chore: string, everyMs: number, work: () => Promise<void>): Promise<void> {
    const { ended } = this.term;
    while (!ended.aborted) {
      try {
        await sleep(everyMs, undefined, { signal: ended });
        await work();
      } catch (error) {
        if (!ended.aborted) this.tools.kafka.log.warn({ reason: messageOf(error) }, `Could not ${chore}.`);
      }
    }
  }
}

function freesChunks(change: Change): boolean {
  if (change.kind === 'map-output') return change.output.chunks === undefined;
  if (change.kind === 'job') return change.job.status === 'failed' || change.job.status === 'cancelled';
  return change.kind === 'released' || change.kind === 'closed';
}
