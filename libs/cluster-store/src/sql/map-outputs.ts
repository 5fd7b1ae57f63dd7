import type { ChunkRef, MapOutputRecord } from '#plan';
import type { Connection } from '#postgres-client';
import { columnsOf, json } from './columns.js';

export async function upsertMapOutputs(connection: Connection, outputs: MapOutputRecord[]): Promise<void> {
  await connection.query(
    `INSERT INTO map_outputs (context, shuffle, map, chunks, digest)
     SELECT * FROM unnest($1::text[], $2::int[], $3::int[], $4::json[], $5::int[])
     ON CONFLICT (context, shuffle, map) DO UPDATE SET chunks = excluded.chunks, digest = excluded.digest`,
    columnsOf(outputs, ({ context, shuffle, map, chunks, digest }) => [context, shuffle, map, json(chunks), digest]),
  );
}

export async function selectShuffleIndex(
  connection: Connection,
  context: string,
  shuffle: number,
): Promise<ChunkRef[][]> {
  const { rows } = await connection.query<{ chunks: ChunkRef[] }>(
    'SELECT chunks FROM map_outputs WHERE context = $1 AND shuffle = $2 AND chunks IS NOT NULL ORDER BY map',
    [context, shuffle],
  );
  return rows.map(({ chunks }) => chunks);
}

/** The lowest offset that a committed map output has in each lane. Lanes with none are left out. */
export async function selectOldestChunks(connection: Connection): Promise<Map<number, number>> {
  const { rows } = await connection.query<{ lane: number; oldest: number }>(
    `SELECT (chunk ->> 0)::int AS lane, min((chunk ->> 1)::float8) AS oldest
     FROM map_outputs, json_array_elements(chunks) AS chunk GROUP BY lane`,
  );
  return new Map(rows.map(({ lane, oldest }) => [lane, oldest]));
}

/** What committed map outputs have in one lane, below an offset. */
export interface LiveChunks {
  lane: number;
  oldest: number;
  count: number;
  bytes: number;
}

const IS_BELOW = '(chunk ->> 1)::float8 < ($1::float8[])[(chunk ->> 0)::int + 1]';

/** `offsets` are by lane. Lanes with nothing below theirs are left out. */
export async function selectLiveChunks(connection: Connection, offsets: number[]): Promise<LiveChunks[]> {
  const { rows } = await connection.query<LiveChunks>(
    `SELECT (chunk ->> 0)::int AS lane, min((chunk ->> 1)::float8) AS oldest, count(*)::int AS count,
       sum((chunk ->> 4)::float8) AS bytes
     FROM map_outputs, json_array_elements(chunks) AS chunk WHERE ${IS_BELOW} GROUP BY lane`,
    [offsets],
  );
  return rows;
}

export async function selectContextsBelow(connection: Connection, offsets: number[]): Promise<string[]> {
  const { rows } = await connection.query<{ context: string }>(
    `SELECT DISTINCT context FROM map_outputs, json_array_elements(chunks) AS chunk WHERE ${IS_BELOW}`,
    [offsets],
  );
  return rows.map(({ context }) => context);
}

export type StoredOutput = Pick<MapOutputRecord, 'shuffle' | 'map'> & { chunks: ChunkRef[] };

/** The context's next outputs that have a chunk below `offsets`. */
export async function selectOutputsBelow(
  connection: Connection,
  offsets: number[],
  context: string,
  after: Pick<StoredOutput, 'shuffle' | 'map'>,
  limit: number,
): Promise<StoredOutput[]> {
  const { rows } = await connection.query<StoredOutput>(
    `SELECT shuffle, map, chunks FROM map_outputs
     WHERE context = $2 AND (shuffle, map) > ($3, $4) AND EXISTS (SELECT FROM json_array_elements(chunks) AS chunk WHERE ${IS_BELOW})
     ORDER BY shuffle, map LIMIT $5`,
    [offsets, context, after.shuffle, after.map, limit],
  );
  return rows;
}
