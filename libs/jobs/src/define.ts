import { Arguments } from '#arguments';
import type { Context } from '#streams';
import { ruleOf } from './schedules/rule.js';

/** A validator that follows Standard Schema, as those of zod, Valibot and ArkType do. */
export interface ParamsSchema<Input = unknown, Output = Input> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Validated<Output> | Promise<Validated<Output>>;
    readonly types?: { readonly input: Input; readonly output: Output } | undefined;
  };
}

type Validated<Output> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly ParamsIssue[] };

export interface ParamsIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

export interface JobRun {
  /** The request's id. It stays the same when the job is started again, so it can make side effects idempotent. */
  id: string;
  /** How often the job has been started before. */
  attempt: number;
  /** Aborts when the job is cancelled, or has run for `timeoutMs`. */
  signal: AbortSignal;
  /** For a schedule's run, the time of its tick. It is the same in every attempt, however late that starts. */
  scheduledAt?: Date;
  /** On a cluster, the version of the jobs file that is running. */
  version?: string;
}

export interface JobSchedule<Input = unknown> {
  /** Minute, hour, day, month and weekday, as in `0 2 * * *`. A sixth field in front is seconds. */
  readonly cron: string;
  /** Such as `Europe/Berlin`. UTC by default. */
  readonly timeZone?: string;
  /** The parameters of each run, as JSON, or a function that makes them from the time of its tick. */
  readonly params?: Input | ((tick: Date) => Input);
  /** Which ticks still run when they are over `graceMs` old, as after an outage: `all` (the default), the `latest`, or none. */
  readonly missed?: 'all' | 'latest' | 'skip';
  /** One minute by default. */
  readonly graceMs?: number;
  /** While an earlier run has not ended, a tick will `wait` for it (the default), `skip` its run, or `allow` both at once. */
  readonly overlap?: 'wait' | 'skip' | 'allow';
}

export interface JobDefinition<Input = unknown, Params = Input, Result = unknown> {
  /** What requests call it: up to 128 letters, digits, or any of `_ . : -`. */
  readonly name: string;
  readonly description?: string;
  /** A request whose parameters it refuses is never queued. With none, the job takes no parameters. */
  readonly params?: ParamsSchema<Input, Params>;
  /** Also runs it once for each tick of a cron expression. */
  readonly schedule?: JobSchedule<NoInfer<Input>>;
  /** How often it is started again after it fails. 0 by default. */
  readonly retries?: number;
  /** The pause before the first retry, which then doubles up to an hour. One second by default. */
  readonly retryDelayMs?: number;
  /** An attempt that runs for longer is stopped, and fails with MILLRACE_JOB_TIMEOUT. */
  readonly timeoutMs?: number;
  /** The driver program. The context is closed after it, and what it returns is the job's result, as JSON. */
  run(ctx: Context, params: Params, job: JobRun): Result | Promise<Result>;
}

const check = new Arguments('defineJob');

const FIELDS = ['name', 'description', 'params', 'schedule', 'retries', 'retryDelayMs', 'timeoutMs', 'run'] as const;
const MAX_RETRIES = 1000;
/** The longest that a timer can wait. */
const MAX_TIMER_MS = 2 ** 31 - 1;

/**
 * A program that can be requested by name, over REST, over Kafka or through `MillraceJobs`, or that runs on a schedule.
 *
 * @example
 * defineJob({
 *   name: 'nightly-count',
 *   schedule: { cron: '0 2 * * *', timeZone: 'Europe/Berlin' },
 *   retries: 2,
 *   run: (ctx) => ctx.textFile('/data/*.log').count(),
 * });
 */
export function defineJob<Input = void, Params = Input, Result = unknown>(
  definition: JobDefinition<Input, Params, Result>,
): JobDefinition<Input, Params, Result> {
  const { name, description, params, schedule, retries, retryDelayMs, timeoutMs, run } = check.options(
    definition,
    FIELDS,
  );
  if (typeof name !== 'string' || !/^[\w.:-]{1,128}$/.test(name))
    throw check.invalid('name', '1 to 128 letters, digits, or any of _ . : -', name);
  if (description !== undefined) check.text('description', description);
  if (params !== undefined && typeof params?.['~standard']?.validate !== 'function')
    throw check.invalid('params', 'a schema, such as z.object({ … }) from zod', params);
  if (schedule !== undefined) ruleOf(check, schedule);
  if (retries !== undefined) check.integer('retries', retries, 0, MAX_RETRIES);
  if (retryDelayMs !== undefined) check.integer('retryDelayMs', retryDelayMs, 0, MAX_TIMER_MS);
  if (timeoutMs !== undefined) check.integer('timeoutMs', timeoutMs, 1, MAX_TIMER_MS);
  check.function('run', run);
  return definition;
}
