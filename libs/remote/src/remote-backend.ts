import type { IncomingMessage } from 'node:http';
import {
  type Backend,
  checkToken,
  DISPOSAL_MS,
  type JobNotes,
  type JobUpdate,
  MAX_BODY_BYTES,
  MillraceError,
  type PlanNode,
  type Release,
  type StreamStore,
  type Submission,
} from '#plan';
import { readAll } from './exchange.js';
import { hasCode, Lease } from './lease.js';
import { RemoteStreamStore } from './remote-stream-store.js';
import { Schedulers, SILENCE_MS } from './schedulers.js';
import { updatesOf } from './updates.js';
import { uploadBodies } from './uploads.js';
import { parseSchedulerUrls } from './urls.js';

export interface RemoteOptions {
  /** A scheduler's address, or a leader's and its standbys' with commas between. */
  url: string;
  token?: string;
  /** Shown to operators. */
  name?: string;
  /** Hears when a request has been waiting for the scheduler for some seconds. */
  onWarning?: (message: string) => void;
}

const MAX_NAME_LENGTH = 4096;

const read = (reply: IncomingMessage): Promise<Buffer> => readAll(reply, SILENCE_MS);

/** Runs a context's jobs on a cluster, through a scheduler's HTTP routes. It connects on first use. */
export class RemoteBackend implements Backend {
  readonly #schedulers: Schedulers;
  readonly #name: string;
  #lease: Lease;
  /** Releases that the scheduler has not confirmed. They must reach it before anything they name is sent again. */
  #releases: Release[] = [];
  #annotating: Promise<unknown> = Promise.resolve();
  #closing: Promise<void> | undefined;

  constructor({ url, token, name = '', onWarning = () => {} }: RemoteOptions) {
    if (token) checkToken(token);
    this.#schedulers = new Schedulers(parseSchedulerUrls(url), token || undefined, onWarning);
    this.#name = name.replaceAll('\0', '').slice(0, MAX_NAME_LENGTH);
    this.#lease = new Lease(this.#schedulers, this.#name);
  }

  get context(): string {
    return this.#lease.context;
  }

  slots(): Promise<number> {
    return this.#lease.slots();
  }

  async upload(blobs: Map<string, Uint8Array>): Promise<void> {
    const path = `${await this.#ready()}/blobs`;
    for (const body of uploadBodies(blobs)) await this.#schedulers.call({ method: 'POST', path, body, read });
  }

  async submit(submission: Submission): Promise<AsyncIterable<JobUpdate>> {
    const body = planText(submission);
    const lease = this.#lease;
    const path = `${await this.#ready()}/jobs`;
    const reply = await this.#schedulers.call({ method: 'POST', path, body, read: (begun) => begun });
    return updatesOf(this.#schedulers, lease, submission.job.node, reply);
  }

  async revise(nodes: PlanNode[]): Promise<void> {
    const body = planText({ nodes });
    await this.#schedulers.call({ method: 'POST', path: `${await this.#ready()}/nodes`, body, read });
  }

  async cancel(node: number): Promise<void> {
    const { opened, path } = this.#lease;
    if (!opened) return;
    try {
      await this.#schedulers.call({ method: 'POST', path: `${path}/jobs/${node}/cancel`, body: '{}', read });
    } catch (error) {
      if (!this.#schedulers.closed) throw error;
    }
  }

  async annotate(node: number, notes: JobNotes): Promise<void> {
    const call = { path: `${this.#lease.path}/jobs/${node}/notes`, body: JSON.stringify(notes), hasty: true, read };
    const send = (): Promise<unknown> => this.#schedulers.call({ method: 'PUT', ...call }).catch(() => {});
    await (this.#annotating = this.#annotating.then(send));
  }

  async readBlob(key: string): Promise<Uint8Array | undefined> {
    const path = `${this.#lease.path}/blobs/${encodeURIComponent(key)}`;
    try {
      return await this.#schedulers.call({ method: 'GET', path, read });
    } catch (error) {
      if (hasCode(error, 'MILLRACE_NOT_FOUND')) return undefined;
      throw error;
    }
  }

  /** It does not wait out an outage: what cannot be released now is released before the next job. */
  async release(release: Release): Promise<void> {
    if (!this.#lease.opened) return;
    this.#releases.push(release);
    await this.#sendReleases(true).catch(() => {});
  }

  stream(name: string): StreamStore {
    return new RemoteStreamStore(this.#schedulers, () => this.#openPath(), name);
  }

  temporaryStream(): StreamStore {
    return new RemoteStreamStore(this.#schedulers, () => this.#openPath(), `queue-${crypto.randomUUID()}`, true);
  }

  reopen(): void {
    this.#lease.drop();
    this.#lease = new Lease(this.#schedulers, this.#name);
    this.#releases = [];
  }

  /** Never rejects. If the scheduler cannot be told, it frees the context when its lease ends. */
  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  async #openPath(): Promise<string> {
    const lease = this.#lease;
    await lease.open();
    return lease.path;
  }

  async #close(): Promise<void> {
    const { opened, path } = this.#lease;
    this.#lease.drop();
    const closed = opened && this.#delete(path).catch(() => {});
    await Promise.all([closed, this.#annotating]);
    this.#schedulers.close();
  }

  /** It asks again for as long as executors are disposing of the context's resources. */
  async #delete(path: string): Promise<void> {
    const isDone = async (reply: IncomingMessage): Promise<boolean> => (await read(reply)) && reply.statusCode !== 202;
    for (const deadline = performance.now() + DISPOSAL_MS; performance.now() < deadline;)
      if (await this.#schedulers.call({ method: 'DELETE', path, hasty: true, read: isDone })) return;
  }

  /** Resolves to the context's path, once it may be sent nodes and blobs. */
  async #ready(): Promise<string> {
    const lease = this.#lease;
    await lease.open();
    await this.#sendReleases(false);
    return lease.path;
  }

  async #sendReleases(hasty: boolean): Promise<void> {
    const path = `${this.#lease.path}/release`;
    for (const releases = this.#releases; releases.length > 0;) {
      const [release] = releases;
      await this.#schedulers.call({ method: 'POST', path, body: JSON.stringify(release), hasty, read });
      if (releases[0] === release) releases.shift();
    }
  }
}

function planText(plan: { nodes: PlanNode[] }): string {
  const text = JSON.stringify(plan);
  if (Buffer.byteLength(text) <= MAX_BODY_BYTES) return text;
  throw new MillraceError(
    'MILLRACE_INVALID_PLAN',
    `The ${plan.nodes.length} new steps of this job take more than ${MAX_BODY_BYTES / 2 ** 20} MB to describe. Run an ` +
      'action on an earlier step first, or broadcast what its functions capture.',
  );
}
