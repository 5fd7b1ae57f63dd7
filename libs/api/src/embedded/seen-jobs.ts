import { setTimeout as sleep } from 'node:timers/promises';
import {
  cannotCancel,
  errorView,
  hasEnded,
  type JobCursor,
  type JobFilter,
  type JobView,
  noSuchJob,
  onlyForRegistered,
  RequestError,
} from '#plan';
import type { Jobs } from '../routes/sources.js';
import type { History, SeenJob } from './history.js';

const POLL_MS = 50;
/** A program that is busy in a loop of its own hears of a cancellation only afterwards. */
const CANCEL_POLLS = 40;

export const isoTime = (ms: number): string => new Date(ms).toISOString();

function viewOf({ record, program, progress, notes }: SeenJob): JobView {
  const { id, operator: job, status, callSite, place, endedAt } = record;
  const [startedAt, error] = [isoTime(record.startedAt), record.error && (notes?.error ?? record.error)];
  return {
    ...{ id, kind: 'action', job, status, callSite, program, place, createdAt: startedAt, startedAt },
    endedAt: endedAt === undefined ? undefined : isoTime(endedAt),
    progress: record.progress ?? progress,
    error: error && errorView(error),
  };
}

const keyOf = ({ createdAt, id }: JobCursor): string => `${createdAt} ${id}`;

/** The actions of an embedded program. */
export class SeenJobs implements Jobs {
  constructor(
    private readonly history: History,
    private readonly askToCancel: (id: string) => void,
  ) {}

  async submit(): Promise<never> {
    const message = 'An embedded run has no registered jobs. Start a scheduler with --jobs to request them.';
    throw new RequestError('MILLRACE_UNKNOWN_JOB', message, 'job');
  }

  async find(id: string): Promise<JobView> {
    const job = this.history.jobs.get(id);
    if (!job) throw noSuchJob(id);
    return viewOf(job);
  }

  get(id: string): Promise<JobView> {
    return this.find(id);
  }

  async list(filter: JobFilter, after: JobCursor | undefined, limit: number): Promise<JobView[]> {
    if (filter.kind === 'registered' || filter.parent !== undefined) return [];
    return [...this.history.jobs.values()]
      .map(viewOf)
      .filter(({ status, job }) => (filter.status?.includes(status) ?? true) && (filter.job ?? job) === job)
      .filter((job) => !after || keyOf(job) < keyOf(after))
      .sort((a, b) => (keyOf(a) < keyOf(b) ? 1 : -1))
      .slice(0, limit);
  }

  async result(id: string): Promise<never> {
    await this.find(id);
    throw onlyForRegistered('A result is kept');
  }

  async *follow(id: string, signal: AbortSignal): AsyncGenerator<JobView> {
    while (!signal.aborted) {
      const job = await this.find(id);
      yield job;
      if (hasEnded(job)) return;
      await sleep(POLL_MS);
    }
  }

  async cancel(id: string): Promise<JobView> {
    let job = await this.find(id);
    this.askToCancel(id);
    for (let polls = 0; !hasEnded(job) && polls < CANCEL_POLLS; polls++)
      job = await sleep(POLL_MS).then(() => this.find(id));
    if (job.status === 'succeeded' || job.status === 'failed') throw cannotCancel(id, job.status);
    return job;
  }

  async attempts(id: string): Promise<never> {
    await this.find(id);
    throw onlyForRegistered('Attempts are kept');
  }

  async retry(id: string): Promise<never> {
    await this.find(id);
    throw onlyForRegistered('A retry is possible');
  }
}
