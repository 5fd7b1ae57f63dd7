import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import {
  type Assignment,
  errorView,
  hasEnded,
  type JobAttemptView,
  type JobView,
  MillraceError,
  type RunEnd,
  timedOut,
} from '#plan';
import type { ContextOptions } from '#rdd';
import type { Registry } from '../registry.js';
import { MAX_RESULT_BYTES } from '../result-json.js';
import { retryDelayMs } from '../retries.js';
import { runAssignment } from '../run-assignment.js';

const HISTORY = { max: 1000, maxSize: 2 * MAX_RESULT_BYTES };
/** How long a job that ignores its signal is waited for. */
const GRACE_MS = 2000;

export interface Entry {
  params: string;
  digest: string;
  /** It waits for the job's earlier entries of this kind to end. */
  serial: boolean;
  view: JobView;
  attempts: JobAttemptView[];
  parts: Buffer[];
  /** The retries that it has had since it was last queued by hand. */
  failures: number;
  stop?(): void;
}

const now = (): string => new Date().toISOString();

/** Runs registered jobs in the caller's process, in the order they came, and remembers the latest. */
export class JobQueue {
  readonly ends = new EventEmitter<{ end: [Entry] }>();
  /** Queued and running, oldest first. */
  readonly #open = new Map<string, Entry>();
  readonly #ended = new LRUCache<string, Entry>({
    ...HISTORY,
    sizeCalculation: ({ parts, params }) => parts.reduce((sum, part) => sum + part.length, params.length),
  });
  readonly #runs = new Set<Promise<void>>();
  readonly #changes = new EventEmitter().setMaxListeners(0);
  #closed = false;

  constructor(
    private readonly registry: Registry,
    private readonly maxRunning: number,
    private readonly context: ContextOptions,
  ) {}

  find(id: string): Entry | undefined {
    return this.#open.get(id) ?? this.#ended.get(id);
  }

  get open(): Entry[] {
    return [...this.#open.values()];
  }

  get all(): Entry[] {
    return [...this.#open.values(), ...this.#ended.values()];
  }

  count(status: 'queued' | 'running'): number {
    return this.open.filter(({ view }) => view.status === status).length;
  }

  /** Gives the job as it was queued. One that has ended before keeps its attempts. */
  add(
    request: Pick<Entry, 'params' | 'digest' | 'serial'>,
    given: Omit<JobView, 'kind' | 'status' | 'createdAt'>,
  ): JobView {
    if (this.#closed)
      throw new MillraceError('MILLRACE_CONTEXT_CLOSED', 'Millrace has shut down, and takes no more jobs.');
    const earlier = this.#ended.get(given.id);
    this.#ended.delete(given.id);
    const { attempts = 0, createdAt = now() } = earlier?.view ?? {};
    const view: JobView = { kind: 'registered', status: 'queued', attempts, createdAt, ...given };
    const { params, digest, serial } = request;
    this.#open.set(view.id, {
      params,
      digest,
      serial,
      view,
      attempts: earlier?.attempts ?? [],
      parts: [],
      failures: 0,
    });
    this.#startWaiting();
    return { ...view };
  }

  changeOf({ view }: Entry, signal?: AbortSignal): Promise<unknown> {
    return once(this.#changes, `job ${view.id}`, { signal });
  }

  cancel(entry: Entry): void {
    this.#endAttempt(entry, { status: 'cancelled' });
    entry.stop?.();
    this.#end(entry, { status: 'cancelled' });
  }

  /** Cancels every job that has not ended. */
  async close(): Promise<void> {
    this.#closed = true;
    for (const entry of this.open) this.cancel(entry);
    await Promise.race([Promise.all(this.#runs), sleep(GRACE_MS, undefined, { ref: false })]);
  }

  #startWaiting(): void {
    let room = this.#closed ? 0 : this.maxRunning - this.count('running');
    const taken = new Set<string>();
    for (const entry of this.open) {
      const { job, status, retryAt } = entry.view;
      const isBehind = entry.serial && taken.has(job);
      if (entry.serial) taken.add(job);
      if (status !== 'queued' || retryAt || isBehind || room-- <= 0) continue;
      const run = this.#run(entry).finally(() => this.#runs.delete(run));
      this.#runs.add(run);
    }
  }

  async #run(entry: Entry): Promise<void> {
    const { id, job, attempts: attempt = 0, scheduledAt } = entry.view;
    const startedAt = now();
    entry.attempts.push({ attempt, status: 'running', startedAt });
    this.#update(entry, { status: 'running', attempts: attempt + 1, startedAt });
    const policy = this.registry.policyOf(job);
    const parts: Buffer[] = [];
    const end = await this.#attempt(entry, { id, job, params: entry.params, attempt, scheduledAt }, parts, policy);
    if (hasEnded(entry.view)) return;

    const outcome = end.status === 'failed' ? { ...end, error: errorView(end.error) } : end;
    this.#endAttempt(entry, outcome);
    if (end.status === 'succeeded') entry.parts = parts;
    const delayMs = end.status === 'failed' ? retryDelayMs(policy, entry.failures++, end.error) : undefined;
    if (delayMs === undefined) this.#end(entry, outcome);
    else this.#retryAfter(entry, delayMs);
  }

  async #attempt(
    entry: Entry,
    assignment: Assignment,
    parts: Buffer[],
    { timeoutMs }: { timeoutMs?: number },
  ): Promise<RunEnd> {
    const [stopping, over] = [new AbortController(), new AbortController()];
    const { signal } = stopping;
    entry.stop = () => (stopping.abort(), over.abort());
    const onProgress: ContextOptions['onProgress'] = (progress) => {
      if (!signal.aborted) this.#update(entry, { progress });
    };
    const context = { ...this.context, url: '', onProgress };
    const running = runAssignment(this.registry, assignment, { context, signal, write: (it) => void parts.push(it) });
    if (timeoutMs === undefined) return running;
    const late = sleep(timeoutMs, undefined, { signal: over.signal }).catch(() => running);
    const end = await Promise.race([running, late]);
    over.abort();
    if (end) return end;
    stopping.abort();
    await Promise.race([running, sleep(GRACE_MS)]);
    return { status: 'failed', error: timedOut(timeoutMs) };
  }

  #retryAfter(entry: Entry, delayMs: number): void {
    this.#update(entry, {
      status: 'queued',
      retryAt: new Date(Date.now() + delayMs).toISOString(),
      startedAt: undefined,
      progress: undefined,
    });
    const timer = setTimeout(() => {
      this.#update(entry, { retryAt: undefined });
      this.#startWaiting();
    }, delayMs);
    entry.stop = () => clearTimeout(timer);
    this.#startWaiting();
  }

  #endAttempt({ attempts }: Entry, outcome: Pick<JobAttemptView, 'status' | 'error'>): void {
    if (attempts.at(-1)?.status === 'running') Object.assign(attempts.at(-1)!, outcome, { endedAt: now() });
  }

  #end(entry: Entry, change: Partial<JobView>): void {
    this.#update(entry, { ...change, endedAt: now(), ...(entry.view.retryAt && { retryAt: undefined }) });
    this.#open.delete(entry.view.id);
    this.#ended.set(entry.view.id, entry);
    if (!this.#closed) this.ends.emit('end', entry);
    this.#startWaiting();
  }

  #update(entry: Entry, change: Partial<JobView>): void {
    if (hasEnded(entry.view)) return;
    entry.view = { ...entry.view, ...change };
    this.#changes.emit(`job ${entry.view.id}`);
  }
}
