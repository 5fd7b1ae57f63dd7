import type { CacheRecord } from '#plan';
import type { Connection } from '../connection.js';
import { columnsOf } from './columns.js';

const ENTRIES = 'SELECT * FROM unnest($1::text[], $2::int[], $3::int[], $4::text[], $5::int[])';

function columns(entries: CacheRecord[]): unknown[][] {
  return columnsOf(entries, ({ context, node, partition, executor, slot }) => [
    context,
    node,
    partition,
    executor,
    slot,
  ]);
}

export async function insertCacheBlocks(connection: Connection, entries: CacheRecord[]): Promise<void> {
  await connection.query(
    `INSERT INTO cache_blocks (context, node, partition, executor, slot) ${ENTRIES} ON CONFLICT DO NOTHING`,
    columns(entries),
  );
}

export async function deleteCacheBlocks(connection: Connection, entries: CacheRecord[]): Promise<void> {
  await connection.query(
    `DELETE FROM cache_blocks WHERE (context, node, partition, executor, slot) IN (${ENTRIES})`,
    columns(entries),
  );
}
