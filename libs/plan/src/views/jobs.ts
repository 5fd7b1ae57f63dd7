/** What the REST API, the results topic and the NestJS client say about jobs. Times are ISO 8601. */
import { redact } from '#secrets';
import type { FailurePlace } from '../errors.js';
import type { JobProgress } from '../jobs.js';
import type { Thrown } from '../thrown.js';
import type { ScheduleRule } from './schedules.js';

export const JOB_STATUSES = ['queued', 'running', 'succeeded', 'failed', 'cancelled'] as const;
export type JobStatus = (typeof JOB_STATUSES)[number];

export const TRIGGERS = ['tick', 'backfill', 'manual'] as const;

/** An attempt is `interrupted` if its scheduler went away, and `moved` if its stream went on in a new version. */
export const JOB_ATTEMPT_STATUSES = ['running', 'succeeded', 'failed', 'cancelled', 'interrupted', 'moved'] as const;

/** A result is stored in parts of this size. One that takes a single part fits a Kafka message, and is given inline. */
export const RESULT_PART_BYTES = 900 * 1024;

export interface ErrorView {
  /** One of ours, or the `code` of the user's error. */
  code?: string;
  name?: string;
  message: string;
  /** The part of a request that is at fault, such as `params.path`. */
  field?: string;
  stack?: string;
  cause?: ErrorView;
}

export interface JobView<Result = unknown> {
  id: string;
  /** A request for a registered job, or one job of an action such as `count`. */
  kind: 'registered' | 'action';
  /** The registered name, or the action. */
  job: string;
  status: JobStatus;
  /** How often a registered job's driver has been started. */
  attempts?: number;
  /** The version of the jobs file that a registered job runs on. Embedded jobs have none. */
  version?: string;
  /** What made a schedule's run, and the time of its tick. A `manual` one has the time at which it was asked for. */
  trigger?: (typeof TRIGGERS)[number];
  scheduledAt?: string;
  /** When a queued job whose last attempt failed will be started again. */
  retryAt?: string;
  /** The line that called an action, and the registered job that it ran for. */
  callSite?: string;
  parent?: string;
  /** The attempt of its `parent` that ran an action, from 0. */
  parentAttempt?: number;
  /** The name of an action's context. */
  program?: string;
  createdAt: string;
  startedAt?: string;
  endedAt?: string;
  progress?: JobProgress;
  result?: Result;
  /** Stands in for a `result` that is too large. */
  resultUrl?: string;
  error?: ErrorView;
  /** The task that failed an action. Its `error` is what that task threw. */
  place?: FailurePlace & { stage: number };
}

/** One start of a registered job's driver. */
export interface JobAttemptView {
  /** From 0, as the job is told. */
  attempt: number;
  status: (typeof JOB_ATTEMPT_STATUSES)[number];
  version?: string;
  startedAt: string;
  endedAt?: string;
  error?: ErrorView;
}

/** A job as a history keeps it. */
export type StoredJob = Omit<JobView, 'result' | 'resultUrl'> & { resultBytes?: number };

export type JobKey = Pick<JobView, 'id' | 'kind'>;

/** A job's place in the list, which has the newest first. */
export type JobCursor = Pick<JobView, 'createdAt' | 'id'>;

export interface JobFilter {
  status?: JobStatus[];
  job?: string;
  kind?: JobView['kind'];
  /** The id of a registered job, to list its actions. */
  parent?: string;
}

/** What an action's driver learnt and the scheduler could not. A registered job has those of all its actions. */
export interface NotesView {
  warnings: string[];
  accumulators: AccumulatorView[];
}

export interface AccumulatorView {
  /** Unique in its program. */
  id: number;
  name?: string;
  /** A short preview of its value after the last action that added to it. */
  value: string;
}

export interface DefinitionView {
  name: string;
  description?: string;
  /** A JSON Schema. It is empty if the job's validator cannot describe itself. */
  params: Record<string, unknown>;
  schedule?: ScheduleRule;
  retries?: number;
  retryDelayMs?: number;
  timeoutMs?: number;
}

export function hasEnded({ status }: { status: JobStatus }): boolean {
  return status !== 'queued' && status !== 'running';
}

/** An error's other properties are left out: libraries put whole requests and connection settings there. */
export function errorView({ name, message, stack, fields, cause }: Thrown): ErrorView {
  return {
    code: typeof fields.code === 'string' ? redact(fields.code) : undefined,
    name,
    message: redact(message),
    stack: stack && redact(stack),
    cause: cause && errorView(cause),
  };
}
