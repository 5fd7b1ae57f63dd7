/**
 * What each stream has saved to each table, written in the batch's own transaction. `millrace_batches` has the id of the
 * last batch, and `millrace_batch_steps` where the stream stood after it, and after those before it if it has state.
 */
import { isDeepStrictEqual } from 'node:util';
import { MillraceError, type SavedBatches, type StreamStep } from '#plan';
import type { BatchMark, Staging, TableAddress } from '../types.js';
import { findTable } from './catalog.js';
import { quoted, UserDatabase } from './user-database.js';

/** More than a day of batches at the default interval. */
const KEPT_STEPS = 100_000;

const ledgerOf = (schema: string): string => `${schema}.millrace_batches`;
const stepsOf = (schema: string): string => `${schema}.millrace_batch_steps`;

async function exists(database: UserDatabase, table: string): Promise<boolean> {
  return (await database.query('SELECT WHERE to_regclass($1) IS NOT NULL', [table])).rowCount === 1;
}

export async function ensureLedger(database: UserDatabase, schema: string): Promise<void> {
  if ((await exists(database, stepsOf(schema))) && (await exists(database, ledgerOf(schema)))) return;
  // IF NOT EXISTS does not see a table that another stream is making at that moment.
  await database.query(
    `SELECT pg_advisory_xact_lock(hashtextextended('millrace_batches', 0));
     CREATE TABLE IF NOT EXISTS ${ledgerOf(schema)} (
       stream uuid, target text, name text NOT NULL, batch bigint NOT NULL, PRIMARY KEY (stream, target));
     CREATE TABLE IF NOT EXISTS ${stepsOf(schema)} (
       stream uuid, target text, batch bigint, step jsonb NOT NULL, PRIMARY KEY (stream, target, batch))`,
  );
}

export function readLedger(
  address: TableAddress,
  stream: string,
  from: number,
  signal: AbortSignal,
): Promise<SavedBatches | undefined> {
  return UserDatabase.using(address, signal, async (database) => {
    const table = await findTable(database, address.table);
    const schema = quoted(table.schema);
    await ensureLedger(database, schema);
    const { rows } = await database.query<SavedBatches>(
      `SELECT batch::float8 AS last,
         (SELECT coalesce(jsonb_agg(step ORDER BY batch), '[]') FROM ${stepsOf(schema)}
          WHERE stream = $1 AND target = $2 AND batch BETWEEN least($3, ledger.batch) AND ledger.batch) AS steps
       FROM ${ledgerOf(schema)} AS ledger WHERE stream = $1 AND target = $2`,
      [stream, table.name, from],
    );
    return rows[0];
  });
}

/**
 * False if the table has this very batch already. It throws if the table has later batches, or lacks one that the stream
 * has saved. It waits for any transaction that is saving one for the same stream.
 */
export async function markBatch(
  database: UserDatabase,
  { schema, target }: Staging,
  mark: BatchMark,
): Promise<boolean> {
  const { stream, name, steps, after = -1, keepsHistory } = mark;
  const { batchId, next } = steps.at(-1)!;
  const { rows } = await database.query<{ last: number }>(
    `INSERT INTO ${ledgerOf(schema)} AS ledger VALUES ($1, $2, $3, -1)
     ON CONFLICT (stream, target) DO UPDATE SET name = $3 RETURNING batch::float8 AS last`,
    [stream, target, name],
  );
  const [{ last }] = rows;
  if (last === batchId) {
    const saved = await database.query<{ step: StreamStep }>(
      `SELECT step FROM ${stepsOf(schema)} WHERE stream = $1 AND target = $2 AND batch = $3`,
      [stream, target, batchId],
    );
    if (isDeepStrictEqual(saved.rows[0]?.step.next ?? next, next)) return false;
  }
  if (last >= batchId || last < after) {
    const has = last < 0 ? 'no batch' : `the batches up to ${last}`;
    throw new MillraceError(
      'MILLRACE_DATA_GONE',
      `${target} has ${has} of the stream ${name}, which is out of step with it.`,
    );
  }
  const kept = keepsHistory ? steps : steps.slice(-1);
  await database.query(
    `WITH marked AS (UPDATE ${ledgerOf(schema)} SET batch = $3 WHERE stream = $1 AND target = $2),
       forgotten AS (DELETE FROM ${stepsOf(schema)} WHERE stream = $1 AND target = $2 AND batch < $5)
     INSERT INTO ${stepsOf(schema)} SELECT $1, $2, (step ->> 'batchId')::bigint, step FROM jsonb_array_elements($4) AS step
     ON CONFLICT (stream, target, batch) DO UPDATE SET step = excluded.step`,
    [stream, target, batchId, JSON.stringify(kept), keepsHistory ? batchId - KEPT_STEPS : batchId],
  );
  return true;
}
