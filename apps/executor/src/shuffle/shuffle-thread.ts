import { Worker } from 'node:worker_threads';
import { maxChunkBytesIn } from '#cluster-topics';
import type { KafkaOptions } from '#kafka-client';
import type { Forgetting, Log, TaskStore } from '#plan';
import type { ShuffleService } from '#runtime';
import { Line, ownBuffers } from './line.js';

export interface ShuffleSetup {
  kafka: KafkaOptions;
  clientId: string;
  /** The most that the topic takes at once. */
  batchBytes: number;
}

export type ThreadCalls = Pick<ShuffleService, 'put' | 'fetch' | 'forget'>;

export interface HostCalls extends Pick<TaskStore, 'shuffleIndex'> {
  log(level: keyof Log, fields: object, message: string): void;
}

/**
 * Shuffle data is compressed, checked, sent and fetched on a thread of its own. The main thread only hands buffers on, so no
 * amount of it holds up a command or a heartbeat.
 */
export class ShuffleThread implements ShuffleService {
  readonly maxChunkBytes: number;
  readonly #worker: Worker;
  readonly #line: Line<HostCalls, ThreadCalls>;

  /** An error in the thread has no listener, and so ends the executor as one on the main thread would. */
  constructor(setup: ShuffleSetup, tasks: TaskStore, log: Log) {
    this.maxChunkBytes = maxChunkBytesIn(setup.batchBytes);
    this.#worker = new Worker(new URL('./worker.js', import.meta.url), { workerData: setup });
    this.#line = new Line<HostCalls, ThreadCalls>(this.#worker, {
      shuffleIndex: (context, shuffle) => tasks.shuffleIndex(context, shuffle),
      log: (level, fields, message) => log[level](fields, message),
    });
  }

  readonly put: ShuffleService['put'] = (owner, chunks) =>
    this.#line.call('put', [owner, chunks], ownBuffers(chunks.map(({ bytes }) => bytes)));

  readonly fetch: ShuffleService['fetch'] = ({ context, shuffleEpoch }, request) =>
    this.#line.call('fetch', [{ context, shuffleEpoch }, request]);

  forget(forgetting: Forgetting): void {
    void this.#line.call('forget', [forgetting]);
  }

  async close(): Promise<void> {
    await this.#worker.terminate();
  }
}
