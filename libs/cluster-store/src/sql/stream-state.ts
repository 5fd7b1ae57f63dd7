/** The pieces of streams' state, which tasks write and read. A stream's commit deletes them: see `saveStream`. */
import { STATE_READ_BYTES, stateIsGone, type StateLink } from '#plan';
import type { Connection } from '#postgres-client';

/** It needs its parent, so a head that is there proves that a failover has lost nothing before it. */
export async function insertStatePiece(
  connection: Connection,
  [stream, log]: [string, string],
  { id, parent }: StateLink,
  bytes: Uint8Array,
): Promise<void> {
  const { rowCount } = await connection.query(
    `INSERT INTO stream_state SELECT name, $2, $3, $4, $5 FROM streams
     WHERE name = $1 AND ($4 = '' OR EXISTS (SELECT FROM stream_state WHERE stream = $1 AND log = $2 AND id = $4))
     ON CONFLICT (stream, log, id) DO UPDATE SET parent = excluded.parent`,
    [stream, log, id, parent, bytes],
  );
  if (rowCount === 0) throw stateIsGone();
}

export async function selectStateLinks(
  connection: Connection,
  [stream, log]: [string, string],
  first: string,
  last: string,
): Promise<StateLink[]> {
  const { rows } = await connection.query<StateLink>(
    'SELECT id, parent FROM stream_state WHERE stream = $1 AND log = $2 AND id BETWEEN $3 AND $4',
    [stream, log, first, last],
  );
  return rows;
}

export async function selectStatePieces(
  connection: Connection,
  [stream, log]: [string, string],
  links: StateLink[],
): Promise<Uint8Array[]> {
  const { rows } = await connection.query<{ bytes: Buffer | null }>(
    `SELECT bytes FROM (
       SELECT at, bytes, coalesce(sum(length(bytes)) OVER (ORDER BY at ROWS UNBOUNDED PRECEDING EXCLUDE CURRENT ROW), 0) AS before
       FROM unnest($3::text[]) WITH ORDINALITY AS wanted (id, at)
       LEFT JOIN stream_state AS piece ON stream = $1 AND log = $2 AND piece.id = wanted.id COLLATE "C") AS found
     WHERE before < ${STATE_READ_BYTES} ORDER BY at`,
    [stream, log, links.map(({ id }) => id)],
  );
  const missing = rows.findIndex(({ bytes }) => !bytes);
  return rows.slice(0, missing < 0 ? undefined : missing).map(({ bytes }) => bytes!);
}
