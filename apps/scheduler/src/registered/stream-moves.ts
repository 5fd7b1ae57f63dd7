import type { RequestStore, Version } from '#cluster-store';
import { type Log, messageOf, RequestError } from '#plan';
import type { Catalog } from './catalog.js';

/** A stream never ends, so its job is the one kind that follows a deployment. */
export class StreamMoves {
  /** The requests that the version would refuse, which stay where they are. */
  #refused = { version: '', ids: new Set<string>() };

  constructor(
    private readonly requests: RequestStore,
    private readonly catalog: Catalog,
    private readonly log: Log,
  ) {}

  /** Gives each stream's request the current version. Its driver is for the dispatcher to replace. */
  async follow(epoch: number, current: Version): Promise<void> {
    const version = current.id;
    if (this.#refused.version !== version) this.#refused = { version, ids: new Set() };
    for (const request of await this.requests.streamsBehind(version)) {
      const { id, job } = request;
      if (this.#refused.ids.has(id)) continue;
      try {
        await this.catalog.check(current, request);
      } catch (error) {
        // Other jobs must not wait for a version that does not load here. The next call tries again.
        if (!(error instanceof RequestError))
          return this.log.warn({ version, reason: messageOf(error) }, 'Cannot move the streams yet.');
        this.#refused.ids.add(id);
        const message =
          'A stream stays on its version, since the new one refuses its request. Cancel it, and submit it anew.';
        this.log.warn({ jobId: id, job, version, reason: error.message }, message);
        continue;
      }
      await this.requests.move(epoch, id, version);
    }
  }
}
