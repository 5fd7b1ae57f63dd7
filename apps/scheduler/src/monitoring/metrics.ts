import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Schedules } from '#api';
import type { SchedulerStore } from '#cluster-store';
import { type AttemptRecord, type Change, type JobView, SECONDS_BUCKETS } from '#plan';
import type { Leader } from '../leading/leader.js';
import { addJobMetrics } from './job-metrics.js';
import { addStreamMetrics } from './stream-metrics.js';

const EXECUTOR_STATUSES = ['ready', 'draining', 'unreachable'];

/** Counts what this process has seen, and looks up the rest at each scrape. */
export class SchedulerMetrics {
  readonly #counted = new Registry();
  readonly #jobs = this.#counter('jobs_ended_total', 'Jobs that have ended.', ['kind', 'status']);
  readonly #jobSeconds = this.#histogram('job_duration_seconds', 'From the start of a job to its end.', ['kind']);
  readonly #attempts = this.#counter('task_attempts_total', 'Attempts at tasks that have ended.', ['status']);
  readonly #taskSeconds = this.#histogram('task_duration_seconds', "An attempt's time on a thread.");
  readonly #shuffled = this.#counter('shuffle_bytes_total', 'Shuffle data moved by tasks.', ['direction']);
  readonly #spilled = this.#counter('spilled_bytes_total', 'Bytes that tasks spilled to disk.');
  #process: Registry | undefined;

  constructor(
    private readonly leader: Leader,
    private readonly store: SchedulerStore,
    private readonly schedules: Schedules,
  ) {}

  see(change: Change): void {
    if (change.kind === 'attempt') this.#countAttempt(change.attempt);
    if (change.kind === 'job' && change.job.endedAt !== undefined)
      this.countJob('action', change.job.status, change.job.endedAt - change.job.startedAt);
  }

  countJob(kind: JobView['kind'], status: JobView['status'], durationMs: number): void {
    this.#jobs.inc({ kind, status });
    this.#jobSeconds.observe({ kind }, durationMs / 1000);
  }

  async render(): Promise<string> {
    // Watching the event loop costs a timer every 10 ms, which a scheduler that nobody scrapes is spared.
    if (!this.#process) collectDefaultMetrics({ register: (this.#process = new Registry()) });
    return Registry.merge([await this.#lookUp(), this.#counted, this.#process]).metrics();
  }

  /** A standby, and a leader that cannot reach Postgres, leave out what they do not know. */
  async #lookUp(): Promise<Registry> {
    const registry = new Registry();
    const gauge = (name: string, help: string, labelNames: string[] = []): Gauge =>
      new Gauge({ name: `millrace_${name}`, help, labelNames, registers: [registry] });
    gauge('leading', '1 on the scheduler that leads, and 0 on a standby.').set(Number(this.leader.leads));
    if (!this.leader.leads) return registry;

    const { term } = this.leader;
    const executors = term.describeExecutors();
    const total = (of: 'slots' | 'tasks'): number => executors.reduce((sum, executor) => sum + executor[of], 0);
    const byStatus = gauge('executors', 'Executors that hold a lease.', ['status']);
    for (const status of EXECUTOR_STATUSES)
      byStatus.set({ status }, executors.filter((it) => it.status === status).length);
    gauge('slots', "The executors' threads.").set(total('slots'));
    gauge('tasks', 'Tasks that run, or are queued on a slot.').set(total('tasks'));

    const jobs = gauge('jobs', 'Jobs that have not ended.', ['kind', 'status']);
    jobs.set({ kind: 'action', status: 'running' }, term.runningJobs);
    const requests = await this.store.views.openRequests().catch(() => ({}));
    for (const [status, count] of Object.entries<number>(requests)) jobs.set({ kind: 'registered', status }, count);
    const ends = await this.store.views.lastEnds().catch(() => []);
    addJobMetrics(registry, ends, await this.schedules.list().catch(() => []));
    addStreamMetrics(registry, await this.store.streams.list().catch(() => []));
    return registry;
  }

  #countAttempt({ status, metrics }: AttemptRecord): void {
    if (status === 'running') return;
    this.#attempts.inc({ status });
    if (!metrics) return;
    this.#taskSeconds.observe(metrics.durationMs / 1000);
    this.#shuffled.inc({ direction: 'read' }, metrics.shuffleReadBytes);
    this.#shuffled.inc({ direction: 'write' }, metrics.shuffleWriteBytes);
    this.#spilled.inc(metrics.spilledBytes);
  }

  #counter(name: string, help: string, labelNames: string[] = []): Counter {
    return new Counter({ name: `millrace_${name}`, help, labelNames, registers: [this.#counted] });
  }

  #histogram(name: string, help: string, labelNames: string[] = []): Histogram {
    const buckets = SECONDS_BUCKETS;
    return new Histogram({ name: `millrace_${name}`, help, labelNames, buckets, registers: [this.#counted] });
  }
}
