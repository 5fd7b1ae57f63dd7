import type { BlobOwner, BlobPart } from '#plan';
import type { Connection } from '#postgres-client';

/** Resolves to whether the part was new. A blob with no owner is the driver's, which releases it by its key. */
export async function insertBlobPart(
  connection: Connection,
  context: string,
  { key, part, parts, bytes }: BlobPart,
  owner?: BlobOwner,
): Promise<boolean> {
  const { rowCount } = await connection.query(
    `INSERT INTO blobs (context, key, part, parts, node, replica, bytes) VALUES ($1, $2, $3, $4, $5, $6, $7)
     ON CONFLICT DO NOTHING`,
    [context, key, part, parts, owner?.node, owner?.replica ?? false, bytes],
  );
  return rowCount === 1;
}

/** The parts in order, or `undefined` unless all are there. */
export async function selectBlob(connection: Connection, context: string, key: string): Promise<Buffer[] | undefined> {
  const { rows } = await connection.query<{ part: number; parts: number; bytes: Buffer }>(
    'SELECT part, parts, bytes FROM blobs WHERE context = $1 AND key = $2 ORDER BY part',
    [context, key],
  );
  const whole = rows.length > 0 && rows.every(({ part, parts }, index) => part === index && parts === rows.length);
  return whole ? rows.map(({ bytes }) => bytes) : undefined;
}

/** `undefined` unless all the parts are there. */
export async function selectBlobSize(
  connection: Connection,
  context: string,
  key: string,
): Promise<{ parts: number; bytes: number } | undefined> {
  const { rows } = await connection.query<{ parts: number; bytes: number }>(
    `SELECT max(parts) AS parts, sum(octet_length(bytes))::float8 AS bytes FROM blobs
     WHERE context = $1 AND key = $2 HAVING count(*) = max(parts)`,
    [context, key],
  );
  return rows[0];
}

export async function selectBlobPart(
  connection: Connection,
  context: string,
  key: string,
  part: number,
): Promise<Buffer | undefined> {
  const { rows } = await connection.query<{ bytes: Buffer }>(
    'SELECT bytes FROM blobs WHERE context = $1 AND key = $2 AND part = $3',
    [context, key, part],
  );
  return rows[0]?.bytes;
}

export async function deleteBlobs(connection: Connection, context: string, keys: string[]): Promise<void> {
  await connection.query('DELETE FROM blobs WHERE context = $1 AND key = ANY($2::text[])', [context, keys]);
}

export async function deleteReplicas(connection: Connection, context: string, nodes: number[]): Promise<void> {
  await connection.query('DELETE FROM blobs WHERE context = $1 AND node = ANY($2::int[]) AND replica', [
    context,
    nodes,
  ]);
}
