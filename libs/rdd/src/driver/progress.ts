import { type JobProgress, NO_PROGRESS } from '#plan';

/** The sum of some jobs' progress. Each job reports through a function of its own. */
export class ProgressSum {
  #total = NO_PROGRESS;

  constructor(private readonly onChange: (total: JobProgress) => void) {}

  /** `end` stops counting the job's tasks as running, without a report. */
  addJob(): { update(progress: JobProgress): void; end(): void } {
    let counted = NO_PROGRESS;
    const count = (progress: JobProgress): void => {
      const total = { ...this.#total };
      for (const key of Object.keys(total) as (keyof JobProgress)[]) total[key] += progress[key] - counted[key];
      [this.#total, counted] = [total, progress];
    };
    return {
      update: (progress) => {
        count(progress);
        this.onChange({ ...this.#total });
      },
      end: () => count({ ...counted, runningTasks: 0 }),
    };
  }
}
