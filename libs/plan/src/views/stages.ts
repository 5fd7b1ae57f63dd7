/** What the REST API says about stages and the attempts at their tasks. */
import type { AttemptRecord, StageRecord } from '../records.js';
import type { TaskMetrics } from '../tasks.js';
import type { ErrorView } from './jobs.js';

export interface StageView extends Omit<StageRecord, 'job'> {
  /** The id of the action that it ran for. */
  action: string;
  /** The attempt of the registered job that ran that action, from 0. */
  parentAttempt?: number;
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
  /** In a list, this stands in for the `log`. */
  hasLog?: true;
}

export interface Slice {
  offset: number;
  limit: number;
}

export interface AttemptFilter {
  /** Leaves out the attempts that ended before this time. */
  since?: string;
}
