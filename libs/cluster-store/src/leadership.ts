import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { type Change, MillraceError, type Snapshot } from '#plan';
import {
  beginWith,
  type Connection,
  type DatabaseAddress,
  explain,
  inOneWrite,
  preparing,
  Server,
  unlessSilent,
  withSettings,
} from '#postgres-client';
import {
  claimLead,
  evictSilentLeader,
  type Progress,
  renewLease,
  selectBackend,
  selectProgress,
} from './sql/leadership.js';
import { statementsOf } from './statements.js';

/** Freeing a context's blobs takes time in proportion to their size. */
const COMMIT_SILENCE_MS = 60_000;
const BEATS_PER_LEASE = 4;
const RELEASE_MS = 1000;

/**
 * A server keeps its plans for foreign keys. One made while a table was nearly empty would scan the table for each row,
 * so a sudden large job would cost the square of its size. The price that this puts on a scan would set off JIT.
 */
const PREFER_INDEXES = ['enable_seqscan = off', 'jit = off'];

/** What one scheduler carries from each of its claims to the next. */
export class Candidate {
  readonly id = randomUUID();
  /** The furthest that it has seen the database come. */
  seen: Progress = { epoch: 0, commits: 0 };
}

interface Link {
  client: pg.Client;
  /** For a statement that is its own transaction. */
  single: Connection;
  /** For the statements of a commit. */
  batched: Connection;
  /** Absent behind a pooler. */
  backend?: number;
}

/**
 * One scheduler's claim to lead, which lasts no longer than one connection. A lease that it renews keeps others from
 * leading, and an epoch that each transaction checks keeps a deposed leader from writing.
 *
 * Nothing is retried: after any failure the claim is void, since its holder cannot know what was stored.
 */
export class Leadership {
  /** Rises with each leader. 0 until `win` succeeds. */
  epoch = 0;
  /** Whether the database has lost commits that this scheduler knew of, as in a failover to a replica that lagged. */
  wentBack = false;
  readonly #server: Server;
  readonly #ending = new AbortController();
  #link: Promise<Link> | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #heartbeat: NodeJS.Timeout | undefined;

  /** A rival takes the place of a leader that is silent for `leaseMs`. The same candidate need not wait. */
  constructor(
    private readonly address: DatabaseAddress,
    private readonly leaseMs: number,
    private readonly candidate = new Candidate(),
  ) {
    this.#server = new Server(address);
  }

  /** Aborts, with the reason, once the claim is void. */
  get ended(): AbortSignal {
    return this.#ending.signal;
  }

  /** Resolves to whether this scheduler, which `name` describes to operators, now leads. If not, it may try again. */
  async win(name: string): Promise<boolean> {
    const { candidate, leaseMs } = this;
    const won = await this.#inTurn(leaseMs, async ({ single, backend }) => {
      await evictSilentLeader(single, leaseMs);
      const claimed = await claimLead(single, { name, holder: candidate.id, backend, leaseMs });
      const now = claimed ? undefined : await selectProgress(single);
      if (now && (now.epoch > candidate.seen.epoch || now.commits > candidate.seen.commits)) candidate.seen = now;
      return claimed;
    });
    if (!won) return false;
    [this.epoch, this.wentBack] = [won.epoch, won.commits < candidate.seen.commits];
    this.#beatLater();
    // A leader with no lease may be alive behind a pooler. It sees the new epoch at its next beat.
    if (!won.leased) await sleep((2 * leaseMs) / BEATS_PER_LEASE, undefined, { signal: this.ended });
    return true;
  }

  async snapshot(): Promise<Snapshot> {
    const { loadSnapshot } = await import('./snapshot.js');
    return loadSnapshot(this.address, this.ended).catch((error: unknown) => {
      throw this.#lose(error);
    });
  }

  /** Stores all the changes or none, in two round trips. */
  commit(changes: readonly Change[]): Promise<void> {
    return this.#inTurn(COMMIT_SILENCE_MS, async ({ client, batched }) => {
      // Its answer comes at once however long the rest takes, so a dead connection need not be given as long.
      const begin = {
        text: beginWith([...this.#server.localSettings, ...PREFER_INDEXES]),
        query_timeout: 2 * this.leaseMs,
      };
      const began = performance.now();
      const [, commits] = await inOneWrite(client, () =>
        Promise.all([
          client.query(begin),
          renewLease(batched, this.epoch, this.leaseMs, 1),
          ...statementsOf(changes).map((statement) => statement(batched)),
        ]),
      );
      if (commits === undefined) throw deposed();
      // A long commit has held up the beats, and a rival may be waiting for it to end.
      if (performance.now() - began > this.leaseMs / 2) await this.#renew(batched);
      await client.query('COMMIT');
      this.candidate.seen = { epoch: this.epoch, commits };
    });
  }

  /** Ends the claim at once. Resolves when the lease has been given back, or has been left to lapse. */
  async resign(reason: string): Promise<void> {
    if (this.ended.aborted) return;
    clearTimeout(this.#heartbeat);
    this.#ending.abort(new MillraceError('MILLRACE_UNAVAILABLE', reason));
    const release = async (): Promise<unknown> => {
      const { single, backend } = await this.#link!;
      if (backend === undefined) return this.#queue.then(() => renewLease(single, this.epoch, 0));
    };
    if (this.epoch > 0) await Promise.race([release().catch(() => {}), sleep(RELEASE_MS, undefined, { ref: false })]);
    this.#server.disconnect();
  }

  async #connect(): Promise<Link> {
    await this.#server.locate();
    this.ended.throwIfAborted();
    const client = new pg.Client({ ...this.#server.clientConfig, pipeline: true });
    await client.on('error', (error) => this.#lose(error)).connect();
    const answering = await unlessSilent(client, this.leaseMs, () => selectBackend(client));
    const backend = answering === (client as { processID?: number }).processID ? answering : undefined;
    const single = withSettings(client, this.#server.localSettings);
    return { client, single, batched: backend === undefined ? client : preparing(client), backend };
  }

  async #renew(connection: Connection): Promise<void> {
    if ((await renewLease(connection, this.epoch, this.leaseMs)) === undefined) throw deposed();
  }

  #beatLater(): void {
    if (this.ended.aborted) return;
    const pauseMs = this.leaseMs / BEATS_PER_LEASE;
    // With no answer by the time that the lease ends, it stops leading. A failure is told through `ended`.
    const beat = (): Promise<void> => this.#inTurn(this.leaseMs - pauseMs, ({ single }) => this.#renew(single));
    this.#heartbeat = setTimeout(() => void beat().then(this.#beatLater.bind(this), () => {}), pauseMs);
  }

  #inTurn<T>(silenceMs: number, work: (link: Link) => Promise<T>): Promise<T> {
    const result = this.#queue.then(async () => {
      try {
        this.ended.throwIfAborted();
        const link = await (this.#link ??= this.#connect());
        return await unlessSilent(link.client, silenceMs, () => work(link));
      } catch (error) {
        throw error === this.ended.reason ? error : this.#lose(error);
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
