/** What is stored of schedules: in Postgres on a cluster, and in memory or a file when embedded. Times are in ms since 1970. */
import type { JobView } from './views/jobs.js';
import type { ScheduleView } from './views/schedules.js';

/** A schedule's run gets its parameters as it starts. No submitted request has this digest. */
export const SCHEDULED_REQUEST = { params: '{}', digest: 'scheduled' };

export interface ScheduleState {
  job: string;
  /** Counts its writes, from 1. */
  revision: number;
  /** The expression and zone that `settledUntil` is about. Empty while the job has no schedule. */
  timetable: string;
  paused: boolean;
  /** Every tick up to this time has a run, or will get none. */
  settledUntil: number;
  missedTicks: number;
  lastMissedAt?: number;
}

export interface StoredSchedule extends ScheduleState, Pick<ScheduleView, 'lastRun' | 'waitingSince'> {
  /** Its runs that have not ended, and how many of those are of ticks that came by themselves. */
  openRuns: number;
  openTicks: number;
}

export interface ScheduledRun {
  id: string;
  job: string;
  trigger: NonNullable<JobView['trigger']>;
  scheduledAt: number;
  /** It waits for the job's earlier runs of this kind to end. */
  serial: boolean;
}

export interface ScheduleStore {
  read(): Promise<StoredSchedule[]>;
  /** Stores the state and queues the runs whose ids are new, all or nothing. False unless the revision is the next one. */
  write(state: ScheduleState, runs: ScheduledRun[]): Promise<boolean>;
  /**
   * Queues the runs whose ids are new, and again those that have one of the statuses, on the current version. Resolves to
   * their ids. If the queue has no room for them all, it queues none and rejects.
   */
  enqueue(runs: ScheduledRun[], repeated: JobView['status'][]): Promise<string[]>;
}
