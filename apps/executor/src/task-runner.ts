import { LRUCache } from 'lru-cache';
import {
  type Command,
  type ExecutorEvent,
  failureOf,
  jobIdOf,
  type Log,
  messageOf,
  type TaskReport,
  type TaskSpec,
} from '#plan';
import type { TaskPool } from '#runtime';

/** A report that has been pushed out costs only a second run of its attempt, should the scheduler ask again. */
const REMEMBERED = { max: 10_000, maxSize: 32 * 1024 * 1024 };

export type Pool = Pick<TaskPool, 'handle' | 'declineQueued' | 'contexts'>;

export interface RunnerOptions {
  executor: string;
  log: Log;
  createPool(onReport: (report: TaskReport) => void): Pool;
  /** Throws if the event is too large to send. */
  send(event: ExecutorEvent): void;
}

/** What a line in the log says about a task. */
export function taskFields({ id, context, job, stage, partition, attempt }: TaskSpec): object {
  return { jobId: jobIdOf(context, job), stage, task: id, context, partition, attempt };
}

/** Attempt ids start over with a new database, which an executor may outlive. Context ids never do. */
const keyOf = ({ context, id }: TaskSpec): string => `${context}/${id}`;

/**
 * Stands between a scheduler, whose commands may come twice, and a pool, which runs whatever it is given. A command
 * to run an attempt that has already ended means that its report may have been lost, so the report is sent again.
 */
export class TaskRunner {
  readonly #pool: Pool;
  readonly #active = new Map<string, TaskSpec>();
  readonly #reports = new LRUCache<string, TaskReport>({
    ...REMEMBERED,
    sizeCalculation: (report) => JSON.stringify(report).length,
  });
  #drained?: Promise<void>;
  #onDrained?: () => void;

  constructor(private readonly options: RunnerOptions) {
    this.#pool = options.createPool((report) => this.#finish(report));
  }

  get attempts(): string[] {
    return [...this.#active.keys()];
  }

  get contexts(): string[] {
    return this.#pool.contexts;
  }

  get draining(): boolean {
    return this.#drained !== undefined;
  }

  handle(command: Command): void {
    if (command.type === 'run') return this.#run(command.task);
    if (command.type === 'forget' && !command.nodes) this.#forgetReports(command.context);
    this.#pool.handle(command);
  }

  /** Hands back every task that has not started, now and from now on. Resolves once the others have ended. */
  drain(): Promise<void> {
    this.#drained ??= new Promise((resolve) => (this.#onDrained = resolve));
    this.#pool.declineQueued();
    if (this.#active.size === 0) this.#onDrained?.();
    return this.#drained;
  }

  #run(task: TaskSpec): void {
    if (this.#active.has(task.id)) return;
    const known = this.#reports.get(keyOf(task));
    if (known) return this.#send(known);
    if (this.draining) return this.#send({ attempt: task.id, slot: task.slot, outcome: { kind: 'declined' } });
    this.#active.set(task.id, task);
    this.#pool.handle({ type: 'run', task });
  }

  #finish(report: TaskReport): void {
    const task = this.#active.get(report.attempt)!;
    this.#active.delete(task.id);
    const sent = this.#sendOrFail(report);
    this.#reports.set(keyOf(task), sent);
    if (sent.outcome.kind === 'failed') {
      const { message, stack } = sent.outcome.error;
      this.options.log.warn({ ...taskFields(task), reason: message, stack }, 'A task failed.');
    }
    if (this.#active.size === 0) this.#onDrained?.();
  }

  #sendOrFail(report: TaskReport): TaskReport {
    try {
      this.#send(report);
      return report;
    } catch (cause) {
      const message = `The task's report is too large. Use more partitions for its input. ${messageOf(cause)}`;
      const error = failureOf('MILLRACE_RESULT_TOO_LARGE', message);
      const failure: TaskReport = { attempt: report.attempt, slot: report.slot, outcome: { kind: 'failed', error } };
      this.#send(failure);
      return failure;
    }
  }

  #send(report: TaskReport): void {
    this.options.send({ type: 'report', executor: this.options.executor, report });
  }

  #forgetReports(context: string): void {
    for (const key of [...this.#reports.keys()]) if (key.startsWith(`${context}/`)) this.#reports.delete(key);
  }
}
