import { setTimeout as sleep } from 'node:timers/promises';
import { type Assignment, failureOf, type JobProgress, type Log } from '#plan';
import type { RequestStore, Run } from '#postgres';
import type { Term } from '../leading/term.js';
import type { SchedulerSettings } from '../settings.js';
import { untilDone } from '../until-done.js';
import { DriverPool } from './driver-pool.js';
import { DriverRun } from './driver-run.js';
import type { JobEvents } from './job-events.js';

/** Only repairs what a lost answer from Postgres left. No job waits for it otherwise. */
const RECHECK_MS = 15_000;
const MAX_INTERRUPTIONS = 4;
const INTERRUPTED = {
  limit: MAX_INTERRUPTIONS,
  error: failureOf(
    'MILLRACE_DRIVER_DIED',
    `The scheduler was lost ${MAX_INTERRUPTIONS} times while it ran this job's driver. If the job is not the cause, retry it.`,
  ),
};

const same = (a: Run, b: Run): boolean => a.id === b.id && a.attempt === b.attempt;

/**
 * Keeps this scheduler's drivers in step with the requests in Postgres: it starts what is queued, stops what is no longer
 * wanted, and queues again what was running under a scheduler that has gone. Drivers outlast the gap between two terms
 * of one process, so a restart of Postgres does not start them over.
 */
export class Dispatcher {
  /** Where drivers reach this scheduler. Set once it listens. */
  driverUrl = '';
  /** By token. */
  readonly #runs = new Map<string, DriverRun>();
  readonly #pool: DriverPool | undefined;
  #serving: Promise<void> = Promise.resolve();
  #epoch = 0;
  #draining = false;

  constructor(
    private readonly settings: SchedulerSettings,
    private readonly requests: RequestStore,
    private readonly events: JobEvents,
    private readonly log: Log,
  ) {
    this.#pool = settings.jobs && new DriverPool(settings.jobs, log);
  }

  get draining(): boolean {
    return this.#draining;
  }

  /** The run that a driver's token belongs to, while that is wanted. */
  runOf(token: string): Run | undefined {
    const run = this.#runs.get(token);
    return run?.aborted ? undefined : run?.assignment;
  }

  progressOf(id: string): JobProgress | undefined {
    return [...this.#runs.values()].find((run) => run.assignment.id === id && !run.aborted)?.progress;
  }

  markStream(stream: Run): void {
    for (const run of this.#runs.values()) run.isStream ||= same(run.assignment, stream);
  }

  lead(term: Term): void {
    this.#epoch = term.epoch;
    this.#serving = this.#serving.then(async () => {
      const patience = { log: this.log, signal: term.ended };
      while (await untilDone('start queued jobs', patience, () => this.#pass(term))) {
        await this.events.queue.wait(RECHECK_MS, term.ended);
      }
    });
  }

  /** Another scheduler leads, and starts the jobs again. */
  standBy(): void {
    for (const run of this.#runs.values()) run.abort();
  }

  /** Starts no more jobs, and gives those that run some time to end. The rest go back to the front of the queue. */
  async drain(): Promise<void> {
    this.#draining = true;
    if (this.#runs.size === 0) return;
    this.log.info({ jobs: this.#runs.size }, 'Draining.');
    // A stream would never end.
    const ending = [...this.#runs.values()].filter(({ isStream }) => !isStream).map(({ finished }) => finished);
    await Promise.race([Promise.all(ending), sleep(this.settings.drainTimeoutMs, undefined, { ref: false })]);
    // One that cannot be put back now is found by the next leader.
    await Promise.allSettled([...this.#runs.values()].map((run) => this.requests.requeue(run.assignment)));
    this.standBy();
    await this.#allFinished();
  }

  close(): void {
    this.standBy();
    this.#pool?.close();
  }

  async #allFinished(): Promise<void> {
    while (this.#runs.size > 0) await Promise.all([...this.#runs.values()].map(({ finished }) => finished));
  }

  async #pass(term: Term): Promise<void> {
    const { requests, events } = this;
    const ours = [...this.#runs.values()];
    const running = await requests.running();
    for (const run of ours) if (!running.some((it) => same(it, run.assignment))) run.abort();
    for (const orphan of running.filter((it) => !ours.some((run) => same(it, run.assignment)))) {
      await requests.interrupt(term.epoch, orphan, INTERRUPTED);
      events.moved(orphan.id);
    }
    for (const context of await requests.abandonedContexts()) await term.request({ type: 'close', context });
    while (this.#pool && !this.#draining && this.#runs.size < this.settings.maxRunningJobs) {
      const assignment = await requests.claim(term.epoch);
      if (!assignment) break;
      this.#start(assignment, this.#pool);
    }
  }

  #start(assignment: Assignment, pool: DriverPool): void {
    const { requests, events, log, driverUrl: url } = this;
    const { id, job, attempt } = assignment;
    log.info({ jobId: id, request: id, job, attempt }, 'Starting a job.');
    const startedAt = performance.now();
    const run = new DriverRun(assignment, {
      pool,
      requests,
      log,
      url,
      onProgress: () => events.changed(id),
      restart: async (error) => {
        await requests.interrupt(this.#epoch, assignment, { limit: MAX_INTERRUPTIONS, error });
        events.moved(id);
      },
      onEnd(status) {
        events.moved(id);
        events.ends.emit('end', status, performance.now() - startedAt);
      },
    });
    this.#runs.set(run.token, run);
    events.changed(id);
    void run.finished.then(() => {
      this.#runs.delete(run.token);
      events.queue.ring();
    });
  }
}
