import type { StreamProgress } from '../types.js';
import type { Runner } from './runner.js';

/** A stream that has been started. */
export class StreamQuery {
  readonly #runner: Runner;

  /** @internal */
  constructor(runner: Runner) {
    this.#runner = runner;
  }

  /**
   * The name that the query's offsets and state are kept under: that of its first source.
   *
   * @example
   * const orders = ctx.kafkaStream({ brokers: 'localhost:9092', topic: 'orders', name: 'archive' });
   * const query = await orders.saveAsJson('out/orders').start();
   * console.log(`${query.name} has started`);
   */
  get name(): string {
    return this.#runner.name;
  }

  /**
   * The query's status, rate, lag, totals and latest batches, as of now.
   *
   * @example
   * const query = await ctx.queueStream([[1, 2], [3]]).foreachBatch((rdd) => rdd.count()).start();
   * await query.processAllAvailable();
   * await query.stop();
   * query.progress.totals.rows; // → 3
   */
  get progress(): StreamProgress {
    return this.#runner.progress;
  }

  /**
   * Waits until all that the source holds now is processed and committed, as a test needs to. Rejects if the query ends
   * first.
   *
   * @example
   * const sums: number[] = [];
   * const query = await ctx.queueStream([[1, 2], [4]]).foreachBatch(async (rdd) => sums.push(await rdd.sum())).start();
   * await query.processAllAvailable();
   * sums; // → [3, 4]
   * await query.stop();
   */
  processAllAvailable(): Promise<void> {
    return this.#runner.catchUp();
  }

  /**
   * Waits until the query has been stopped. Rejects if it fails.
   *
   * @example
   * const query = await ctx.queueStream([[1, 2]]).foreachBatch((rdd) => rdd.count()).start();
   * setTimeout(() => query.stop(), 100);
   * await query.awaitTermination();
   */
  awaitTermination(): Promise<void> {
    return this.#runner.ending.wait();
  }

  /**
   * Stops the query once the batch in hand has committed, and frees its name. Rejects if the query has failed and
   * nothing else has been told.
   *
   * @example
   * const query = await ctx.queueStream([[1, 2]]).foreachBatch((rdd) => rdd.count()).start();
   * await query.stop();
   * query.progress.status; // → 'stopped'
   */
  stop(): Promise<void> {
    return this.#runner.stop();
  }
}
