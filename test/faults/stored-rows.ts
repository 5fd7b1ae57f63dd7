import type { Cluster } from '../infra/cluster.js';

/** What open contexts hold. */
export const CONTEXT_TABLES = ['contexts', 'plan_nodes', 'map_outputs', 'job_outputs', 'cache_blocks', 'blobs'];
/** What stays until the retention setting removes it. */
export const HISTORY_TABLES = ['jobs', 'stages', 'task_attempts'];

/** The number of rows in each of the tables that has any. */
export async function storedRows(cluster: Cluster, tables = CONTEXT_TABLES): Promise<Record<string, number>> {
  const counts = tables.map((table) => `(SELECT count(*)::int FROM ${table}) AS ${table}`);
  const [row] = await cluster.query<Record<string, number>>(`SELECT ${counts.join(', ')}`);
  return Object.fromEntries(Object.entries(row).filter(([, count]) => count > 0));
}
