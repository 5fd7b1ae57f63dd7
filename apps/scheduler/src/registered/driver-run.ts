import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Claimed, RequestStore } from '#cluster-store';
import { retryDelayMs } from '#jobs/schedules';
import {
  type DefinitionView,
  describeThrown,
  failureOf,
  type JobProgress,
  type Log,
  MillraceError,
  type RunEnd,
  type Thrown,
  timedOut,
} from '#plan';
import { untilDone } from '../until-done.js';
import type { DriverPool } from './driver-pool.js';
import type { DriverProcess } from './driver-process.js';

/** How long an aborted driver has to clean up, as by removing half-written output. */
const GRACE_MS = 2000;
/** Keeps a stream that crashes as it starts from taking a core. */
const RESTART_PAUSE_MS = 500;
/** How long a stream has to commit its batch before it moves. After that, the new version runs the batch again. */
const LAST_BATCH_MS = 60_000;

export interface RunTools {
  pool: DriverPool;
  requests: RequestStore;
  log: Log;
  /** Where the driver reaches this scheduler. */
  url: string;
  onProgress(): void;
  /** Queues a stream's job again after its driver has crashed, or fails it if that keeps happening. */
  restart(error: Thrown): Promise<void>;
  /** The outcome is stored. With none, the job is queued again. */
  onEnd(status?: RunEnd['status']): void;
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
  #moving = false;
  /** The limit that it has passed. */
  #timedOutAfter: number | undefined;
  readonly #aborting = new AbortController();
  #process: DriverProcess | undefined;
  /** They end with the job's time in its process. */
  readonly #timers: NodeJS.Timeout[] = [];
  #resultBytes = 0;

  constructor(
    readonly assignment: Claimed,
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
    this.#stopDriver();
  }

  /** Lets its streams commit their batches, and queues the job again. */
  moveOn(): void {
    if (this.#moving || !this.#process) return;
    this.#moving = true;
    this.#process.send({ type: 'stop-streams' });
    this.#timers.push(setTimeout(() => this.#stopDriver(), LAST_BATCH_MS));
  }

  #stopDriver(): void {
    const process = this.#process;
    process?.send({ type: 'abort' });
    if (process) this.#timers.push(setTimeout(() => process.kill(), GRACE_MS));
  }

  get #logFields(): object {
    const { id, job } = this.assignment;
    return { jobId: id, request: id, job };
  }

  async #run(): Promise<void> {
    const { pool } = this.tools;
    let [process, policy]: [DriverProcess?, DefinitionView?] = [];
    let end: RunEnd;
    try {
      process = await this.#take();
      policy = process.definitions.find(({ name }) => name === this.assignment.job);
      end = this.aborted ? { status: 'cancelled' } : await this.#drive(process, policy?.timeoutMs);
    } catch (error) {
      end = { status: 'failed', error: describeThrown(error) };
    }
    const isClean = !this.aborted && !this.#moving && this.#timedOutAfter === undefined;
    if (process && !isClean) pool.retire(process);
    if (this.#timedOutAfter !== undefined && end.status !== 'succeeded')
      await this.#end({ status: 'failed', error: timedOut(this.#timedOutAfter) }, policy);
    else if (this.#moving) await this.#requeue();
    else if (end.status === 'failed' && this.#crashed && this.isStream) await this.#restart(end.error);
    else await this.#end(end, policy);
    if (process && isClean) await pool.giveBack(process);
  }

  /** Its version may have to come from Postgres, and an outage there is no failure of the job. */
  async #take(): Promise<DriverProcess> {
    for (;;) {
      try {
        return await this.tools.pool.take(this.assignment.version);
      } catch (error) {
        if (this.aborted || !(error instanceof MillraceError && error.code === 'MILLRACE_IO')) throw error;
        await sleep(RESTART_PAUSE_MS);
      }
    }
  }

  async #end(end: RunEnd, policy: DefinitionView | undefined): Promise<void> {
    const { assignment } = this;
    const { requests, log, onEnd } = this.tools;
    const error = end.status === 'failed' ? end.error : undefined;
    const delayMs = error && policy && retryDelayMs(policy, assignment.failures, error);
    const retryAt = delayMs === undefined ? undefined : Date.now() + delayMs;
    const outcome = { end, progress: this.progress, resultBytes: this.#resultBytes, retryAt };
    if (!(await this.#store("a job's outcome", () => requests.end(assignment, outcome)))) return;
    const fields = { ...this.#logFields, status: end.status, reason: error?.message };
    if (retryAt === undefined) log.info(fields, 'A job has ended.');
    else log.warn({ ...fields, delayMs }, 'An attempt has failed, and the job will be retried.');
    onEnd(retryAt === undefined ? end.status : undefined);
  }

  async #requeue(): Promise<void> {
    const { requests, log, onEnd } = this.tools;
    if (!(await this.#store("a stream's move", () => requests.requeue(this.assignment, 'moved')))) return;
    log.info(this.#logFields, 'A stream is moving to the current version.');
    onEnd();
  }

  async #restart(error: Thrown): Promise<void> {
    if (this.aborted) return;
    this.tools.log.warn({ ...this.#logFields, reason: error.message }, "A stream's driver has crashed.");
    await sleep(RESTART_PAUSE_MS);
    await this.#store("a stream's restart", () => this.tools.restart(error));
  }

  async #drive(process: DriverProcess, timeoutMs: number | undefined): Promise<RunEnd> {
    const { assignment, token } = this;
    const { requests, url, onProgress } = this.tools;
    process.logFields = this.#logFields;
    process.send({ type: 'run', assignment, url, token });
    this.#process = process;
    const timeOut = (): void => {
      this.#timedOutAfter = timeoutMs;
      this.#stopDriver();
    };
    if (timeoutMs !== undefined) this.#timers.push(setTimeout(timeOut, timeoutMs));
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
      this.#timers.forEach(clearTimeout);
    }
    this.#crashed = true;
    const message = `The job's driver ${process.exit}. The scheduler's log has what it printed.`;
    return { status: 'failed', error: failureOf('MILLRACE_DRIVER_DIED', message) };
  }

  #store(what: string, write: () => Promise<void>): Promise<boolean> {
    return untilDone(`store ${what}`, { log: this.tools.log, signal: this.#aborting.signal }, write);
  }
}
