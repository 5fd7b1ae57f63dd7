import assert from 'node:assert/strict';
import {
  type AttemptRecord,
  type CacheKey,
  type Command,
  type ExecutorStatus,
  type JobEnd,
  jobIdOf,
  type JobSpec,
  type JobUpdate,
  type StageRecord,
  type TaskOutcome,
  type TaskReport,
  type TaskSpec,
} from '#plan';
import { SchedulerCore } from '../core.js';
import type { CoreOptions, Event, Instruction } from '../events.js';
import { checkInvariants, checkRecorded } from './invariants.js';
import { Ledger } from './ledger.js';
import { PlanBuilder } from './plan-builder.js';

export const CONTEXT = 'ctx';

export const OPTIONS: CoreOptions = {
  term: 't0',
  executorLeaseMs: 6_000,
  contextLeaseMs: 600_000,
  localityWaitMs: 1_000,
  retryDelayMs: 100,
  lookaheadMs: 0,
};

export type SentTask = TaskSpec & { executor: string };

interface Success {
  digest?: number;
  bytes?: number;
  durationMs?: number;
  effects?: Extract<TaskOutcome, { kind: 'succeeded' }>['effects'];
  /** The nodes whose partition the task cached. */
  cached?: number[];
}

/** A core with one open context, whose executors do only what the test says. Invariants are checked after each event. */
export class Story {
  readonly plan = new PlanBuilder();
  readonly ledger = new Ledger();
  readonly sent: (Command & { executor: string })[] = [];
  readonly updates = new Map<string, JobUpdate[]>();
  core: SchedulerCore;
  now = 0;
  readonly #options: CoreOptions;
  /** The executors that keep their leases alive as time passes. */
  readonly #beating = new Map<string, Partial<ExecutorStatus>>();
  readonly #tasks = new Map<string, SentTask>();
  #restarts = 0;

  /** `executors` gives each one's number of slots. */
  constructor(executors: Record<string, number> = { a: 2, b: 2 }, options: Partial<CoreOptions> = {}) {
    this.#options = { ...OPTIONS, ...options };
    this.core = new SchedulerCore(this.#options, this.now);
    this.handle({ type: 'open', context: CONTEXT, name: 'story' });
    for (const [id, slots] of Object.entries(executors)) this.status(id, { slots });
  }

  handle(event: Event): Instruction[] {
    const instructions = this.core.handle(event, this.now);
    for (const instruction of instructions) {
      if (instruction.type === 'record') this.ledger.apply(instruction.change);
      else if (instruction.type === 'notify') {
        this.updates.set(instruction.job, [...(this.updates.get(instruction.job) ?? []), instruction.update]);
      } else {
        const { command, executor } = instruction;
        this.sent.push({ ...command, executor });
        if (command.type === 'run') this.#tasks.set(command.task.id, { ...command.task, executor });
      }
    }
    checkInvariants(this.core.state);
    checkRecorded(this.core.state, this.ledger);
    return instructions;
  }

  /** The executor keeps what `change` says, except for `attempts`: by default it lists all that it was sent. */
  status(executor: string, { attempts, ...change }: Partial<ExecutorStatus> = {}): Instruction[] {
    const kept = { ...this.#beating.get(executor), ...change };
    this.#beating.set(executor, kept);
    attempts ??= this.running.filter((task) => task.executor === executor).map(({ id }) => id);
    const status = { host: executor, slots: 1, address: 0, draining: false, contexts: [], attempts, ...kept };
    return this.handle({ type: 'status', executor, status });
  }

  silence(executor: string): void {
    this.#beating.delete(executor);
  }

  /** Silences the executor, and waits out its lease. */
  lose(executor: string): void {
    this.silence(executor);
    this.wait(this.#options.executorLeaseMs);
  }

  /** Wakes the core when it asks, and lets live executors be heard each second. */
  wait(ms: number): void {
    for (const end = this.now + ms; this.now < end;) {
      this.now = Math.min(end, this.core.wakeAt ?? Infinity, (Math.floor(this.now / 1_000) + 1) * 1_000);
      if (this.now === this.core.wakeAt) this.handle({ type: 'tick' });
      if (this.now % 1_000 === 0) for (const executor of this.#beating.keys()) this.status(executor);
    }
  }

  /** Replaces the core with one rebuilt from the ledger. It has not heard from any executor yet. */
  restart(): void {
    this.core = new SchedulerCore({ ...this.#options, term: `t${++this.#restarts}` }, this.now, this.ledger.snapshot());
    this.handle({ type: 'tick' });
  }

  submit(node: number, settings?: Partial<JobSpec>): string {
    const submission = this.plan.action(node, settings);
    this.handle({ type: 'submit', context: CONTEXT, submission });
    return jobIdOf(CONTEXT, submission.job.node);
  }

  revise(): void {
    this.handle({ type: 'revise', context: CONTEXT, nodes: this.plan.takeUnsent() });
  }

  release(...nodes: number[]): void {
    this.handle({ type: 'release', context: CONTEXT, release: { nodes, blobs: [] } });
  }

  /** The tasks that were sent and whose attempts have not ended, oldest first. */
  get running(): SentTask[] {
    return [...this.#tasks.values()].filter(({ id }) => this.ledger.attempts.get(id)!.status === 'running');
  }

  get killed(): string[] {
    return this.sent.flatMap((command) => (command.type === 'kill' ? [command.attempt] : []));
  }

  report(task: SentTask, outcome: TaskOutcome, details?: Partial<TaskReport>): Instruction[] {
    return this.handle({
      type: 'report',
      executor: task.executor,
      report: { attempt: task.id, slot: task.slot, outcome, ...details },
    });
  }

  succeed(
    task: SentTask,
    { digest = 1, bytes = 1, durationMs = 1, effects, cached = [] }: Success = {},
  ): Instruction[] {
    const output =
      task.stage === task.job
        ? { kind: 'result' as const, rows: { inline: task.id }, bytes }
        : { kind: 'map' as const, chunks: [], digest };
    const added = cached.map((node): CacheKey => [CONTEXT, node, task.partition]);
    const metrics = { durationMs, shuffleReadBytes: 0, shuffleWriteBytes: 0, spilledBytes: 0 };
    return this.report(task, { kind: 'succeeded', output, effects }, { metrics, cache: { added, evicted: [] } });
  }

  fail(task: SentTask, node?: number): void {
    this.report(task, { kind: 'failed', error: { name: 'Error', message: `boom ${task.attempt}`, fields: {} }, node });
  }

  missInput(task: SentTask, shuffle: number, maps: number[]): void {
    this.report(task, { kind: 'input-lost', shuffle, maps });
  }

  /** Lets tasks succeed, only those of `stage` if it is given, until none is running. */
  finish(stage?: number, success?: Success): void {
    for (let steps = 0; ; steps++) {
      assert(steps < 10_000, 'the tasks come to an end');
      const task = this.running.find((candidate) => stage === undefined || candidate.stage === stage);
      if (!task) return;
      this.succeed(task, success);
    }
  }

  endOf(job: string): JobEnd | undefined {
    const last = this.updates.get(job)?.at(-1);
    return last?.type === 'ended' ? last.end : undefined;
  }

  /** The partitions whose rows the driver was given, in that order. */
  delivered(job: string): number[] {
    return (this.updates.get(job) ?? []).flatMap((update) =>
      update.type === 'committed' && update.rows ? [update.partition] : [],
    );
  }

  stagesOf(job: string): Record<number, StageRecord['status']> {
    const stages = [...this.ledger.stages.values()].filter((stage) => stage.job === job);
    return Object.fromEntries(stages.map(({ stage, status }) => [stage, status]));
  }

  attemptsOf(stage: number): AttemptRecord[] {
    return [...this.ledger.attempts.values()].filter((attempt) => attempt.stage === stage);
  }
}

/** A job's node, which is also the id of its result stage. */
export function nodeOf(job: string): number {
  return Number(job.slice(job.lastIndexOf('.') + 1));
}

export function failedWith(code: string): object {
  return { status: 'failed', error: { fields: { code } } };
}
