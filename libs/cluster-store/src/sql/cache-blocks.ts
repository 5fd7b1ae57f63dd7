import type { CacheRecord } from '#plan';
import type { Connection } from '#postgres-client';
import { columnsOf } from './columns.js';

const KEYS = '$1::text[], $2::int[], $3::int[], $4::text[], $5::int[]';

const keyOf = (it: CacheRecord): unknown[] => [it.context, it.node, it.partition, it.executor, it.slot];

export async function upsertCacheBlocks(connection: Connection, entries: CacheRecord[]): Promise<void> {
  await connection.query(
    `INSERT INTO cache_blocks (context, node, partition, executor, slot, memory_bytes, disk_bytes)
     SELECT * FROM unnest(${KEYS}, $6::float8[], $7::float8[])
     ON CONFLICT (context, node, partition, executor, slot)
       DO UPDATE SET memory_bytes = excluded.memory_bytes, disk_bytes = excluded.disk_bytes`,
    columnsOf(entries, (entry) => [...keyOf(entry), entry.memoryBytes ?? null, entry.diskBytes ?? null]),
  );
}

export async function deleteCacheBlocks(connection: Connection, entries: CacheRecord[]): Promise<void> {
  await connection.query(
    `DELETE FROM cache_blocks WHERE (context, node, partition, executor, slot) IN (SELECT * FROM unnest(${KEYS}))`,
    columnsOf(entries, keyOf),
  );
}
