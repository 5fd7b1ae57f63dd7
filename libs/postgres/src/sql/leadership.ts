import type { Connection } from '../connection.js';

/** The advisory lock's key is the table's id, so clusters in different schemas of one database do not share it. */
const LOCK_KEY = `'leadership'::regclass::oid`;

/** The lock is held until the session ends. */
export async function tryLeaderLock(connection: Connection): Promise<boolean> {
  const { rows } = await connection.query<{ won: boolean }>(`SELECT pg_try_advisory_lock(${LOCK_KEY}::bigint) AS won`);
  return rows[0].won;
}

/**
 * Ends the session that holds the lock, if the server has been waiting on its client for `silenceMs`. A frozen or
 * cut-off leader keeps its connection open, so nothing else would free the lock. Resolves to whether it did.
 */
export async function evictSilentLeader(connection: Connection, silenceMs: number): Promise<boolean> {
  const { rowCount } = await connection.query(
    `SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
     WHERE locktype = 'advisory' AND granted AND datname = current_database()
       AND classid = 0 AND objid = ${LOCK_KEY} AND objsubid = 1
       AND wait_event_type = 'Client' AND state_change < now() - $1 * interval '1 millisecond'`,
    [silenceMs],
  );
  return rowCount === 1;
}

/**
 * A session keeps its plans for foreign keys. One made while a table was nearly empty would scan the table for each
 * row, so a sudden large job would cost the square of its size. The price that this puts on a scan would set off JIT.
 */
export async function preferIndexes(connection: Connection): Promise<void> {
  await connection.query('SET enable_seqscan = off; SET jit = off');
}

/** Waits for any transaction that has checked the earlier epoch. */
export async function raiseEpoch(connection: Connection, leader: string): Promise<number> {
  const { rows } = await connection.query<{ epoch: number }>(
    `INSERT INTO leadership VALUES (1, 1, $1, now())
     ON CONFLICT (id) DO UPDATE SET epoch = leadership.epoch + 1, leader = $1, since = now() RETURNING epoch`,
    [leader],
  );
  return rows[0].epoch;
}

export async function isCurrentEpoch(connection: Connection, epoch: number): Promise<boolean> {
  return (await connection.query('SELECT FROM leadership WHERE epoch = $1', [epoch])).rowCount === 1;
}

/** The same, and keeps the epoch from rising until the transaction ends. */
export async function holdEpoch(connection: Connection, epoch: number): Promise<boolean> {
  return (await connection.query('SELECT FROM leadership WHERE epoch = $1 FOR SHARE', [epoch])).rowCount === 1;
}

/** A condition that does the same for a single statement, given the placeholder of the epoch. */
export function isLeading(epoch: string): string {
  return `EXISTS (SELECT FROM leadership WHERE epoch = ${epoch} FOR SHARE)`;
}
