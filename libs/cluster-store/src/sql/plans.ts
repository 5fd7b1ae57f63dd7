import type { PlanNode } from '#plan';
import type { Connection } from '#postgres-client';
import { columnsOf, json } from './columns.js';

/** How many nodes a task is given when it asks for one. Those sent just before a node are mostly its ancestors. */
const WINDOW = 64;

export async function upsertContexts(
  connection: Connection,
  contexts: { context: string; name: string }[],
): Promise<void> {
  await connection.query(
    `INSERT INTO contexts (id, name) SELECT * FROM unnest($1::text[], $2::text[])
     ON CONFLICT (id) DO UPDATE SET name = excluded.name`,
    columnsOf(contexts, ({ context, name }) => [context, name]),
  );
}

/** With it go its nodes and its blobs. */
export async function deleteContext(connection: Connection, context: string): Promise<void> {
  await connection.query('DELETE FROM contexts WHERE id = $1', [context]);
}

/** A node that is replaced keeps its place in the sequence. */
export async function upsertNodes(connection: Connection, nodes: { context: string; node: PlanNode }[]): Promise<void> {
  await connection.query(
    `INSERT INTO plan_nodes (context, id, revision, definition)
     SELECT * FROM unnest($1::text[], $2::int[], $3::int[], $4::json[])
     ON CONFLICT (context, id) DO UPDATE SET revision = excluded.revision, definition = excluded.definition`,
    columnsOf(nodes, ({ context, node }) => [context, node.id, node.revision, json(node)]),
  );
}

/** With them go their map outputs, job outputs, cache entries and the blobs they own. */
export async function deleteNodes(connection: Connection, context: string, nodes: number[]): Promise<void> {
  await connection.query('DELETE FROM plan_nodes WHERE context = $1 AND id = ANY($2::int[])', [context, nodes]);
}

export async function selectNodesAround(connection: Connection, context: string, node: number): Promise<PlanNode[]> {
  const { rows } = await connection.query<{ definition: PlanNode }>(
    `SELECT definition FROM plan_nodes
     WHERE context = $1 AND sequence > 0
       AND sequence <= (SELECT sequence FROM plan_nodes WHERE context = $1 AND id = $2)
     ORDER BY sequence DESC LIMIT ${WINDOW}`,
    [context, node],
  );
  return rows.map(({ definition }) => definition).reverse();
}

export async function selectNodesRevisedSince(
  connection: Connection,
  context: string,
  revision: number,
): Promise<PlanNode[]> {
  const { rows } = await connection.query<{ definition: PlanNode }>(
    'SELECT definition FROM plan_nodes WHERE context = $1 AND revision > $2 AND revision > 0 ORDER BY revision',
    [context, revision],
  );
  return rows.map(({ definition }) => definition);
}
