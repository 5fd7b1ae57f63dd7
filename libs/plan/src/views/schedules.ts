/** What the REST API and the NestJS client say about schedules and deployments. Times are ISO 8601. */
import type { JobView } from './jobs.js';

export const MISSED_RULES = ['all', 'latest', 'skip'] as const;
export const OVERLAP_RULES = ['wait', 'skip', 'allow'] as const;

/** A job's schedule, with its defaults filled in. */
export interface ScheduleRule {
  cron: string;
  timeZone: string;
  /** Which of the ticks that are over `graceMs` old still run. */
  missed: (typeof MISSED_RULES)[number];
  graceMs: number;
  /** What a tick does while an earlier run has not ended. */
  overlap: (typeof OVERLAP_RULES)[number];
}

export interface ScheduleView extends ScheduleRule {
  job: string;
  paused: boolean;
  /** Absent while it is paused, or if the expression has no more ticks. */
  nextRunAt?: string;
  /** How many ticks got no run, because of `missed` or `overlap`, and the latest of them. */
  missedTicks: number;
  lastMissedAt?: string;
  /** The oldest tick whose run has yet to start. */
  waitingSince?: string;
  /** The run with the latest `scheduledAt`. */
  lastRun?: Pick<JobView, 'id' | 'status' | 'scheduledAt' | 'startedAt' | 'endedAt'>;
}

export interface Backfill {
  /** The range of ticks, with both ends. A date alone is that whole day, in the schedule's time zone. */
  from: string;
  to: string;
  /** Also runs the ticks whose runs have succeeded. */
  again?: boolean;
}

export interface BackfillView {
  /** The ids of the runs that were queued, the oldest tick first. */
  queued: string[];
  /** The ticks that were left alone, since their runs have succeeded or not yet ended. */
  skipped: number;
}

/** A version of the jobs file becoming the current one. */
export interface DeploymentView {
  /** A hash of the file, its imports and its packages. */
  version: string;
  /** `file` is a scheduler's own `--jobs`. */
  source: 'deploy' | 'rollback' | 'file';
  /** The jobs file's name. */
  file: string;
  jobs: string[];
  deployedAt: string;
}
