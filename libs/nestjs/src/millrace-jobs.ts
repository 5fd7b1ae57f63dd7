import { Observable } from 'rxjs';
import {
  AbortError,
  type Backfill,
  type BackfillView,
  type ErrorView,
  type JobAttemptView,
  type JobsClient,
  type JobView,
  MillraceError,
  type ScheduleView,
} from '#plan';
import type { JobDefinition } from '#jobs/define';

export interface SubmitOptions {
  /** Submitting the same id again starts no second job. */
  id?: string;
}

export interface WaitOptions {
  /** Ends the wait. The job runs on: `cancel` stops it. */
  signal?: AbortSignal;
}

export interface RetryOptions {
  /** On a cluster, runs it on the current version of the jobs file, and not on the one that it had. */
  latest?: boolean;
}

export interface BackfillOptions {
  /** The range of ticks, with both ends. A date such as `'2026-12-01'` is that whole day, in the schedule's time zone. */
  from: Date | string;
  to: Date | string;
  /** Also runs the ticks whose runs have succeeded. */
  again?: boolean;
}

/** A job's name, or its definition, which also types the parameters. */
type Named<Input> = string | Pick<JobDefinition<Input, unknown>, 'name' | 'params'>;

const nameOf = (job: string | { name: string }): string => (typeof job === 'string' ? job : job.name);

/**
 * Submits and follows registered jobs. Parameters and results pass as JSON, embedded too. `MillraceModule` provides it:
 * inject it with `constructor(private readonly jobs: MillraceJobs) {}`.
 */
export class MillraceJobs {
  readonly #client: JobsClient;

  constructor(client: JobsClient) {
    this.#client = client;
  }

  /**
   * Queues a job, and resolves without waiting for it to run. Rejects with a `RequestError` for an unknown name or
   * wrong parameters.
   *
   * @example
   * const job = await jobs.submit('count-lines', { path: 'words.txt' }, { id: 'upload-42' });
   * job.id; // → 'upload-42'
   */
  submit<Input>(job: Named<Input>, params?: NoInfer<Input>, { id }: SubmitOptions = {}): Promise<JobView> {
    return this.#client.submit({ id, job: nameOf(job), params });
  }

  /**
   * Submits a job and waits for its result. It rejects as `submit` and `wait` do.
   *
   * @example
   * await jobs.run<number>('count-lines', { path: 'words.txt' }); // → 3
   */
  async run<Result = unknown, Input = unknown>(
    job: Named<Input>,
    params?: NoInfer<Input>,
    { id, signal }: SubmitOptions & WaitOptions = {},
  ): Promise<Result> {
    if (signal?.aborted) throw stoppedWaiting(signal);
    return this.wait<Result>((await this.submit(job, params, { id })).id, { signal });
  }

  /**
   * Gives a job as it is now: its status, progress, and result or error. Rejects for an unknown id.
   *
   * @example
   * const { id } = await jobs.submit('count-lines', { path: 'words.txt' });
   * await jobs.wait(id);
   * (await jobs.get(id)).status; // → 'succeeded'
   */
  get<Result = unknown>(id: string): Promise<JobView<Result>> {
    return this.#client.get(id) as Promise<JobView<Result>>;
  }

  /**
   * Follows a job. It emits the job as it is, then whenever its status or progress changes, and completes once the job
   * has ended in any way.
   *
   * @example
   * const { id } = await jobs.submit('count-lines', { path: 'words.txt' });
   * await jobs.watch(id).forEach((job) => console.log(job.status));
   */
  watch<Result = unknown>(id: string): Observable<JobView<Result>> {
    return new Observable((subscriber) => {
      const unsubscribed = new AbortController();
      const relay = async (): Promise<void> => {
        for await (const job of this.#client.follow(id, unsubscribed.signal)) subscriber.next(job as JobView<Result>);
        subscriber.complete();
      };
      relay().catch((error: unknown) => subscriber.error(error));
      return () => unsubscribed.abort();
    });
  }

  /**
   * Waits for a job to end, and gives its result. A failed job rejects with MILLRACE_JOB_FAILED and its error as
   * `cause`, and a cancelled one with an `AbortError`.
   *
   * @example
   * const { id } = await jobs.submit('count-lines', { path: 'words.txt' });
   * await jobs.wait<number>(id, { signal: AbortSignal.timeout(60_000) }); // → 3
   */
  async wait<Result = unknown>(id: string, { signal }: WaitOptions = {}): Promise<Result> {
    let job: JobView | undefined;
    try {
      for await (job of this.#client.follow(id, signal));
    } catch (error) {
      throw signal?.aborted ? stoppedWaiting(signal) : error;
    }
    if (job?.status === 'succeeded') return ('result' in job ? job.result : await this.#client.result(id)) as Result;
    if (!job?.error) throw new AbortError(`The job ${id} was cancelled.`);
    const message = `The job ${id} (${job.job}) failed: ${job.error.message}`;
    throw new MillraceError('MILLRACE_JOB_FAILED', message, { cause: errorOf(job.error) });
  }

  /**
   * Cancels a job that is queued or running. Rejects if it has already succeeded or failed.
   *
   * @example
   * const { id } = await jobs.submit('reindex');
   * await jobs.cancel(id);
   * await jobs.wait(id).catch((error) => error.name); // → 'AbortError'
   */
  cancel(id: string): Promise<JobView> {
    return this.#client.cancel(id);
  }

  /**
   * Queues a failed or cancelled job again, under the same id.
   *
   * @example
   * const { id } = await jobs.submit('count-lines', { path: 'not-there-yet.txt' });
   * await jobs.wait(id).catch(() => jobs.retry(id));
   */
  retry(id: string, { latest }: RetryOptions = {}): Promise<JobView> {
    return this.#client.retry(id, latest);
  }

  /**
   * Lists each start of a job, the oldest first, with its status and any error.
   *
   * @example
   * const { id } = await jobs.submit('count-lines', { path: 'words.txt' });
   * await jobs.wait(id);
   * (await jobs.attempts(id)).map(({ status }) => status); // → ['succeeded']
   */
  attempts(id: string): Promise<JobAttemptView[]> {
    return this.#client.attempts(id);
  }

  /**
   * Lists the jobs that have a schedule, with their next and last runs.
   *
   * @example
   * (await jobs.schedules()).map(({ job, cron }) => [job, cron]); // → [['nightly-report', '0 2 * * *']]
   */
  schedules(): Promise<ScheduleView[]> {
    return this.#client.schedules();
  }

  /**
   * Pauses a job's schedule: its ticks get no runs until it is resumed. Runs that are queued already go ahead.
   *
   * @example
   * (await jobs.pause('nightly-report')).paused; // → true
   */
  pause(job: string | { name: string }): Promise<ScheduleView> {
    return this.#client.setPaused(nameOf(job), true);
  }

  /**
   * Resumes a paused schedule from its next tick. To run the ticks that it missed, use `backfill`.
   *
   * @example
   * (await jobs.resume('nightly-report')).paused; // → false
   */
  resume(job: string | { name: string }): Promise<ScheduleView> {
    return this.#client.setPaused(nameOf(job), false);
  }

  /**
   * Queues a run of a scheduled job as if a tick had come now, even while the schedule is paused.
   *
   * @example
   * const { id } = await jobs.runNow('nightly-report');
   * await jobs.wait(id);
   */
  runNow(job: string | { name: string }, { id }: SubmitOptions = {}): Promise<JobView> {
    return this.#client.runNow(nameOf(job), id);
  }

  /**
   * Queues a run for each past tick of a schedule in the range, except those whose runs have succeeded or not yet
   * ended.
   *
   * @example
   * const { queued } = await jobs.backfill('nightly-report', { from: '2025-03-01', to: '2025-03-03' });
   * queued.length; // → 3
   */
  backfill(job: string | { name: string }, range: BackfillOptions): Promise<BackfillView> {
    return this.#client.backfill(nameOf(job), JSON.parse(JSON.stringify(range ?? {})) as Backfill);
  }
}

function stoppedWaiting(signal: AbortSignal): AbortError {
  return new AbortError('The wait for the job was aborted.', { cause: signal.reason });
}

function errorOf({ message, cause, ...rest }: ErrorView): Error {
  const given = Object.entries(rest).filter(([, value]) => value !== undefined);
  return Object.assign(new Error(message, cause && { cause: errorOf(cause) }), Object.fromEntries(given));
}
