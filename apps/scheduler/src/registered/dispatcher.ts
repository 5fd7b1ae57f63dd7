import { setTimeout as sleep } from 'node:timers/promises';
import type { Claimed, RequestStore, Run } from '#cluster-store';
import { failureOf, type JobProgress, type Log } from '#plan';
import type { DeploymentsService } from '../deployments/deployments.service.js';
import type { Term } from '../leading/term.js';
import type { SchedulerSettings } from '../settings.js';
import { untilDone } from '../until-done.js';
import type { DriverPool } from './driver-pool.js';
import { DriverRun } from './driver-run.js';
import type { JobEvents } from './job-events.js';
import type { StreamMoves } from './stream-moves.js';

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

export interface DispatchTools {
  settings: SchedulerSettings;
  requests: RequestStore;
  deployments: DeploymentsService;
  pool: DriverPool;
  moves: StreamMoves;
  events: JobEvents;
  log: Log;
}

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
  #nextRetry = Infinity;
  #serving: Promise<void> = Promise.resolve();
  #epoch = 0;
  #draining = false;

  constructor(private readonly tools: DispatchTools) {
    tools.deployments.changes.on('current', tools.events.queue.ring);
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
    // A deployment may have come while it was starting.
    this.tools.events.queue.ring();
  }

  lead(term: Term): void {
    this.#epoch = term.epoch;
    this.#serving = this.#serving.then(async () => {
      const patience = { log: this.tools.log, signal: term.ended };
      while (await untilDone('start queued jobs', patience, () => this.#pass(term))) {
        await this.tools.events.queue.wait(Math.min(RECHECK_MS, this.#nextRetry - Date.now()), term.ended);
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
    this.tools.log.info({ jobs: this.#runs.size }, 'Draining.');
    // A stream would never end.
    const ending = [...this.#runs.values()].filter(({ isStream }) => !isStream).map(({ finished }) => finished);
    await Promise.race([Promise.all(ending), sleep(this.tools.settings.drainTimeoutMs, undefined, { ref: false })]);
    // One that cannot be put back now is found by the next leader.
    await Promise.allSettled(
      [...this.#runs.values()].map((run) => this.tools.requests.requeue(run.assignment, 'interrupted')),
    );
    this.standBy();
    await this.#allFinished();
  }

  close(): void {
    this.standBy();
    this.tools.pool.close();
  }

  async #allFinished(): Promise<void> {
    while (this.#runs.size > 0) await Promise.all([...this.#runs.values()].map(({ finished }) => finished));
  }

  async #pass(term: Term): Promise<void> {
    const { settings, requests, deployments, moves, events } = this.tools;
    const current = await deployments.current();
    if (current) await moves.follow(term.epoch, current);
    const ours = [...this.#runs.values()];
    const running = await requests.running();
    for (const run of ours) {
      const wanted = running.find((it) => same(it, run.assignment));
      if (!wanted) run.abort();
      else if (wanted.version !== run.assignment.version) run.moveOn();
    }
    for (const orphan of running.filter((it) => !ours.some((run) => same(it, run.assignment)))) {
      await requests.interrupt(term.epoch, orphan, INTERRUPTED);
      events.moved(orphan.id);
    }
    for (const context of await requests.abandonedContexts()) await term.request({ type: 'close', context });
    this.#nextRetry = Infinity;
    while (current && !this.#draining && this.#runs.size < settings.maxRunningJobs) {
      const assignment = await requests.claim(term.epoch, current.id);
      if (!assignment) return void (this.#nextRetry = (await requests.nextRetry()) ?? Infinity);
      this.#start(assignment);
    }
  }

  #start(assignment: Claimed): void {
    const { requests, pool, events, log } = this.tools;
    const { id, job, attempt, version } = assignment;
    log.info({ jobId: id, request: id, job, attempt, version }, 'Starting a job.');
    const startedAt = performance.now();
    const run = new DriverRun(assignment, {
      pool,
      requests,
      log,
      url: this.driverUrl,
      onProgress: () => events.changed(id),
      restart: async (error) => {
        await requests.interrupt(this.#epoch, assignment, { limit: MAX_INTERRUPTIONS, error, cause: error });
        events.moved(id);
      },
      onEnd(status) {
        events.moved(id);
        if (status) events.ends.emit('end', status, performance.now() - startedAt);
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
