import pg from 'pg';
import { type Change, MillraceError, type Snapshot } from '#plan';
import { type Connection, inOneWrite, preparing, unlessSilent } from './connection.js';
import { explain } from './failures.js';
import { Server } from './server.js';
import {
  evictSilentLeader,
  holdEpoch,
  isCurrentEpoch,
  preferIndexes,
  raiseEpoch,
  tryLeaderLock,
} from './sql/leadership.js';
import { statementsOf } from './statements.js';

/** Freeing a context's blobs takes time in proportion to their size. */
const COMMIT_SILENCE_MS = 60_000;

/**
 * One scheduler's claim to lead, which lasts as long as one connection. An advisory lock on that connection keeps
 * others from leading, and an epoch that each transaction checks keeps a deposed leader from writing.
 *
 * Nothing is retried: after any failure the claim is void, since its holder cannot know what was stored.
 */
export class Leadership {
  /** Rises with each leader. 0 until `win` succeeds. */
  epoch = 0;
  readonly #server: Server;
  readonly #client: pg.Client;
  readonly #prepared: Connection;
  readonly #ending = new AbortController();
  #connected: Promise<unknown> | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #heartbeat: NodeJS.Timeout | undefined;

  /** A rival takes the place of a leader that is silent for `leaseMs`. */
  constructor(
    private readonly databaseUrl: string,
    private readonly leaseMs: number,
  ) {
    this.#server = new Server(databaseUrl);
    this.#client = new pg.Client({ ...this.#server.clientConfig, pipeline: true });
    this.#prepared = preparing(this.#client);
    this.#client.on('error', (error) => this.#lose(error));
  }

  /** Aborts, with the reason, once the claim is void. */
  get ended(): AbortSignal {
    return this.#ending.signal;
  }

  /** Resolves to whether this scheduler, which `name` describes to operators, now leads. If not, it may try again. */
  async win(name: string): Promise<boolean> {
    const client = this.#client;
    await (this.#connected ??= client.connect().catch((error: unknown) => this.#lose(error)));
    return this.#inTurn(this.leaseMs, async () => {
      if (!(await tryLeaderLock(client))) {
        await evictSilentLeader(client, this.leaseMs);
        return false;
      }
      await preferIndexes(client);
      this.epoch = await raiseEpoch(client, name);
      this.#beatLater();
      return true;
    });
  }

  async snapshot(): Promise<Snapshot> {
    const { loadSnapshot } = await import('./snapshot.js');
    return loadSnapshot(this.databaseUrl, this.ended).catch((error: unknown) => {
      throw this.#lose(error);
    });
  }

  /** Stores all the changes or none, in two round trips. */
  commit(changes: readonly Change[]): Promise<void> {
    const client = this.#client;
    return this.#inTurn(COMMIT_SILENCE_MS, async () => {
      // Its answer comes at once however long the rest takes, so a dead connection need not be given as long.
      const begin = { text: 'BEGIN', query_timeout: 2 * this.leaseMs };
      const [, current] = await inOneWrite(client, () =>
        Promise.all([
          client.query(begin),
          holdEpoch(this.#prepared, this.epoch),
          ...statementsOf(changes).map((statement) => statement(this.#prepared)),
        ]),
      );
      if (!current) throw deposed();
      await client.query('COMMIT');
    });
  }

  /** Frees the lock at once. */
  resign(reason: string): void {
    this.#lose(new MillraceError('MILLRACE_UNAVAILABLE', reason));
  }

  #beatLater(): void {
    if (this.ended.aborted) return;
    const beat = async (): Promise<void> => {
      if (!(await isCurrentEpoch(this.#client, this.epoch))) throw deposed();
      this.#beatLater();
    };
    // A failure is told through `ended`.
    this.#heartbeat = setTimeout(() => void this.#inTurn(this.leaseMs, beat).catch(() => {}), this.leaseMs / 4);
  }

  #inTurn<T>(silenceMs: number, work: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(async () => {
      try {
        this.ended.throwIfAborted();
        return await unlessSilent(this.#client, silenceMs, work);
      } catch (error) {
        throw this.#lose(error);
      }
    });
    this.#queue = result.catch(() => {});
    return result;
  }

  /** Returns the first reason that the claim ended for. */
  #lose(error: unknown): unknown {
    clearTimeout(this.#heartbeat);
    this.#ending.abort(explain(this.#server.name, error));
    this.#server.disconnect();
    return this.ended.reason;
  }
}

function deposed(): MillraceError {
  return new MillraceError('MILLRACE_UNAVAILABLE', 'Another scheduler has taken the lead.');
}
