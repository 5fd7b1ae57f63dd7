import { unlessAborted } from '#async';
import { AbortError, JobFailedError, type JobProgress, messageOf } from '#plan';
import { CONTEXT_WARNING, type Tally, WARNINGS } from '#runtime';
import type { Call } from '../graph/call.js';
import { type Dataset, narrow } from '../graph/dataset.js';
import type { Step } from '../graph/step.js';
import type { ActionOptions } from '../types.js';
import { runJob } from './job.js';
import { Ledger } from './ledger.js';
import { Notes } from './notes.js';
import { ProgressSum } from './progress.js';
import { ProgressBar } from './progress-bar.js';

const MAX_WARNINGS = 50;

/** Runs jobs in the name of one call, as part of an action. */
export class Jobs {
  constructor(
    readonly action: Action,
    private readonly call: Call,
    private readonly isTentative = false,
  ) {}

  /** Finds out the dataset's partitions and partitioner, if they are not known yet. */
  settle(dataset: Dataset): Promise<void> {
    return dataset.deferred.settle(this.action);
  }

  /** What `step` makes of each partition, in the order of `partitions`. */
  async run<T>(input: Dataset, step: Step<T>, partitions?: number[]): Promise<T[][]> {
    const results = new Map<number, T[]>();
    await this.each(input, step, (partition, rows) => results.set(partition, rows), partitions);
    return (partitions ?? [...Array(input.partitions).keys()]).map((partition) => results.get(partition)!);
  }

  /** Hands over each partition's rows as its task ends. */
  async each<T>(
    input: Dataset,
    step: Step<T>,
    onRows: (partition: number, rows: T[]) => void,
    partitions?: number[],
  ): Promise<void> {
    await this.settle(input);
    if ((partitions?.length ?? input.partitions) === 0) return;
    const run = (deliver: typeof onRows): Promise<void> =>
      this.action.runJob(
        narrow(this.call, input, step),
        deliver as (partition: number, rows: unknown[]) => void,
        partitions,
      );
    const { guesses } = input.session;
    if (this.isTentative || guesses.behind(input).length === 0) return run(onRows);
    const held = await guesses.around(this.action, narrow(this.call, input, step), !partitions, async () => {
      const results = new Map<number, T[]>();
      await run((partition, rows) => results.set(partition, rows));
      return results;
    });
    for (const [partition, rows] of held) onRows(partition, rows);
  }

  /** For jobs that together compute all of `input`, and whose effects are void unless `work` gives their result. */
  async tentatively<T>(input: Dataset, work: (jobs: Jobs) => Promise<T>): Promise<T> {
    await this.settle(input);
    const { guesses } = input.session;
    if (guesses.behind(input).length === 0) return work(this);
    return guesses.around(this.action, input, true, () => work(new Jobs(this.action, this.call, true)));
  }
}

/** One call of an action: the jobs that it runs, one after another, share its signal, progress and accumulators. */
export class Action {
  readonly #controller = new AbortController();
  readonly #ledger = new Ledger();
  readonly #warned = new Set<string>();
  readonly #options: ActionOptions;
  readonly #notes: Notes;
  readonly #progress = new ProgressSum((progress) => {
    this.#bar?.update({ ...progress });
    this.#options.onProgress?.(progress);
  });
  #bar?: ProgressBar;

  constructor(
    private readonly call: Call,
    options: ActionOptions | undefined,
    private readonly input?: Dataset,
  ) {
    this.#notes = new Notes(call.session.backend);
    const { signal, onProgress } = (this.#options = { ...call.options(options, ['signal', 'onProgress']) });
    if (signal !== undefined && typeof signal?.addEventListener !== 'function')
      throw call.invalid('signal', 'an AbortSignal', signal);
    if (onProgress !== undefined) call.function('onProgress', onProgress);
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** Each text is reported once, however many tasks meet it. */
  warn(message: string): void {
    if (this.#warned.has(message) || this.#warned.size > MAX_WARNINGS) return;
    const tooMany = `${this.call.operator} has more than ${MAX_WARNINGS} warnings. The rest are left out.`;
    const warning = this.#warned.add(message).size > MAX_WARNINGS ? tooMany : message;
    this.#notes.warn(warning);
    this.call.session.settings.onWarning(warning);
  }

  for(call: Call): Jobs {
    return new Jobs(this, call);
  }

  /** Cancels the job that is running, and any that would follow. */
  abort(reason = new AbortError()): void {
    this.#controller.abort(reason);
  }

  throwIfCancelled(): void {
    const { signal } = this.#options;
    if (signal?.aborted) this.abort(new AbortError(undefined, { cause: signal.reason }));
    this.#controller.signal.throwIfAborted();
  }

  /** Runs `body`, which may clean up in a `finally`: a cancelled job rejects at once, and `close` waits for the rest. */
  async perform<T>(body: (jobs: Jobs) => Promise<T>): Promise<T> {
    const { session, operator } = this.call;
    const { signal } = this.#options;
    session.checkOpen();
    this.throwIfCancelled();
    const onAbort = (): void => this.abort(new AbortError(undefined, { cause: signal?.reason }));
    signal?.addEventListener('abort', onAbort);
    this.#bar = session.settings.progress ? ProgressBar.start(operator) : undefined;
    const { deferred } = session.parallelism;
    const jobs = this.for(this.call);
    const result = deferred.settled ? body(jobs) : deferred.settle(this).then(() => body(jobs));
    const running = { abort: this.abort.bind(this), ended: result.catch(() => {}) };
    session.running.add(running);
    let failed = false;
    try {
      return await result;
    } catch (error) {
      failed = error instanceof JobFailedError;
      throw error;
    } finally {
      session.running.delete(running);
      signal?.removeEventListener('abort', onAbort);
      this.#bar?.end();
      for (const accumulator of this.#ledger.apply()) this.#notes.count(accumulator);
      const noted = this.#notes.send();
      // A failure often ends the process, and that is when the notes are wanted most.
      if (failed) await noted;
    }
  }

  async runJob(
    node: Dataset,
    onRows: (partition: number, rows: unknown[]) => void,
    partitions?: number[],
  ): Promise<void> {
    const { signal } = this.#controller;
    const sums = [this.#progress.addJob(), node.session.progress.addJob()];
    const onProgress = (progress: JobProgress): void => {
      if (!signal.aborted) for (const sum of sums) sum.update(progress);
    };
    const { warned } = node.session;
    const onTally = (tally: Tally): void => {
      if (tally.accumulator !== WARNINGS) return this.#ledger.add(tally);
      const message = tally.value as string;
      if (tally.node !== CONTEXT_WARNING || warned.size < warned.add(message).size) this.warn(message);
    };
    const target =
      this.input?.deferred.settled === false && node.parents[0].behaviour.kernel !== 'survey' ? this.input : undefined;
    const job = runJob({ node, partitions, target, signal, notes: this.#notes, onRows, onProgress, onTally });
    try {
      await this.unlessAborted(job);
    } finally {
      for (const sum of sums) sum.end();
      // Tasks that were committed before the cancellation took effect will not run again, so they must count.
      if (signal.aborted)
        job
          .catch(() => {})
          .then(() => this.#ledger.apply())
          .catch((error: unknown) => node.session.settings.onWarning(messageOf(error)));
    }
  }

  /** Rejects as soon as the action is cancelled, whatever becomes of `work`. */
  unlessAborted<T>(work: Promise<T>): Promise<T> {
    return unlessAborted(this.signal, work);
  }
}

/** Runs an action on a dataset, and then finishes the checkpoints in its lineage. */
export function act<T>(
  call: Call,
  input: Dataset,
  options: ActionOptions | undefined,
  body: (jobs: Jobs) => Promise<T>,
): Promise<T> {
  return new Action(call, options, input).perform(async (jobs) => {
    const result = await body(jobs);
    await call.session.checkpoints.finish(jobs, input);
    return result;
  });
}
