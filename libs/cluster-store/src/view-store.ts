import type {
  AttemptFilter,
  AttemptView,
  JobAttemptView,
  JobCursor,
  JobFilter,
  JobKey,
  NotesView,
  Slice,
  StageView,
  StorageView,
  StoredJob,
} from '#plan';
import type { Querier } from '#postgres-client';
import {
  countOpenRequests,
  type LastEnds,
  selectJob,
  selectJobAttempts,
  selectJobs,
  selectLastEnds,
} from './sql/job-views.js';
import { selectAttempt, selectAttempts, selectNotes, selectStages } from './sql/stage-views.js';
import { selectCached, selectCheckpoints, selectShuffles } from './sql/storage-views.js';

/** What operators may see of the tables. */
export class ViewStore {
  constructor(private readonly query: Querier) {}

  job(id: string): Promise<StoredJob | undefined> {
    return this.query(selectJob, id);
  }

  jobs(filter: JobFilter, after: JobCursor | undefined, limit: number): Promise<StoredJob[]> {
    return this.query(selectJobs, filter, after, limit);
  }

  jobAttempts(id: string): Promise<JobAttemptView[]> {
    return this.query(selectJobAttempts, id);
  }

  lastEnds(): Promise<LastEnds[]> {
    return this.query(selectLastEnds);
  }

  openRequests(): Promise<{ queued: number; running: number }> {
    return this.query(countOpenRequests);
  }

  notes(job: JobKey): Promise<NotesView> {
    return this.query(selectNotes, job);
  }

  stages(job: JobKey, slice: Slice): Promise<StageView[]> {
    return this.query(selectStages, job, slice);
  }

  attempts(job: JobKey, stage: number, wanted: Slice & AttemptFilter): Promise<AttemptView[] | undefined> {
    return this.query(selectAttempts, job, stage, wanted);
  }

  attempt(job: JobKey, stage: number, id: string): Promise<AttemptView | undefined> {
    return this.query(selectAttempt, job, stage, id);
  }

  async storage(): Promise<StorageView> {
    return {
      cached: await this.query(selectCached),
      checkpoints: await this.query(selectCheckpoints),
      shuffles: await this.query(selectShuffles),
    };
  }
}
