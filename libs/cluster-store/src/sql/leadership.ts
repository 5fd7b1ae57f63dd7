/** Leases go by Postgres's clock. Nothing here outlives its transaction, so all of it works through a pooler. */
import type { Connection } from '#postgres-client';

const MS = `interval '1 millisecond'`;

/** A scheduler from before leases leads while its session has this lock, whose key is the table's id. */
const OLD_LOCK = `locktype = 'advisory' AND classid = 0 AND objid = 'leadership'::regclass::oid AND objsubid = 1`;
const IN_THIS_DATABASE = 'granted AND database = (SELECT oid FROM pg_database WHERE datname = current_database())';

/** How far the database has come. */
export interface Progress {
  epoch: number;
  commits: number;
}

export interface Claim {
  /** For operators. */
  name: string;
  /** The same for all of one process's claims, which never overlap. */
  holder: string;
  /** The server's process at the other end, if it serves this connection alone. The lease then ends with it. */
  backend?: number;
  leaseMs: number;
}

/** The server's process that answers. Through a pooler it is not the one that the connection was told of. */
export async function selectBackend(connection: Connection): Promise<number> {
  return (await connection.query<{ pid: number }>('SELECT pg_backend_pid() AS pid')).rows[0].pid;
}

/**
 * Raises the epoch if nobody leads, once any transaction that has checked the earlier one has ended. `leased` says whether
 * the last leader had a lease. A lock on the very connection that asks was left in a pool, and proves nothing.
 */
export async function claimLead(
  connection: Connection,
  { name, holder, backend, leaseMs }: Claim,
): Promise<(Progress & { leased: boolean }) | undefined> {
  const { rows } = await connection.query<Progress & { leased: boolean }>(
    `WITH first AS (
       INSERT INTO leadership (id, epoch, leader, since, leased_since, leased_until, holder, backend)
       SELECT 1, 1, $1, now(), now(), now() + $4 * ${MS}, $2, $3 WHERE NOT EXISTS (SELECT FROM leadership)
       ON CONFLICT DO NOTHING RETURNING epoch, commits, true AS leased),
     next AS (
       UPDATE leadership AS it SET epoch = it.epoch + 1, leader = $1, since = now(), leased_since = now(),
         leased_until = clock_timestamp() + $4 * ${MS}, holder = $2, backend = $3
       FROM leadership AS seen
       WHERE it.epoch = seen.epoch AND CASE WHEN it.leased_since = it.since
         THEN it.leased_until <= now() OR it.holder = $2
           OR it.backend IS NOT NULL AND NOT EXISTS (SELECT FROM pg_stat_get_activity(it.backend))
         ELSE NOT EXISTS (SELECT FROM pg_locks WHERE ${OLD_LOCK} AND ${IN_THIS_DATABASE} AND pid <> pg_backend_pid()) END
       RETURNING it.epoch, it.commits, coalesce(seen.leased_since = seen.since, false) AS leased)
     SELECT * FROM first UNION ALL SELECT * FROM next`,
    [name, holder, backend, leaseMs],
  );
  return rows[0];
}

/**
 * Ends any session that holds the epoch or the old lock, and whose client the server has waited on for `silenceMs`. A
 * frozen or cut-off leader keeps its connection open, so nothing else would free them.
 */
export async function evictSilentLeader(connection: Connection, silenceMs: number): Promise<void> {
  await connection.query(
    `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
     WHERE wait_event_type = 'Client' AND state_change < now() - $1 * ${MS} AND usename = current_user AND pid IN (
       SELECT pid FROM pg_locks WHERE ${IN_THIS_DATABASE}
         AND (${OLD_LOCK} OR relation = 'leadership'::regclass AND mode IN ('RowShareLock', 'RowExclusiveLock')))`,
    [silenceMs],
  );
}

export async function selectProgress(connection: Connection): Promise<Progress | undefined> {
  return (await connection.query<Progress>('SELECT epoch, commits FROM leadership')).rows[0];
}

/**
 * Adds `commits` to the count, and resolves to the sum, or to `undefined` if another has taken the lead. The epoch then
 * cannot rise until the transaction ends.
 */
export async function renewLease(
  connection: Connection,
  epoch: number,
  leaseMs: number,
  commits = 0,
): Promise<number | undefined> {
  const { rows } = await connection.query<Progress>(
    `UPDATE leadership SET leased_until = clock_timestamp() + $2 * ${MS}, commits = commits + $3
     WHERE epoch = $1 RETURNING commits`,
    [epoch, leaseMs, commits],
  );
  return rows[0]?.commits;
}

/** A condition that holds the epoch for a single statement, given its placeholder. */
export function isLeading(epoch: string): string {
  return `EXISTS (SELECT FROM leadership WHERE epoch = ${epoch} FOR KEY SHARE)`;
}
