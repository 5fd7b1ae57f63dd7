import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Jobs } from '#api';
import { Wakeup } from '#async';
import type { SchedulerStore } from '#cluster-store';
import {
  cannotCancel,
  cannotRetry,
  hasEnded,
  idConflict,
  type JobAttemptView,
  type JobCursor,
  type JobFilter,
  type JobView,
  KEEP_ALIVE_MS,
  noResult,
  noSuchJob,
  onlyForRegistered,
  queueFull,
  RequestError,
  RESULT_PART_BYTES,
  type StoredJob,
} from '#plan';
import type { JobRequest } from '#plan/requests';
import type { DeploymentsService } from '../deployments/deployments.service.js';
import type { Leader } from '../leading/leader.js';
import { publicUrlOf, type SchedulerSettings } from '../settings.js';
import type { Catalog } from './catalog.js';
import type { Dispatcher } from './dispatcher.js';
import type { JobEvents } from './job-events.js';

/** A follower hears of a job no more often than this. */
const FOLLOW_EVERY_MS = 50;

export interface JobsTools {
  settings: SchedulerSettings;
  leader: Leader;
  store: SchedulerStore;
  catalog: Catalog;
  deployments: DeploymentsService;
  dispatcher: Dispatcher;
  events: JobEvents;
}

/** What REST and Kafka requests can do with a job. */
export class JobsService implements Jobs {
  constructor(private readonly tools: JobsTools) {}

  /** Resolves to the job's id once the request is in Postgres. A repeat is not checked again: the schema may have changed. */
  async submit(request: JobRequest): Promise<string> {
    const { settings, store, catalog, deployments, events } = this.tools;
    const { id = randomUUID() } = request;
    let digest = request.id === undefined ? undefined : await store.requests.digestOf(id);
    if (digest === undefined) {
      const version = await deployments.current();
      if (!version) {
        const message =
          'The scheduler has no registered jobs. Start it with --jobs FILE, or run `millrace jobs deploy FILE`.';
        throw new RequestError('MILLRACE_UNKNOWN_JOB', message, 'job');
      }
      await catalog.check(version, request);
      digest = await store.requests.enqueue({ ...request, id, version: version.id }, settings.maxQueuedJobs);
      if (digest === undefined) throw queueFull(settings.maxQueuedJobs);
    }
    if (digest !== request.digest) throw idConflict(id);
    events.queue.ring();
    return id;
  }

  async find(id: string): Promise<StoredJob> {
    const job = await this.tools.store.views.job(id);
    if (!job) throw noSuchJob(id);
    return job;
  }

  async get(id: string): Promise<JobView> {
    const stored = await this.find(id);
    const { resultUrl, ...job } = this.viewOf(stored);
    if (stored.resultBytes === undefined || stored.resultBytes > RESULT_PART_BYTES) return { ...job, resultUrl };
    return { ...job, result: JSON.parse(String(await this.#part(id, 0))) };
  }

  /** With the address of its result. */
  viewOf({ resultBytes, ...job }: StoredJob): JobView {
    const { settings, leader, dispatcher } = this.tools;
    if (resultBytes !== undefined)
      return { ...job, resultUrl: `${publicUrlOf(settings)}/api/v1/jobs/${job.id}/result` };
    if (job.status !== 'running') return job;
    return { ...job, progress: job.kind === 'action' ? leader.term.progressOf(job.id) : dispatcher.progressOf(job.id) };
  }

  async list(filter: JobFilter, after: JobCursor | undefined, limit: number): Promise<JobView[]> {
    return (await this.tools.store.views.jobs(filter, after, limit)).map((job) => this.viewOf(job));
  }

  async result(id: string): Promise<{ bytes: number; parts: AsyncIterable<Buffer> }> {
    const { kind, status, resultBytes } = await this.find(id);
    if (kind === 'action') throw onlyForRegistered('A result is kept');
    if (resultBytes === undefined) throw noResult(id, status);
    return { bytes: resultBytes, parts: this.#parts(id, Math.ceil(resultBytes / RESULT_PART_BYTES)) };
  }

  /** It stops with the term. */
  async *follow(id: string, signal: AbortSignal): AsyncGenerator<JobView | undefined> {
    const { term } = this.tools.leader;
    const over = new AbortController();
    const stop = (): void => over.abort();
    const bell = new Wakeup();
    const stopListening = this.tools.events.onChange(id, bell.ring);
    term.updates.on(id, bell.ring);
    for (const reason of [signal, term.ended]) reason.addEventListener('abort', stop);
    try {
      for (let changed = true; !over.signal.aborted; changed = await bell.wait(KEEP_ALIVE_MS, over.signal)) {
        const job = changed ? await this.get(id) : undefined;
        yield job;
        if (job && hasEnded(job)) return;
        await sleep(FOLLOW_EVERY_MS);
      }
    } finally {
      stopListening();
      term.updates.off(id, bell.ring);
      for (const reason of [signal, term.ended]) reason.removeEventListener('abort', stop);
    }
  }

  async cancel(id: string): Promise<JobView> {
    const { leader, store, events } = this.tools;
    if ((await this.find(id)).kind === 'action') await leader.term.request({ type: 'cancel', job: id });
    else await store.requests.cancel(id);
    events.moved(id);
    const job = await this.find(id);
    if (job.status === 'succeeded' || job.status === 'failed') throw cannotCancel(id, job.status);
    return this.viewOf(job);
  }

  async attempts(id: string): Promise<JobAttemptView[]> {
    if ((await this.find(id)).kind === 'action') throw onlyForRegistered('Attempts are kept');
    return this.tools.store.views.jobAttempts(id);
  }

  async retry(id: string, latest: boolean): Promise<JobView> {
    const { settings, store, deployments, events } = this.tools;
    const version = latest ? (await deployments.current())?.id : undefined;
    const retried = await store.requests.retry(id, settings.maxQueuedJobs, version);
    const job = await this.find(id);
    events.moved(id);
    if (retried) return this.viewOf(job);
    if (job.kind === 'action') throw onlyForRegistered('A retry is possible');
    if (job.status === 'failed' || job.status === 'cancelled') throw queueFull(settings.maxQueuedJobs);
    throw cannotRetry(id, job.status);
  }

  async *#parts(id: string, count: number): AsyncGenerator<Buffer> {
    for (let part = 0; part < count; part++) yield await this.#part(id, part);
  }

  async #part(id: string, part: number): Promise<Buffer> {
    const bytes = await this.tools.store.requests.readResultPart(id, part);
    if (!bytes) throw noSuchJob(id);
    return bytes;
  }
}
