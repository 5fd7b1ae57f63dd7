import { Arguments, isInteger } from '#arguments';
import type { OffsetRange } from '#kafka/connector';
import { type Context, RDD } from '#rdd';
import type { QueueStreamOptions } from '../types.js';
import { type Connection, MAX_INTERVAL_MS, type Reader, type Source } from './source.js';

const POLL_MS = 10;

const check = new Arguments('queueStream');

/** An array as a log of one partition, in which each offset is a whole batch. The clock moves only with the batches. */
export class QueueSource implements Source, Reader {
  readonly name = 'queue';
  readonly label = 'the queue';
  readonly topic = this.label;
  readonly maxBatchRows = Infinity;
  readonly isKafka = false;
  readonly first = [0];
  readonly intervalMs?: number;

  constructor(
    private readonly ctx: Context,
    private readonly batches: readonly unknown[],
    options?: QueueStreamOptions,
  ) {
    if (!Array.isArray(batches)) throw check.invalid('the batches', 'an array', batches);
    for (const at of batches.keys()) this.#batch(at);
    const { batchIntervalMs } = check.checked(options, { batchIntervalMs: isInteger(1, MAX_INTERVAL_MS) });
    this.intervalMs = batchIntervalMs;
  }

  covers(): boolean {
    return true;
  }

  async connect(): Promise<Connection> {
    return { topics: async () => [this.topic], open: async () => this };
  }

  async ends(): Promise<number[]> {
    return [this.batches.length];
  }

  async plan([from]: number[], [end]: number[]): Promise<OffsetRange[]> {
    return from < end ? [{ partition: 0, from, to: from + 1 }] : [];
  }

  async recheck(ranges: OffsetRange[]): Promise<OffsetRange[]> {
    return ranges;
  }

  timeOf(intervalMs: number, [next]: number[]): number {
    return next * intervalMs;
  }

  pauseMs(_intervalMs: number, _lookedAt: number, found: boolean): number {
    return found ? 0 : POLL_MS;
  }

  /** A union, so that the user's own RDD is not taken for one of the batch's. */
  read([range]: OffsetRange[]): RDD<unknown> {
    const batch = range ? this.#batch(range.from) : [];
    return batch instanceof RDD ? this.ctx.union([batch]) : this.ctx.parallelize(batch as object[]);
  }

  async count([range]: OffsetRange[]): Promise<number> {
    const batch = range ? this.#batch(range.from) : [];
    return batch instanceof RDD ? batch.count() : batch.length;
  }

  #batch(at: number): unknown[] | RDD<unknown> {
    const batch = this.batches[at];
    if (Array.isArray(batch) || batch instanceof RDD) return batch;
    throw check.invalid(`batch ${at}`, 'an array of rows or an RDD', batch);
  }
}
