import { join } from 'node:path';
import { failureOf, type Forgetting, type Isolation, type TaskOutcome, type TaskReport, type TaskSpec } from '#plan';
import { LogTail } from './log-tail.js';
import { ProcessHandle } from './process-handle.js';
import type { Runner, RunnerOptions } from './runner.js';
import { removeOnSignal } from './temp-folder.js';
import { ThreadHandle } from './thread-handle.js';

/** How long a task has to notice that it was aborted, before its thread is ended and the thread's cache is lost. */
const GRACE_MS = 500;
/** The grace is counted in steps, so that a pause of the whole process uses up only one. */
const GRACE_STEPS = 10;
/** A task that has queued for this long is handed back, to run elsewhere. */
const MAX_QUEUE_MS = 250;
/** A process that was started for single tasks ends after this long without one, unless it keeps something for them. */
const SPARE_PROCESS_MS = 10_000;

export interface SlotOptions extends Omit<RunnerOptions, 'onDeath' | 'onFiles'> {
  /** For the tasks that do not ask for a process. */
  isolation?: Isolation;
}

interface Running {
  task: TaskSpec;
  runner: Runner;
  log: LogTail;
  timer?: NodeJS.Timeout;
  /** Set once the task is being stopped: its outcome, whatever the thread says. */
  verdict?: TaskOutcome;
}

/** Runs tasks one after another on a thread or in a process. It starts each when needed, and replaces it when it dies. */
export class Slot {
  readonly #queue: TaskSpec[] = [];
  readonly #runners = new Map<Isolation, Runner>();
  /** Those that are ending too. */
  readonly #started = new Set<Runner>();
  readonly #usual: Isolation;
  /** The open contexts that asked for a process, and so may have a cache in it. */
  readonly #spareUsers = new Set<string>();
  #running?: Running;
  #queueTimer?: NodeJS.Timeout;
  #spareTimer?: NodeJS.Timeout;
  #folders = 0;
  #cacheCleared = false;

  constructor(private readonly options: SlotOptions) {
    this.#usual = options.isolation ?? 'thread';
  }

  get attempts(): string[] {
    return [...(this.#running ? [this.#running.task] : []), ...this.#queue].map(({ id }) => id);
  }

  get queued(): number {
    return this.#queue.length;
  }

  get holding(): string[] {
    return [...this.#runners.values()].flatMap(({ holds }) => [...holds]);
  }

  get cacheBytes(): Runner['cacheBytes'] {
    const total = (at: number): number => [...this.#runners.values()].reduce((sum, it) => sum + it.cacheBytes[at], 0);
    return [total(0), total(1)];
  }

  /** The running attempt's log, if it has grown since the last call. */
  takeLogNews(): [attempt: string, log: string] | undefined {
    const news = this.#running?.log.takeNews();
    return news === undefined ? undefined : [this.#running!.task.id, news];
  }

  run(task: TaskSpec): void {
    this.#queue.push(task);
    if (!this.#running) this.#next();
    else this.#queueTimer ??= setTimeout(() => this.declineQueued(), MAX_QUEUE_MS);
  }

  declineQueued(): void {
    this.#clearQueueTimer();
    for (const task of this.#queue.splice(0)) this.#report(task, { outcome: { kind: 'declined' } });
  }

  kill(attempt: string): void {
    const queued = this.#queue.findIndex(({ id }) => id === attempt);
    if (queued >= 0) this.#report(this.#queue.splice(queued, 1)[0], { outcome: { kind: 'killed' } });
    else if (this.#running?.task.id === attempt) this.#stop(this.#running, { kind: 'killed' });
  }

  forget(forgetting: Forgetting): void {
    for (const runner of this.#runners.values()) runner.forget(forgetting);
    if (!forgetting.nodes) this.#spareUsers.delete(forgetting.context);
  }

  /** Starts the thread or process ahead of its first task. */
  warm(isolation = this.#usual): Runner {
    if (this.#runners.has(isolation)) return this.#runners.get(isolation)!;
    const runner: Runner = new (isolation === 'process' ? ProcessHandle : ThreadHandle)({
      ...this.options,
      tempFolder: join(this.options.tempFolder, String(this.#folders++)),
      onReport: (report) => this.#finish(report),
      onLog: (task, stream, text) => {
        if (task === this.#running?.task) this.#running.log.add(text);
        this.options.onLog(task, stream, text);
      },
      onFiles: removeOnSignal,
      onDeath: (error) => this.#lose(runner, { kind: 'failed', error }),
    });
    this.#started.add(runner);
    void runner.gone.then(() => this.#started.delete(runner));
    this.#runners.set(isolation, runner);
    return runner;
  }

  /** Drops its tasks with no report. */
  async close(): Promise<void> {
    this.#clearQueueTimer();
    clearTimeout(this.#running?.timer);
    clearInterval(this.#spareTimer);
    this.#queue.length = 0;
    this.#running = undefined;
    this.#runners.clear();
    await Promise.all([...this.#started].map((runner) => runner.terminate()));
  }

  /** Called for each task that needs a process, in a slot whose other tasks do not. */
  #keepSpare({ context, isolation }: TaskSpec): void {
    if (isolation === 'process') this.#spareUsers.add(context);
    clearInterval(this.#spareTimer);
    this.#spareTimer = setInterval(() => {
      const spare = this.#runners.get('process');
      if (spare && (spare === this.#running?.runner || spare.holds.size + this.#spareUsers.size > 0)) return;
      clearInterval(this.#spareTimer);
      this.#runners.delete('process');
      void spare?.terminate();
    }, SPARE_PROCESS_MS).unref();
  }

  #next(): void {
    const task = this.#queue.shift();
    if (this.#queue.length === 0) this.#clearQueueTimer();
    else this.#queueTimer?.refresh();
    if (!task) return;
    const isolation = task.isolation === 'process' || task.isSuspect ? 'process' : this.#usual;
    if (isolation !== this.#usual) this.#keepSpare(task);
    const running: Running = (this.#running = { task, runner: this.warm(isolation), log: new LogTail() });
    if (task.timeoutMs !== undefined) {
      const message = `The task ran for longer than taskTimeoutMs (${task.timeoutMs} ms). Use more partitions, or raise it.`;
      running.timer = setTimeout(
        () => this.#stop(running, { kind: 'failed', error: failureOf('MILLRACE_TASK_TIMEOUT', message) }),
        task.timeoutMs,
      );
    }
    running.runner.run(task);
  }

  #stop(running: Running, verdict: TaskOutcome): void {
    if (running.verdict) return;
    running.verdict = verdict;
    running.runner.abort();
    clearTimeout(running.timer);
    let steps = 0;
    running.timer = setTimeout(() => {
      if (++steps < GRACE_STEPS) return void running.timer!.refresh();
      void running.runner.terminate();
      this.#lose(running.runner, verdict);
    }, GRACE_MS / GRACE_STEPS);
  }

  #lose(runner: Runner, outcome: TaskOutcome): void {
    for (const [isolation, it] of this.#runners) if (it === runner) this.#runners.delete(isolation);
    this.#cacheCleared = true;
    if (this.#running?.runner === runner) this.#finish({ outcome });
  }

  #finish(result: Omit<TaskReport, 'attempt' | 'slot'>): void {
    const running = this.#running;
    if (!running) return;
    clearTimeout(running.timer);
    this.#running = undefined;
    const cache = this.#cacheCleared ? { added: [], evicted: [], ...result.cache, cleared: true } : result.cache;
    this.#cacheCleared = false;
    this.#next();
    this.#report(running.task, { ...result, cache, log: running.log.text, outcome: running.verdict ?? result.outcome });
  }

  #report({ id, slot }: TaskSpec, result: Omit<TaskReport, 'attempt' | 'slot'>): void {
    this.options.onReport({ ...result, attempt: id, slot });
  }

  #clearQueueTimer(): void {
    clearTimeout(this.#queueTimer);
    this.#queueTimer = undefined;
  }
}
