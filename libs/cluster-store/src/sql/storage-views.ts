/** What open contexts keep. A node's arguments, which hold its captured variables, go no further than this file. */
import {
  type CachedView,
  type CheckpointView,
  type PlanNode,
  readsCheckpoint,
  type ShuffleView,
  storedRddView,
  type StoredRddView,
} from '#plan';
import type { Connection } from '#postgres-client';
import { redact } from '#secrets';

interface NodeRow {
  context: string;
  program: string;
  definition: PlanNode;
}

const describe = ({ context, program, definition }: NodeRow): StoredRddView =>
  storedRddView(context, program, definition);

/** Joins rows that have a `context` and a `node` to that node, in the order the nodes were made. */
const withNodes = (held: string): string => `
  SELECT held.*, name AS program, definition FROM (${held}) AS held
  JOIN plan_nodes ON plan_nodes.context = held.context AND plan_nodes.id = held.node
  JOIN contexts ON contexts.id = held.context ORDER BY opened_at, held.node`;

export async function selectCached(connection: Connection): Promise<CachedView[]> {
  const { rows } = await connection.query<NodeRow & CachedView>(
    withNodes(`
      SELECT context, node, count(DISTINCT partition)::int AS "cachedPartitions",
        array_agg(DISTINCT executor) AS executors, coalesce(sum(memory_bytes), 0) AS "memoryBytes",
        coalesce(sum(disk_bytes), 0) AS "diskBytes"
      FROM cache_blocks GROUP BY context, node`),
  );
  return rows.flatMap(({ cachedPartitions, executors, memoryBytes, diskBytes, ...row }) => {
    const { storage } = row.definition;
    return storage ? [{ ...describe(row), storage, cachedPartitions, executors, memoryBytes, diskBytes }] : [];
  });
}

export async function selectShuffles(connection: Connection): Promise<ShuffleView[]> {
  const { rows } = await connection.query<NodeRow & ShuffleView>(
    withNodes(`
      SELECT context, shuffle AS node, count(DISTINCT map)::int AS maps, count(chunk)::int AS chunks,
        coalesce(sum((chunk ->> 4)::float8), 0) AS bytes
      FROM map_outputs LEFT JOIN json_array_elements(chunks) AS chunk ON true
      WHERE chunks IS NOT NULL GROUP BY context, shuffle`),
  );
  return rows.map(({ maps, chunks, bytes, ...row }) => ({ ...describe(row), maps, chunks, bytes }));
}

/** Finishing a checkpoint revises its node. */
export async function selectCheckpoints(connection: Connection): Promise<CheckpointView[]> {
  const { rows } = await connection.query<NodeRow & { bytes: number }>(
    `SELECT context, name AS program, definition, (
       SELECT coalesce(sum(length(bytes)), 0)::float8 FROM blobs
       WHERE blobs.context = node.context AND blobs.node = node.id AND NOT replica) AS bytes
     FROM plan_nodes AS node JOIN contexts ON contexts.id = context WHERE revision > 0 ORDER BY opened_at, node.id`,
  );
  return rows
    .filter(({ definition }) => readsCheckpoint(definition))
    .map((row) => {
      const folder = row.definition.checkpoint?.folder;
      return { ...describe(row), ...(folder === undefined ? { bytes: row.bytes } : { folder: redact(folder) }) };
    });
}
