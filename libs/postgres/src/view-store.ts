import type { AttemptView, JobFilter, StageView, StorageView } from '#plan';
import type { Querier } from './database.js';
import { type JobCursor, selectJob, selectJobs, type StoredJob } from './sql/job-views.js';
import { type JobKey, selectAttempts, selectStages, type Slice } from './sql/stage-views.js';
import { selectCached, selectCheckpoints } from './sql/storage-views.js';

/** What operators may see of the tables. */
export class ViewStore {
  constructor(private readonly query: Querier) {}

  job(id: string): Promise<StoredJob | undefined> {
    return this.query(selectJob, id);
  }

  jobs(filter: JobFilter, after: JobCursor | undefined, limit: number): Promise<StoredJob[]> {
    return this.query(selectJobs, filter, after, limit);
  }

  stages(job: JobKey, slice: Slice): Promise<StageView[]> {
    return this.query(selectStages, job, slice);
  }

  attempts(job: JobKey, stage: number, slice: Slice): Promise<AttemptView[] | undefined> {
    return this.query(selectAttempts, job, stage, slice);
  }

  async storage(): Promise<StorageView> {
    return { cached: await this.query(selectCached), checkpoints: await this.query(selectCheckpoints), shuffles: [] };
  }
}
