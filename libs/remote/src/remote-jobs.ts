import { randomUUID } from 'node:crypto';
import { addAbortListener } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  checkToken,
  hasEnded,
  type JobFilter,
  type JobsClient,
  type JobView,
  noSuchJob,
  requestText,
  type StageView,
  type Submitted,
} from '#plan';
import { chunksOf, readAll, type Request } from './exchange.js';
import { linesOf, RECONNECT_PAUSE_MS } from './lines.js';
import type { RemoteOptions } from './remote-backend.js';
import { Schedulers, SILENCE_MS } from './schedulers.js';
import { parseSchedulerUrls } from './urls.js';

const JOBS = '/api/v1/jobs';

function pathOf(id: string, rest = ''): string {
  // These would lead to another route.
  if (/^\.*$/.test(id)) throw noSuchJob(JSON.stringify(id));
  return `${JOBS}/${encodeURIComponent(id)}${rest}`;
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
    return this.#json({ method: 'POST', path: pathOf(id, '/cancel'), body: '{}' });
  }

  async retry(id: string): Promise<JobView> {
    return this.#json({ method: 'POST', path: pathOf(id, '/retry'), body: '{}' });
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

  #json<T>(request: Request & { hasty?: boolean }): Promise<T> {
    const read = async (reply: IncomingMessage): Promise<T> =>
      JSON.parse(String(await readAll(reply, SILENCE_MS))) as T;
    return this.#schedulers.call({ ...request, read });
  }
}
