/** What open contexts keep. A node's arguments, which hold its captured variables, go no further than this file. */
import { type CachedView, type CheckpointView, type PlanNode, redact, type StoredRddView } from '#plan';
import type { Connection } from '../connection.js';

interface NodeRow {
  context: string;
  program: string;
  definition: PlanNode;
}

function describe({ context, program, definition }: NodeRow): StoredRddView {
  const { id: rdd, operator, callSite, partitions } = definition;
  return { context, program, rdd, operator, callSite, partitions };
}

export async function selectCached(connection: Connection): Promise<CachedView[]> {
  const { rows } = await connection.query<NodeRow & { held: number; executors: string[] }>(
    `SELECT node.context, name AS program, definition, held, executors FROM (
       SELECT context, node, count(DISTINCT partition)::int AS held, array_agg(DISTINCT executor) AS executors
       FROM cache_blocks GROUP BY context, node) AS cached
     JOIN plan_nodes AS node ON node.context = cached.context AND node.id = cached.node
     JOIN contexts ON contexts.id = node.context ORDER BY opened_at, node.id`,
  );
  return rows.flatMap(({ held, executors, ...row }) => {
    const { storage } = row.definition;
    return storage
      ? [{ ...describe(row), storage, cachedPartitions: held, executors, memoryBytes: 0, diskBytes: 0 }]
      : [];
  });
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
    .filter(({ definition }) => definition.kernel === 'checkpoint')
    .map((row) => {
      const folder = row.definition.checkpoint?.folder;
      return { ...describe(row), ...(folder === undefined ? { bytes: row.bytes } : { folder: redact(folder) }) };
    });
}
