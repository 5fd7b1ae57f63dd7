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

/** Submits and follows registered jobs. Parameters and results pass as JSON, embedded too. */
export class MillraceJobs {
  readonly #client: JobsClient;

  constructor(client: JobsClient) {
    this.#client = client;
  }

  /** Resolves once the job is queued. Rejects with a `RequestError` for an unknown name or wrong parameters. */
  submit<Input>(job: Named<Input>, params?: NoInfer<Input>, { id }: SubmitOptions = {}): Promise<JobView> {
    return this.#client.submit({ id, job: nameOf(job), params });
  }

  /** Submits the job and waits for its result. */
  async run<Result = unknown, Input = unknown>(
    job: Named<Input>,
    params?: NoInfer<Input>,
    { id, signal }: SubmitOptions & WaitOptions = {},
  ): Promise<Result> {
    if (signal?.aborted) throw stoppedWaiting(signal);
    return this.wait<Result>((await this.submit(job, params, { id })).id, { signal });
  }

  get<Result = unknown>(id: string): Promise<JobView<Result>> {
    return this.#client.get(id) as Promise<JobView<Result>>;
  }

  /** Emits the job as it is, then as its status and progress change, and completes once it has ended in any way. */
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

  /** The result. A failed job rejects with MILLRACE_JOB_FAILED and its error as `cause`, a cancelled one with an `AbortError`. */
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

  cancel(id: string): Promise<JobView> {
    return this.#client.cancel(id);
  }

  /** Queues a failed or cancelled job again, under the same id. */
  retry(id: string, { latest }: RetryOptions = {}): Promise<JobView> {
    return this.#client.retry(id, latest);
  }

  /** Each start of the job, the oldest first, with its error. */
  attempts(id: string): Promise<JobAttemptView[]> {
    return this.#client.attempts(id);
  }

  /** The jobs that have a schedule, with their next and last runs. */
  schedules(): Promise<ScheduleView[]> {
    return this.#client.schedules();
  }

  /** The job's ticks get no runs until it is resumed. Runs that are queued already go ahead. */
  pause(job: string | { name: string }): Promise<ScheduleView> {
    return this.#client.setPaused(nameOf(job), true);
  }

  /** Goes on from the next tick. */
  resume(job: string | { name: string }): Promise<ScheduleView> {
    return this.#client.setPaused(nameOf(job), false);
  }

  /** Queues a run as if a tick had come now, even while the schedule is paused. */
  runNow(job: string | { name: string }, { id }: SubmitOptions = {}): Promise<JobView> {
    return this.#client.runNow(nameOf(job), id);
  }

  /** Queues a run for each past tick of the range, except those whose runs have succeeded or not yet ended. */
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
