import type { BlobPart, JobNotes, JobOutput, Log } from '#plan';
import { Database, type DatabaseAddress, FOREIGN_KEY_VIOLATION, type Querier, stateOf } from '#postgres-client';
import { DeploymentStore } from './deployment-store.js';
import { RequestStore } from './request-store.js';
import { insertBlobPart, selectBlobPart, selectBlobSize } from './sql/blobs.js';
import { deleteOldDeployments } from './sql/deployments.js';
import { deleteOldBatchJobs, deleteOldJobs, isLiveJob, selectRunningMapAttempts, updateNotes } from './sql/history.js';
import { selectJobOutputs } from './sql/job-outputs.js';
import {
  type LiveChunks,
  selectContextsBelow,
  selectLiveChunks,
  selectOldestChunks,
  selectOutputsBelow,
  type StoredOutput,
} from './sql/map-outputs.js';
import { deleteOldRefusals } from './sql/replies.js';
import { deleteOldRequests } from './sql/requests.js';
import { StreamTable } from './stream-table.js';
import { ViewStore } from './view-store.js';

/** Enough to replace stale connections. Through a longer outage it is the driver that retries. */
const PATIENCE_MS = 1000;
const JOBS_PER_DELETE = 100;

/** What a scheduler reads and writes beside its core's state. It is safe to use without the lead. */
export class SchedulerStore {
  readonly #database: Database;
  readonly #run: Querier = (operation, ...args) =>
    this.#database.run((connection) => operation(connection, ...args), PATIENCE_MS);
  readonly requests = new RequestStore(this.#run);
  readonly deployments = new DeploymentStore(this.#run);
  readonly streams = new StreamTable(this.#run);
  readonly views = new ViewStore(this.#run);

  constructor(address: DatabaseAddress, log: Log) {
    this.#database = new Database(address, log);
  }

  /** A part that is there already is left alone. So is one whose context has gone. */
  async writeBlobPart(context: string, part: BlobPart): Promise<void> {
    await this.#run((connection) =>
      insertBlobPart(connection, context, part).catch((error: unknown) => {
        if (stateOf(error) !== FOREIGN_KEY_VIOLATION) throw error;
      }),
    );
  }

  /** `undefined` unless the whole blob is there. */
  blobSize(context: string, key: string): Promise<{ parts: number; bytes: number } | undefined> {
    return this.#run(selectBlobSize, context, key);
  }

  readBlobPart(context: string, key: string, part: number): Promise<Uint8Array | undefined> {
    return this.#run(selectBlobPart, context, key, part);
  }

  isLiveJob(job: string): Promise<boolean> {
    return this.#run(isLiveJob, job);
  }

  annotate(job: string, notes: JobNotes): Promise<void> {
    return this.#run(updateNotes, job, notes);
  }

  jobOutputs(context: string, node: number, from: number, limit: number): Promise<JobOutput[]> {
    return this.#run(selectJobOutputs, context, node, from, limit);
  }

  runningMapAttempts(): Promise<string[]> {
    return this.#run(selectRunningMapAttempts);
  }

  /** The lowest offset still needed, by partition of the shuffle topic. */
  oldestChunks(): Promise<Map<number, number>> {
    return this.#run(selectOldestChunks);
  }

  liveChunksBelow(offsets: number[]): Promise<LiveChunks[]> {
    return this.#run(selectLiveChunks, offsets);
  }

  contextsBelow(offsets: number[]): Promise<string[]> {
    return this.#run(selectContextsBelow, offsets);
  }

  outputsBelow(
    offsets: number[],
    context: string,
    after: Omit<StoredOutput, 'chunks'>,
    limit: number,
  ): Promise<StoredOutput[]> {
    return this.#run(selectOutputsBelow, offsets, context, after, limit);
  }

  async forgetJobs(endedBefore: number): Promise<void> {
    for (const deleteOld of [deleteOldJobs, deleteOldRequests]) {
      while ((await this.#run(deleteOld, endedBefore, JOBS_PER_DELETE)) === JOBS_PER_DELETE);
    }
    await this.#run(deleteOldRefusals, endedBefore);
    await this.#run(deleteOldDeployments);
  }

  async forgetBatchJobs(endedBefore: number): Promise<void> {
    while ((await this.#run(deleteOldBatchJobs, endedBefore, JOBS_PER_DELETE)) === JOBS_PER_DELETE);
  }

  close(): Promise<void> {
    return this.#database.close();
  }
}
