/** Every write names the query that owns the stream, so one that has lost it changes nothing. Leases go by Postgres's clock. */
import {
  STREAM_LEASE_MS,
  type StreamClaim,
  type StreamRecord,
  type StreamReport,
  type StreamSave,
  type StreamView,
} from '#plan';
import type { Connection } from '#postgres-client';
import { json, withoutNulls } from './columns.js';

const IS_LIVE = `(streams.status = 'running' AND streams.heard_at > now() - interval '${STREAM_LEASE_MS} ms'
  AND EXISTS (SELECT FROM contexts WHERE id = streams.context))`;

export interface Holder {
  name: string;
  owner: string;
  context: string;
  /** The registered job that runs it. */
  job?: string;
  /** It is not listed, and goes when its query ends, or soon after its context has. */
  temporary?: boolean;
}

export async function claimStream(
  connection: Connection,
  { name, owner, context, job, temporary = false }: Holder,
): Promise<StreamClaim> {
  await connection.query(
    `DELETE FROM streams WHERE temporary AND NOT ${IS_LIVE} AND heard_at < now() - interval '1 hour'`,
  );
  const claimed = await connection.query<{ record: StreamRecord | null }>(
    `INSERT INTO streams (name, owner, sequence, context, program, job, status, started_at, heard_at, temporary)
     VALUES ($1, $2, 0, $3, coalesce((SELECT name FROM contexts WHERE id = $3), ''), $4, 'running', now(), now(), $5)
     ON CONFLICT (name) DO UPDATE SET owner = $2, context = $3, program = excluded.program, job = $4, status = 'running',
       sequence = CASE WHEN streams.owner = $2 THEN streams.sequence ELSE 0 END, started_at = now(), heard_at = now()
     WHERE streams.owner = $2 OR NOT ${IS_LIVE} RETURNING record`,
    [name, owner, context, job, temporary],
  );
  if (claimed.rowCount === 1) return { granted: true, record: claimed.rows[0].record ?? undefined };
  const { rows } = await connection.query<{ at: string }>('SELECT heard_at::text AS at FROM streams WHERE name = $1', [
    name,
  ]);
  return { granted: false, heardAt: rows[0]?.at ?? '' };
}

/** Each log's pieces are found by its own range of the index, however many other pieces the stream has. */
const SPENDING = `spent AS (
       DELETE FROM stream_state WHERE EXISTS (SELECT FROM saved) AND ctid = ANY (ARRAY(
         SELECT piece.ctid FROM json_array_elements($13) AS spent, LATERAL (
           SELECT ctid FROM stream_state WHERE stream = $1 AND log = spent ->> 0 AND id < (spent ->> 1) COLLATE "C" OFFSET 0) AS piece
         UNION ALL SELECT ctid FROM stream_state WHERE $14::text[] IS NOT NULL AND stream = $1 AND log <> ALL ($14)))),`;

/** Only drivers of the first release send `pieces`. */
export type NumberedSave = StreamSave & { sequence: number; after?: number; pieces?: Map<string, Uint8Array> };

/** A save that comes after a later one does nothing. Nor does one whose `after` the table has not reached, or whose state it lacks. */
export async function saveStream(
  connection: Connection,
  { name, owner, context, job, temporary }: Holder,
  { sequence, after = 0, pieces = new Map(), record, state, report, settled }: NumberedSave,
): Promise<'saved' | 'taken' | 'gone back'> {
  if (temporary && report && report.status !== 'running') {
    await connection.query('DELETE FROM streams WHERE name = $1 AND owner = $2 AND temporary', [name, owner]);
    return 'saved';
  }
  const { rowCount } = await connection.query(
    `WITH saved AS (
       UPDATE streams SET sequence = $3, context = $4, heard_at = now(), record = coalesce($5::json, record),
         report = coalesce($6::json, report), status = coalesce($7, status)
       WHERE name = $1 AND owner = $2 AND sequence < $3 AND sequence >= $11 AND NOT EXISTS (
         SELECT FROM json_array_elements($12) AS head WHERE NOT EXISTS (
           SELECT FROM stream_state WHERE stream = $1 AND log = head ->> 0 AND id = (head ->> 1) COLLATE "C"))
       RETURNING name),
     ${state && (state.spent.length > 0 || state.only) ? SPENDING : 'spent AS (SELECT $13::json, $14::text[]),'}
     added AS (
       INSERT INTO stream_pieces SELECT name, piece.* FROM saved, (${piecesAt(15, pieces.size)}) AS piece
       ON CONFLICT DO NOTHING),
     dropped AS (
       DELETE FROM stream_pieces WHERE stream = (SELECT name FROM saved) AND $8::text[] IS NOT NULL AND key <> ALL ($8)),
     forgiven AS (
       UPDATE job_requests SET interruptions = 0
       WHERE id = $9 AND $10 AND interruptions > 0 AND EXISTS (SELECT FROM saved))
     SELECT FROM saved`,
    [
      name,
      owner,
      sequence,
      context,
      json(record),
      json(report),
      report?.status,
      record?.pieces,
      job,
      settled === true,
      after,
      json(state?.heads),
      json(state?.spent),
      state?.only,
    ].concat([...pieces].flat() as never[]),
  );
  if (rowCount === 1) return 'saved';
  const { rows } = await connection.query<{ sequence: number }>(
    'SELECT sequence FROM streams WHERE name = $1 AND owner = $2',
    [name, owner],
  );
  return rows.length === 0 ? 'taken' : rows[0].sequence < sequence ? 'gone back' : 'saved';
}

/** Each piece is a parameter of its own, which travels as bytes. In an array it would be spelt out in hexadecimal. */
function piecesAt(first: number, count: number): string {
  const rows = Array.from({ length: count }, (_, at) => `($${first + 2 * at}::text, $${first + 2 * at + 1}::bytea)`);
  return count > 0 ? `VALUES ${rows.join()}` : 'SELECT NULL::text, NULL::bytea WHERE false';
}

export async function selectPiece(connection: Connection, name: string, key: string): Promise<Buffer | undefined> {
  const { rows } = await connection.query<{ bytes: Buffer }>(
    'SELECT bytes FROM stream_pieces WHERE stream = $1 AND key = $2',
    [name, key],
  );
  return rows[0]?.bytes;
}

/** A cancelled job's driver is shut out at once, so it cannot report that its query has stopped. */
const STATUS = `CASE WHEN status <> 'running' OR ${IS_LIVE} THEN status
  WHEN EXISTS (SELECT FROM job_requests AS request WHERE request.id = streams.job AND request.status = 'cancelled')
  THEN 'stopped' ELSE 'interrupted' END`;

/** All of them, or the one of that name. */
export async function selectStreams(connection: Connection, name?: string): Promise<StreamView[]> {
  const { rows } = await connection.query<Pick<StreamView, 'status'> & { report: StreamReport }>(
    `SELECT name, ${STATUS} AS status, program, job, started_at AS "startedAt", heard_at AS "updatedAt", report
     FROM streams WHERE report IS NOT NULL AND NOT temporary AND name = coalesce($1, name) ORDER BY name`,
    [name],
  );
  return rows.map(({ report, ...row }) =>
    withoutNulls({ ...report, ...row, ...(row.status !== 'running' && { rowsPerSecond: 0 }) }),
  );
}

/** Does nothing while a query runs under the name. */
export async function deleteStream(connection: Connection, name: string): Promise<void> {
  await connection.query(`DELETE FROM streams WHERE name = $1 AND NOT ${IS_LIVE}`, [name]);
}
