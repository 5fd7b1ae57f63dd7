/** What the REST API, the results topic and the NestJS client say about jobs and the cluster. Times are ISO 8601. */
import type { JobProgress } from './jobs.js';
import type { Storage } from './nodes.js';
import type { AttemptRecord, StageRecord } from './records.js';
import { redact } from './secrets.js';
import type { TaskMetrics } from './tasks.js';
import type { Thrown } from './thrown.js';

export const JOB_STATUSES = ['queued', 'running', 'succeeded', 'failed', 'cancelled'] as const;
export type JobStatus = (typeof JOB_STATUSES)[number];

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
  /** The line that called an action, and the registered job that it ran for. */
  callSite?: string;
  parent?: string;
  createdAt: string;
  startedAt?: string;
  endedAt?: string;
  progress?: JobProgress;
  result?: Result;
  /** Stands in for a `result` that is too large. */
  resultUrl?: string;
  error?: ErrorView;
}

export interface JobFilter {
  status?: JobStatus[];
  job?: string;
  kind?: JobView['kind'];
  /** The id of a registered job, to list its actions. */
  parent?: string;
}

export interface StageView extends Omit<StageRecord, 'job'> {
  /** The id of the action that it ran for. */
  action: string;
  completedTasks: number;
  runningTasks: number;
  failedAttempts: number;
  startedAt?: string;
  endedAt?: string;
  /** Added up over its attempts. */
  metrics?: TaskMetrics;
}

export interface AttemptView extends Omit<AttemptRecord, 'job' | 'stage' | 'error' | 'startedAt' | 'endedAt'> {
  action: string;
  startedAt: string;
  endedAt?: string;
  error?: ErrorView;
}

export interface StoredRddView {
  context: string;
  /** The context's name. */
  program: string;
  rdd: number;
  operator: string;
  callSite: string;
  partitions: number;
}

export interface CachedView extends StoredRddView {
  storage: Storage;
  cachedPartitions: number;
  executors: string[];
}

/** It is in a `folder`, or takes `bytes` in Postgres. */
export interface CheckpointView extends StoredRddView {
  folder?: string;
  bytes?: number;
}

export interface StorageView {
  cached: CachedView[];
  checkpoints: CheckpointView[];
}

export interface DefinitionView {
  name: string;
  description?: string;
  /** A JSON Schema. It is empty if the job's validator cannot describe itself. */
  params: Record<string, unknown>;
}

export interface ExecutorView {
  id: string;
  host: string;
  /** An `unreachable` one is late with its status, or reads no partition of the tasks topic. */
  status: 'ready' | 'draining' | 'unreachable';
  slots: number;
  /** Running, or queued on a slot. */
  tasks: number;
  heardAt: string;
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
