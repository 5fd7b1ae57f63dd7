import { randomUUID } from 'node:crypto';
import { Wakeup } from '#async';
import {
  type Backfill,
  type BackfillView,
  cannotCancel,
  cannotRetry,
  checkedRunOf,
  hasEnded,
  idConflict,
  JOB_LIMITS,
  type JobAttemptView,
  type JobsClient,
  type JobView,
  messageOf,
  MillraceError,
  noResult,
  noSuchJob,
  queueFull,
  RequestError,
  requestText,
  type ScheduleView,
  type Submitted,
} from '#plan';
import { backfillSchema, checkRequestSize, parseAs, parseRequest, runNowSchema } from '#plan/requests';
import type { ContextOptions } from '#rdd';
import type { JobDefinition } from '../define.js';
import { Registry } from '../registry.js';
import { ScheduleKeeper } from '../schedules/keeper.js';
import { type Entry, JobQueue } from './queue.js';
import { LocalScheduleStore } from './schedule-store.js';

const AFTER_FAILURE_MS = 10_000;

export interface EmbeddedJobsOptions {
  /** The jobs that can be submitted when there is no cluster. A cluster has those of its scheduler's jobs file. */
  jobs?: readonly JobDefinition[];
  /** How many of them run at once, each with threads of its own. 4 by default. */
  maxRunningJobs?: number;
  /** How many may wait. 1,000 by default. */
  maxQueuedJobs?: number;
  /** Keeps pauses, unfinished runs and the last tick of each schedule across restarts. With none, they are in memory. */
  schedulesFile?: string;
}

/** Registered jobs with no cluster: a queue in memory, and drivers in the caller's process. */
export class EmbeddedJobs implements JobsClient {
  readonly #registry: Registry;
  readonly #maxQueued: number;
  readonly #queue: JobQueue;
  readonly #store: LocalScheduleStore;
  readonly #schedules: ScheduleKeeper;
  readonly #warn: (message: string) => void;
  readonly #resumed = new Wakeup();
  readonly #closing = new AbortController();
  #started: Promise<void> | undefined;

  constructor(
    {
      jobs = [],
      maxRunningJobs = JOB_LIMITS.maxRunningJobs,
      maxQueuedJobs = JOB_LIMITS.maxQueuedJobs,
      schedulesFile,
    }: EmbeddedJobsOptions,
    context: ContextOptions,
  ) {
    this.#registry = new Registry(jobs, 'The option `jobs`');
    for (const [name, limit] of Object.entries({ maxRunningJobs, maxQueuedJobs })) {
      if (Number.isSafeInteger(limit) && limit > 0) continue;
      throw new MillraceError('MILLRACE_INVALID_SETTING', `The option \`${name}\` must be a whole number above 0.`);
    }
    this.#maxQueued = maxQueuedJobs;
    this.#warn = context.onWarning ?? ((message): void => process.emitWarning(message, 'MillraceWarning'));
    this.#queue = new JobQueue(this.#registry, maxRunningJobs, context);
    this.#store = new LocalScheduleStore(this.#queue, maxQueuedJobs, schedulesFile);
    let definitions: ReturnType<Registry['describe']> | undefined;
    this.#schedules = new ScheduleKeeper({
      store: this.#store,
      definitions: () => (definitions ??= this.#registry.describe()),
      onQueued() {},
      onMissed: (_job, message) => this.#warn(message),
    });
    this.#queue.ends.on('end', ({ view }) => view.trigger && this.#afterScheduledRun(view));
  }

  /** Starts the schedules, which then keep the process alive until `close`. */
  start(): Promise<void> {
    return (this.#started ??= this.#registry.checkSchedules().then(async () => {
      this.#store.restore();
      if ((await this.#schedules.list()).length > 0) void this.#tick(await this.#schedules.advance());
    }));
  }

  async submit(submitted: Submitted): Promise<JobView> {
    const text = requestText(submitted);
    checkRequestSize(Buffer.byteLength(text));
    const { id = randomUUID(), job, params, digest } = parseRequest(JSON.parse(text));
    const { objection } = this.#queue.find(id) ? {} : await this.#registry.admit(job, params);
    const known = this.#queue.find(id);
    if (known && known.digest !== digest) throw idConflict(id);
    if (known) return viewOf(known);
    if (objection) throw new RequestError(objection.code, objection.message, objection.field);
    this.#checkRoom();
    return this.#queue.add({ params, digest, serial: false }, { id, job });
  }

  async get(id: string): Promise<JobView> {
    return viewOf(this.#entry(id));
  }

  async *follow(id: string, signal?: AbortSignal): AsyncGenerator<JobView> {
    const entry = this.#entry(id);
    for (let seen: JobView | undefined; !seen || !hasEnded(seen);) {
      if (seen === entry.view) await this.#queue.changeOf(entry, signal);
      seen = entry.view;
      yield viewOf(entry);
    }
  }

  async result(id: string): Promise<unknown> {
    const entry = this.#entry(id);
    if (entry.view.status !== 'succeeded') throw noResult(id, entry.view.status);
    return viewOf(entry).result;
  }

  async cancel(id: string): Promise<JobView> {
    const entry = this.#entry(id);
    const { status } = entry.view;
    if (status === 'succeeded' || status === 'failed') throw cannotCancel(id, status);
    if (status !== 'cancelled') this.#queue.cancel(entry);
    return viewOf(entry);
  }

  async retry(id: string): Promise<JobView> {
    const entry = this.#entry(id);
    const { job, status, trigger, scheduledAt } = entry.view;
    if (status !== 'failed' && status !== 'cancelled') throw cannotRetry(id, status);
    this.#checkRoom();
    const queued = this.#queue.add(entry, { id, job, ...(trigger && { trigger, scheduledAt }) });
    if (trigger) this.#store.save();
    return queued;
  }

  async attempts(id: string): Promise<JobAttemptView[]> {
    return structuredClone(this.#entry(id).attempts);
  }

  async schedules(): Promise<ScheduleView[]> {
    await this.start();
    return this.#schedules.list();
  }

  async setPaused(job: string, paused: boolean): Promise<ScheduleView> {
    await this.start();
    return this.#schedules.setPaused(job, paused).finally(this.#resumed.ring);
  }

  async runNow(job: string, id?: string): Promise<JobView> {
    await this.start();
    const run = await this.get(await this.#schedules.runNow(job, parseAs(runNowSchema, { id }, 'request').id));
    return checkedRunOf(job, run);
  }

  async backfill(job: string, range: Backfill): Promise<BackfillView> {
    await this.start();
    return this.#schedules.backfill(job, parseAs(backfillSchema, range, 'range'));
  }

  /** Cancels every job that has not ended. A schedule's runs among them start again from the `schedulesFile`. */
  async close(): Promise<void> {
    if (this.#started && !this.#closing.signal.aborted)
      await this.#started.then(
        () => this.#save(),
        () => {},
      );
    this.#closing.abort();
    await this.#queue.close();
  }

  async #tick(firstWaitMs: number): Promise<void> {
    const { signal } = this.#closing;
    for (let waitMs = firstWaitMs; await this.#resumed.wait(waitMs, signal), !signal.aborted;) {
      waitMs = await this.#schedules.advance().catch((error: unknown) => {
        if (!signal.aborted) this.#warn(messageOf(error));
        return AFTER_FAILURE_MS;
      });
    }
  }

  /** Nobody waits for such a run, so its failure would otherwise pass unseen. */
  #afterScheduledRun({ id, error }: JobView): void {
    if (error) this.#warn(`The scheduled run ${id} failed: ${error.message}`);
    this.#save();
  }

  #save(): void {
    try {
      this.#store.save();
    } catch (error) {
      this.#warn(messageOf(error));
    }
  }

  #entry(id: string): Entry {
    const entry = this.#queue.find(id);
    if (!entry) throw noSuchJob(id);
    return entry;
  }

  #checkRoom(): void {
    if (this.#queue.count('queued') >= this.#maxQueued) throw queueFull(this.#maxQueued);
  }
}

function viewOf({ view, parts }: Entry): JobView {
  const result = parts.length > 0 && { result: JSON.parse(String(Buffer.concat(parts))) as unknown };
  return { ...structuredClone(view), ...result };
}
