import { randomUUID } from 'node:crypto';
import { joinFrames, type StreamClaim, type StreamSave, type StreamStore } from '#plan';
import { readAll, type Request } from './exchange.js';
import { hasCode } from './lease.js';
import { type Schedulers, SILENCE_MS } from './schedulers.js';

/** A stream's record in a cluster's Postgres, reached through its scheduler. */
export class RemoteStreamStore implements StreamStore {
  readonly #owner = randomUUID();
  /** By this the scheduler knows a request that arrives after a later one. */
  #sequence = 0;
  /** That of the last save that stored anything. By this the scheduler knows that its database has gone back in time. */
  #after = 0;

  constructor(
    private readonly schedulers: Schedulers,
    /** Resolves to the context's path, once it is open. */
    private readonly path: () => Promise<string>,
    /** The stream's name. */
    readonly place: string,
    private readonly temporary?: true,
  ) {}

  async claim(): Promise<StreamClaim> {
    this.#after = 0;
    const body = JSON.stringify({ owner: this.#owner, temporary: this.temporary });
    return JSON.parse(String(await this.#call({ method: 'PUT', path: '', body }))) as StreamClaim;
  }

  async read(piece: string): Promise<Uint8Array | undefined> {
    try {
      return await this.#call({ method: 'GET', path: `/pieces/${piece}` });
    } catch (error) {
      if (hasCode(error, 'MILLRACE_NOT_FOUND')) return undefined;
      throw error;
    }
  }

  async save(save: StreamSave): Promise<void> {
    const { temporary } = this;
    const head = { ...save, owner: this.#owner, temporary, sequence: ++this.#sequence, after: this.#after, keys: [] };
    const body = joinFrames([Buffer.from(JSON.stringify(head))]);
    // A name that cannot be freed now is freed when its lease ends.
    await this.#call({ method: 'POST', path: '', body }, save.report !== undefined && save.report.status !== 'running');
    if (save.record) this.#after = head.sequence;
  }

  async #call(request: Request, hasty = false): Promise<Buffer> {
    const path = `${await this.path()}/streams/${this.place}${request.path}`;
    return this.schedulers.call({ ...request, path, hasty, read: (reply) => readAll(reply, SILENCE_MS) });
  }
}
