import { randomUUID } from 'node:crypto';
import { addAbortListener } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Backfill,
  type BackfillView,
  blobParts,
  checkToken,
  type DeploymentView,
  hasEnded,
  type JobAttemptView,
  type JobFilter,
  type JobsClient,
  type JobView,
  noSuchJob,
  requestText,
  type ScheduleView,
  type StageView,
  type Submitted,
} from '#plan';
import type { Bundle } from '#plan/bundles';
import { chunksOf, readAll } from './exchange.js';
import { linesOf, RECONNECT_PAUSE_MS } from './lines.js';
import type { RemoteOptions } from './remote-backend.js';
import { type Call, Schedulers, SILENCE_MS } from './schedulers.js';
import { parseSchedulerUrls } from './urls.js';

const JOBS = '/api/v1/jobs';
const SCHEDULES = '/api/v1/schedules';
const DEPLOYMENTS = '/api/v1/deployments';
/** The leader unpacks a version and loads it before it answers. */
const LOADING_MS = 180_000;

function pathOf(id: string, rest = '', list = JOBS): string {
  // These would lead to another route.
  if (/^\.*$/.test(id)) throw noSuchJob(JSON.stringify(id));
  return `${list}/${encodeURIComponent(id)}${rest}`;
}

/** The REST API's jobs, through whichever scheduler leads. It connects on first use. */
export class RemoteJobs implements JobsClient {
  readonly #schedulers: Schedulers;

  constructor({ url, token, onWarning = () => {} }: RemoteOptions) {
    if (token) checkToken(token);
    this.#schedulers = new Schedulers(parseSchedulerUrls(url), token || undefined, onWarning);
  }

  /** The id is chosen here, so that sending the request again after a lost answer starts no second job. */
  async submit({ id = randomUUID(), ...request }: Submitted): Promise<JobView> {
    return this.#json({ method: 'POST', path: JOBS, body: requestText({ id, ...request }) });
  }

  async get(id: string): Promise<JobView> {
    return this.#json({ method: 'GET', path: pathOf(id) });
  }

  list(query: JobFilter & { limit?: number; after?: string }): Promise<{ jobs: JobView[]; next?: string }> {
    const given = Object.entries(query).filter(([, value]) => value !== undefined);
    const search = new URLSearchParams(given.map(([name, value]): [string, string] => [name, String(value)]));
    return this.#json({ method: 'GET', path: `${JOBS}?${search}` });
  }

  async stages(id: string): Promise<StageView[]> {
    const stages: StageView[] = [];
    for (let after: string | undefined = '0'; after !== undefined;) {
      const path = pathOf(id, `/stages?limit=1000&after=${after}`);
      const page: { stages: StageView[]; next?: string } = await this.#json({ method: 'GET', path });
      stages.push(...page.stages);
      after = page.next;
    }
    return stages;
  }

  async *follow(id: string, signal?: AbortSignal): AsyncGenerator<JobView> {
    for (let last = ''; ; await sleep(RECONNECT_PAUSE_MS, undefined, { signal })) {
      const reply = await this.#open(pathOf(id, '/events'), signal);
      const listener = signal && addAbortListener(signal, () => reply.destroy());
      try {
        for await (const line of linesOf(reply)) {
          if (!line.startsWith('data: ') || line === last) continue;
          const job = JSON.parse((last = line).slice('data: '.length)) as JobView;
          yield job;
          if (hasEnded(job)) return;
        }
      } finally {
        listener?.[Symbol.dispose]();
      }
      if (!signal?.aborted) this.#schedulers.passOver(reply);
    }
  }

  async result(id: string): Promise<unknown> {
    return this.#json({ method: 'GET', path: pathOf(id, '/result') });
  }

  /** The result's JSON as it arrives. */
  async *resultBytes(id: string): AsyncGenerator<Buffer> {
    yield* chunksOf(await this.#open(pathOf(id, '/result')), SILENCE_MS);
  }

  async cancel(id: string): Promise<JobView> {
    return this.#post(pathOf(id, '/cancel'), {});
  }

  async retry(id: string, latest?: boolean): Promise<JobView> {
    return this.#post(pathOf(id, '/retry'), { latest });
  }

  async attempts(id: string): Promise<JobAttemptView[]> {
    return this.#list(pathOf(id, '/attempts'), 'attempts');
  }

  schedules(): Promise<ScheduleView[]> {
    return this.#list(SCHEDULES, 'schedules');
  }

  async setPaused(job: string, paused: boolean): Promise<ScheduleView> {
    return this.#post(pathOf(job, paused ? '/pause' : '/resume', SCHEDULES), {});
  }

  async runNow(job: string, id: string = randomUUID()): Promise<JobView> {
    return this.#post(pathOf(job, '/run', SCHEDULES), { id });
  }

  async backfill(job: string, range: Backfill): Promise<BackfillView> {
    return this.#post(pathOf(job, '/backfill', SCHEDULES), range);
  }

  deployments(): Promise<DeploymentView[]> {
    return this.#list(DEPLOYMENTS, 'deployments');
  }

  /** Sends only the archives that the cluster lacks, one at a time. */
  async deploy(bundle: Bundle, hashes: string[], pack: (hash: string) => Promise<Uint8Array>): Promise<DeploymentView> {
    const missing = await this.#post<{ hashes: string[] }>(`${DEPLOYMENTS}/missing`, { hashes });
    for (const hash of missing.hashes) {
      const parts = blobParts(await pack(hash));
      for (const [part, body] of parts.entries()) {
        const path = `${DEPLOYMENTS}/archives/${hash}?part=${part}&parts=${parts.length}`;
        await this.#schedulers.call({ method: 'PUT', path, body, read: (reply) => readAll(reply, SILENCE_MS) });
      }
    }
    return this.#post(DEPLOYMENTS, { id: randomUUID(), bundle }, LOADING_MS);
  }

  rollBack(version?: string): Promise<DeploymentView> {
    return this.#post(`${DEPLOYMENTS}/rollback`, { id: randomUUID(), version }, LOADING_MS);
  }

  /** Rejects, soon, unless a scheduler leads and takes the token. */
  async readyExecutors(): Promise<number> {
    const request = { method: 'GET', path: '/api/v1/executors', hasty: true } as const;
    const { executors } = await this.#json<{ executors: { status: string }[] }>(request);
    return executors.filter(({ status }) => status === 'ready').length;
  }

  /** The jobs run on. */
  async close(): Promise<void> {
    this.#schedulers.close();
  }

  #open(path: string, signal?: AbortSignal): Promise<IncomingMessage> {
    return this.#schedulers.call({ method: 'GET', path, signal, read: (reply) => reply });
  }

  #post<T>(path: string, body: object, silenceMs?: number): Promise<T> {
    return this.#json({ method: 'POST', path, body: JSON.stringify(body), silenceMs });
  }

  async #list<T>(path: string, key: string): Promise<T[]> {
    return (await this.#json<Record<string, T[]>>({ method: 'GET', path }))[key];
  }

  #json<T>(request: Omit<Call<T>, 'read'>): Promise<T> {
    const read = async (reply: IncomingMessage): Promise<T> =>
      JSON.parse(String(await readAll(reply, SILENCE_MS))) as T;
    return this.#schedulers.call({ ...request, read });
  }
}
