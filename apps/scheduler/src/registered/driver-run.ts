import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Assignment,
  describeThrown,
  failureOf,
  type JobProgress,
  type Log,
  type RunEnd,
  type Thrown,
} from '#plan';
import type { RequestStore } from '#postgres';
import { untilDone } from '../until-done.js';
import type { DriverPool } from './driver-pool.js';
import type { DriverProcess } from './driver-process.js';

/** How long an aborted driver has to clean up, as by removing half-written output. */
const GRACE_MS = 2000;
/** Keeps a stream that crashes as it starts from taking a core. */
const RESTART_PAUSE_MS = 500;

export interface RunTools {
  pool: DriverPool;
  requests: RequestStore;
  log: Log;
  /** Where the driver reaches this scheduler. */
  url: string;
  onProgress(): void;
  /** Queues a stream's job again after its driver has crashed, or fails it if that keeps happening. */
  restart(error: Thrown): Promise<void>;
  /** The outcome is stored. */
  onEnd(status: RunEnd['status']): void;
}

/** One start of a registered job: its driver's process, and the storing of what it gives. */
export class DriverRun {
  /** Lets the driver in for as long as this run lasts, and tells the scheduler whose contexts it opens. */
  readonly token = randomBytes(24).toString('base64url');
  /** Resolves once the outcome is stored or no longer wanted, and the process is free. Never rejects. */
  readonly finished: Promise<void>;
  progress: JobProgress | undefined;
  /** Its driver has started a stream. */
  isStream = false;
  #crashed = false;
  readonly #aborting = new AbortController();
  #process: DriverProcess | undefined;
  #killer: NodeJS.Timeout | undefined;
  #resultBytes = 0;

  constructor(
    readonly assignment: Assignment,
    private readonly tools: RunTools,
  ) {
    this.finished = this.#run();
  }

  get aborted(): boolean {
    return this.#aborting.signal.aborted;
  }

  /** Stops the driver. Nothing more is stored for it. */
  abort(): void {
    if (this.aborted) return;
    this.#aborting.abort();
    const process = this.#process;
    process?.send({ type: 'abort' });
    if (process) this.#killer = setTimeout(() => process.kill(), GRACE_MS);
  }

  get #logFields(): object {
    const { id, job } = this.assignment;
    return { jobId: id, request: id, job };
  }

  async #run(): Promise<void> {
    const { assignment } = this;
    const { pool, requests, log, onEnd } = this.tools;
    let process: DriverProcess | undefined;
    let end: RunEnd;
    try {
      process = await pool.take();
      end = this.aborted ? { status: 'cancelled' } : await this.#drive(process);
    } catch (error) {
      end = { status: 'failed', error: describeThrown(error) };
    }
    const clean = !this.aborted;
    const outcome = { end, progress: this.progress, resultBytes: this.#resultBytes };
    if (end.status === 'failed' && this.#crashed && this.isStream) await this.#restart(end.error);
    else if (await this.#store("a job's outcome", () => requests.end(assignment, outcome))) {
      const reason = end.status === 'failed' ? end.error.message : undefined;
      log.info({ ...this.#logFields, status: end.status, reason }, 'A job has ended.');
      onEnd(end.status);
    }
    if (process) await (clean ? pool.giveBack(process) : pool.retire(process));
  }

  async #restart(error: Thrown): Promise<void> {
    if (this.aborted) return;
    this.tools.log.warn({ ...this.#logFields, reason: error.message }, "A stream's driver has crashed.");
    await sleep(RESTART_PAUSE_MS);
    await this.#store("a stream's restart", () => this.tools.restart(error));
  }

  async #drive(process: DriverProcess): Promise<RunEnd> {
    const { assignment, token } = this;
    const { requests, url, onProgress } = this.tools;
    process.logFields = this.#logFields;
    process.send({ type: 'run', assignment, url, token });
    this.#process = process;
    try {
      for (let part = 0, message; (message = await process.receive());) {
        if (message.type === 'ended') {
          this.#crashed = message.crashed === true;
          return message.end;
        }
        if (message.type === 'progress') {
          this.progress = message.progress;
          onProgress();
        } else if (message.type === 'part') {
          const { bytes } = message;
          await this.#store("a job's result", () => requests.writeResultPart(assignment, part, bytes));
          part++;
          this.#resultBytes += bytes.length;
          process.send({ type: 'stored' });
        }
      }
    } finally {
      this.#process = undefined;
      clearTimeout(this.#killer);
    }
    this.#crashed = true;
    const message = `The job's driver ${process.exit}. The scheduler's log has what it printed.`;
    return { status: 'failed', error: failureOf('MILLRACE_DRIVER_DIED', message) };
  }

  #store(what: string, write: () => Promise<void>): Promise<boolean> {
    return untilDone(`store ${what}`, { log: this.tools.log, signal: this.#aborting.signal }, write);
  }
}
