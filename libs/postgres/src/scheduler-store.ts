import type { BlobPart, JobOutput, Log } from '#plan';
import type { Connection } from './connection.js';
import { Database } from './database.js';
import { FOREIGN_KEY_VIOLATION, stateOf } from './failures.js';
import { insertBlobPart, selectBlobPart, selectBlobSize } from './sql/blobs.js';
import { deleteOldJobs, isLiveJob, selectRunningMapAttempts } from './sql/history.js';
import { selectJobOutputs } from './sql/job-outputs.js';
import { selectOldestChunks } from './sql/map-outputs.js';

/** Enough to replace stale connections. Through a longer outage it is the driver that retries. */
const PATIENCE_MS = 1000;
const JOBS_PER_DELETE = 100;

/** What a scheduler reads and writes beside its core's state. None of it needs the lead to be safe. */
export class SchedulerStore {
  readonly #database: Database;

  constructor(databaseUrl: string, log: Log) {
    this.#database = new Database(databaseUrl, log);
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
    return this.#run((connection) => selectBlobSize(connection, context, key));
  }

  readBlobPart(context: string, key: string, part: number): Promise<Uint8Array | undefined> {
    return this.#run((connection) => selectBlobPart(connection, context, key, part));
  }

  isLiveJob(job: string): Promise<boolean> {
    return this.#run((connection) => isLiveJob(connection, job));
  }

  jobOutputs(context: string, node: number, from: number, limit: number): Promise<JobOutput[]> {
    return this.#run((connection) => selectJobOutputs(connection, context, node, from, limit));
  }

  runningMapAttempts(): Promise<string[]> {
    return this.#run(selectRunningMapAttempts);
  }

  /** The lowest offset still needed, by partition of the shuffle topic. */
  oldestChunks(): Promise<Map<number, number>> {
    return this.#run(selectOldestChunks);
  }

  async forgetJobs(endedBefore: number): Promise<void> {
    for (let deleted = JOBS_PER_DELETE; deleted === JOBS_PER_DELETE;) {
      deleted = await this.#run((connection) => deleteOldJobs(connection, endedBefore, JOBS_PER_DELETE));
    }
  }

  close(): Promise<void> {
    return this.#database.close();
  }

  #run<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    return this.#database.run(work, PATIENCE_MS);
  }
}
