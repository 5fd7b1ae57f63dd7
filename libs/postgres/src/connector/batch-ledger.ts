/** The last batch that each stream saved to each table. It is written in the batch's own transaction. */
import type { BatchMark, Staging } from '../connector.js';
import type { UserDatabase } from './user-database.js';

const ledgerOf = (schema: string): string => `${schema}.millrace_batches`;

export async function ensureLedger(database: UserDatabase, schema: string): Promise<void> {
  const ledger = ledgerOf(schema);
  const { rows } = await database.query<{ found: boolean }>('SELECT to_regclass($1) IS NOT NULL AS found', [ledger]);
  if (rows[0].found) return;
  // IF NOT EXISTS does not see a table that another stream is making at that moment.
  await database.query(
    `SELECT pg_advisory_xact_lock(hashtextextended('millrace_batches', 0));
     CREATE TABLE IF NOT EXISTS ${ledger} (
       stream uuid, target text, name text NOT NULL, batch bigint NOT NULL, PRIMARY KEY (stream, target))`,
  );
}

/** False if the table has this batch already. It waits for any transaction that is saving one for the same stream. */
export async function markBatch(database: UserDatabase, staging: Staging, mark: BatchMark): Promise<boolean> {
  const { rowCount } = await database.query(
    `INSERT INTO ${ledgerOf(staging.schema)} AS ledger VALUES ($1, $2, $3, $4)
     ON CONFLICT (stream, target) DO UPDATE SET batch = $4 WHERE ledger.batch < $4`,
    [mark.stream, staging.target, mark.name, mark.batchId],
  );
  return rowCount === 1;
}
