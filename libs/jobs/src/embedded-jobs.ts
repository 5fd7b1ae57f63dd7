import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import {
  cannotCancel,
  cannotRetry,
  errorView,
  hasEnded,
  idConflict,
  JOB_LIMITS,
  type JobsClient,
  type JobView,
  MillraceError,
  noResult,
  noSuchJob,
  queueFull,
  RequestError,
  requestText,
  type Submitted,
} from '#plan';
import { checkRequestSize, type JobRequest, parseRequest } from '#plan/requests';
import type { ContextOptions } from '#rdd';
import type { JobDefinition } from './define.js';
import { Registry } from './registry.js';
import { MAX_RESULT_BYTES } from './result-json.js';
import { runAssignment } from './run-assignment.js';

const HISTORY = { max: 1000, maxSize: 2 * MAX_RESULT_BYTES };
/** How long closing waits for a job that ignores its signal. */
const GRACE_MS = 2000;

export interface EmbeddedJobsOptions {
  /** The jobs that can be submitted when there is no cluster. A cluster has those of its scheduler's jobs file. */
  jobs?: readonly JobDefinition[];
  /** How many of them run at once, each with threads of its own. 4 by default. */
  maxRunningJobs?: number;
  /** How many may wait. 1,000 by default. */
  maxQueuedJobs?: number;
}

interface Entry {
  request: JobRequest;
  view: JobView;
  parts: Buffer[];
  controller?: AbortController;
}

const now = (): string => new Date().toISOString();

/** Registered jobs with no cluster: a queue in memory, and drivers in the caller's process. */
export class EmbeddedJobs implements JobsClient {
  readonly #registry: Registry;
  readonly #limits: typeof JOB_LIMITS;
  /** Queued and running, oldest first. */
  readonly #open = new Map<string, Entry>();
  readonly #ended = new LRUCache<string, Entry>({
    ...HISTORY,
    sizeCalculation: ({ parts, request }) => parts.reduce((sum, part) => sum + part.length, request.params.length),
  });
  readonly #runs = new Set<Promise<void>>();
  readonly #changes = new EventEmitter().setMaxListeners(0);
  #closed = false;

  constructor(
    {
      jobs = [],
      maxRunningJobs = JOB_LIMITS.maxRunningJobs,
      maxQueuedJobs = JOB_LIMITS.maxQueuedJobs,
    }: EmbeddedJobsOptions,
    private readonly context: ContextOptions,
  ) {
    this.#registry = new Registry(jobs, 'The option `jobs`');
    this.#limits = { maxRunningJobs, maxQueuedJobs };
    for (const [name, limit] of Object.entries(this.#limits)) {
      if (Number.isSafeInteger(limit) && limit > 0) continue;
      throw new MillraceError('MILLRACE_INVALID_SETTING', `The option \`${name}\` must be a whole number above 0.`);
    }
  }

  async submit(submitted: Submitted): Promise<JobView> {
    const text = requestText(submitted);
    checkRequestSize(Buffer.byteLength(text));
    const request = parseRequest(JSON.parse(text));
    const { id = randomUUID(), job, params, digest } = request;
    const { objection } = this.#find(id) ? {} : await this.#registry.admit(job, params);
    const known = this.#find(id);
    if (known && known.request.digest !== digest) throw idConflict(id);
    if (known) return viewOf(known);
    if (objection) throw new RequestError(objection.code, objection.message, objection.field);
    const view: JobView = { id, kind: 'registered', job, status: 'queued', attempts: 0, createdAt: now() };
    return this.#enqueue({ request, view, parts: [] });
  }

  async get(id: string): Promise<JobView> {
    return viewOf(this.#entry(id));
  }

  async *follow(id: string, signal?: AbortSignal): AsyncGenerator<JobView> {
    const entry = this.#entry(id);
    for (let seen: JobView | undefined; !seen || !hasEnded(seen);) {
      if (seen === entry.view) await once(this.#changes, `job ${id}`, { signal });
      seen = entry.view;
      yield viewOf(entry);
    }
  }

  async result(id: string): Promise<unknown> {
    const entry = this.#entry(id);
    if (entry.view.status !== 'succeeded') throw noResult(id, entry.view.status);
    return viewOf(entry).result;
  }

  async cancel(id: string): Promise<JobView> {
    const entry = this.#entry(id);
    const { status } = entry.view;
    if (status === 'succeeded' || status === 'failed') throw cannotCancel(id, status);
    if (status !== 'cancelled') this.#end(entry, { status: 'cancelled' });
    return viewOf(entry);
  }

  async retry(id: string): Promise<JobView> {
    const { request, view } = this.#entry(id);
    if (view.status !== 'failed' && view.status !== 'cancelled') throw cannotRetry(id, view.status);
    const { error, progress, startedAt, endedAt, ...kept } = view;
    return this.#enqueue({ request, view: { ...kept, status: 'queued' }, parts: [] });
  }

  /** Cancels every job that has not ended. */
  async close(): Promise<void> {
    this.#closed = true;
    for (const entry of this.#open.values()) this.#end(entry, { status: 'cancelled' });
    await Promise.race([Promise.all(this.#runs), sleep(GRACE_MS, undefined, { ref: false })]);
  }

  #find(id: string): Entry | undefined {
    return this.#open.get(id) ?? this.#ended.get(id);
  }

  #entry(id: string): Entry {
    const entry = this.#find(id);
    if (!entry) throw noSuchJob(id);
    return entry;
  }

  #withStatus(status: JobView['status']): Entry[] {
    return [...this.#open.values()].filter(({ view }) => view.status === status);
  }

  #enqueue(entry: Entry): JobView {
    if (this.#closed)
      throw new MillraceError('MILLRACE_CONTEXT_CLOSED', 'Millrace has shut down, and takes no more jobs.');
    if (this.#withStatus('queued').length >= this.#limits.maxQueuedJobs) throw queueFull(this.#limits.maxQueuedJobs);
    this.#open.set(entry.view.id, entry);
    const queued = viewOf(entry);
    this.#startWaiting();
    return queued;
  }

  #startWaiting(): void {
    const room = this.#closed ? 0 : this.#limits.maxRunningJobs - this.#withStatus('running').length;
    for (const entry of this.#withStatus('queued').slice(0, room)) {
      const run = this.#run(entry).finally(() => this.#runs.delete(run));
      this.#runs.add(run);
    }
  }

  async #run(entry: Entry): Promise<void> {
    const { signal } = (entry.controller = new AbortController());
    const { id, attempts: attempt = 0 } = entry.view;
    this.#update(entry, { status: 'running', attempts: attempt + 1, startedAt: now() });
    const parts: Buffer[] = [];
    const end = await runAssignment(
      this.#registry,
      { ...entry.request, id, attempt },
      {
        context: { ...this.context, url: '', onProgress: (progress) => this.#update(entry, { progress }) },
        signal,
        write: (part) => void parts.push(part),
      },
    );
    if (signal.aborted) return;
    if (end.status === 'succeeded') entry.parts = parts;
    this.#end(entry, end.status === 'failed' ? { ...end, error: errorView(end.error) } : end);
  }

  #end(entry: Entry, change: Partial<JobView>): void {
    this.#update(entry, { ...change, endedAt: now() });
    this.#open.delete(entry.view.id);
    this.#ended.set(entry.view.id, entry);
    if (change.status === 'cancelled') entry.controller?.abort();
    this.#startWaiting();
  }

  #update(entry: Entry, change: Partial<JobView>): void {
    if (hasEnded(entry.view)) return;
    entry.view = { ...entry.view, ...change };
    this.#changes.emit(`job ${entry.view.id}`);
  }
}

function viewOf({ view, parts }: Entry): JobView {
  const result = parts.length > 0 && { result: JSON.parse(String(Buffer.concat(parts))) as unknown };
  return { ...structuredClone(view), ...result };
}
