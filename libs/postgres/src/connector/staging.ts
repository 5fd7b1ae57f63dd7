/**
 * Attempts fill a staging table. One transaction copies the winners' rows to the user's table and drops the staging
 * table, so readers see all of a save or none, and whether that table still exists tells whether the save was committed.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import type { OutputJob } from '#io';
import { messageOf, MillraceError, outageError } from '#plan';
import type { BatchMark, PostgresSinkOptions, Staged, Staging } from '../types.js';
import { ensureLedger, markBatch } from './batch-ledger.js';
import { areNullsEqual, columnOf, findCascades, findTable, type Table } from './catalog.js';
import { copying } from './copying.js';
import { advanceSequences } from './sequences.js';
import { quoted, STAGING_PREFIX, UserDatabase } from './user-database.js';

/** A staging table this old was left by a driver that died. Its name has the time at which it was made. */
const ABANDONED_AFTER_S = 7 * 24 * 3600;
const LOCK_SAVE = 'SELECT pg_advisory_xact_lock(hashtextextended($1, 0))';
const RECONNECT = { attempts: 30, pauseMs: 1000 };

export function createStaging(
  options: PostgresSinkOptions,
  job: OutputJob<unknown>,
  mark?: BatchMark,
): Promise<Staging> {
  return UserDatabase.using(options, job.signal, async (database) => {
    const table = await findTable(database, options.table);
    const key = options.mode === 'upsert' ? keyOf(table, options) : [];
    await checkCascades(database, options, table.name);
    const columns = table.columns.filter(({ generated }) => !generated);
    const now = Math.floor(Date.now() / 1000);
    await dropAbandoned(database, table.schema, now);
    const name = `${quoted(table.schema)}.${STAGING_PREFIX}${now}_${job.saveId}`;
    // A domain's constraints would apply to the staged rows, which may lack the column.
    const copies = columns
      .map(({ name, base }, at) => `, ${quoted(name)}${base ? `::${base}` : ''} AS c${at}`)
      .join('');
    if (mark) await ensureLedger(database, quoted(table.schema));
    // A crash of the server empties an unlogged table, which the commit sees by its count.
    await database.query(
      `CREATE UNLOGGED TABLE ${name} AS SELECT NULL::uuid AS attempt, 0::bigint AS position${copies} FROM ${table.name} WITH NO DATA`,
    );
    return {
      name,
      schema: quoted(table.schema),
      target: table.name,
      key,
      nullsAreEqual: key.length > 0 && (await areNullsEqual(database, table.name, key)),
      columns: columns.map(({ name, type, jsonArray, isFixed }) => ({
        name,
        json: /^jsonb?$/.test(type),
        jsonArray,
        isFixed,
      })),
      generated: table.columns.filter(({ generated }) => generated).map(({ name }) => name),
    };
  });
}

function keyOf(table: Table, { key = table.primaryKey }: PostgresSinkOptions): string[] {
  if (key.length > 0) return [key].flat().map((name) => columnOf(table, name).name);
  throw new MillraceError(
    'MILLRACE_INVALID_ARGUMENT',
    `${table.name} has no primary key to upsert by. Name the columns of a unique index as { key }.`,
  );
}

async function checkCascades(
  database: UserDatabase,
  { mode, cascade }: PostgresSinkOptions,
  table: string,
): Promise<void> {
  const others = mode === 'overwrite' && !cascade ? await findCascades(database, table) : [];
  if (others.length === 0) return;
  throw new MillraceError(
    'MILLRACE_INVALID_ARGUMENT',
    `Overwriting ${table} would also change ${others.map(({ name, action }) => `${name} (ON DELETE ${action})`).join(', ')}. ` +
      "Nothing was saved. Use { mode: 'upsert' }, or pass { cascade: true } if you mean that.",
  );
}

async function dropAbandoned(database: UserDatabase, schema: string, now: number): Promise<void> {
  const { rows } = await database.query<{ name: string }>(
    `SELECT format('%I.%I', schemaname, tablename) AS name FROM pg_tables
     WHERE schemaname = $1 AND tableowner = current_user AND substring(tablename FROM $2)::bigint < $3`,
    [schema, `^${STAGING_PREFIX}(\\d{1,12})_[0-9a-f]{32}$`, now - ABANDONED_AFTER_S],
  );
  for (const { name } of rows) await database.query(`DROP TABLE IF EXISTS ${name}`);
}

export async function dropStaging(options: PostgresSinkOptions, { name }: Staging): Promise<void> {
  await UserDatabase.using(options, undefined, (database) => database.query(`DROP TABLE IF EXISTS ${name}`));
}

export async function commitStaging(
  options: PostgresSinkOptions,
  staging: Staging,
  receipts: Staged[],
  job: OutputJob<unknown>,
  mark?: BatchMark,
): Promise<void> {
  const database = new UserDatabase(options);
  try {
    await database.query('BEGIN');
    await database.query(LOCK_SAVE, [staging.name]);
    if (!mark || (await markBatch(database, staging, mark)))
      await copyStaged(database, options, staging, receipts, job);
    await database.query(`DROP TABLE ${staging.name}`);
    job.signal.throwIfAborted();
    await database.query('COMMIT').catch(async (error: unknown) => {
      if (!database.lost || !(await wasCommitted(options, staging))) throw error;
    });
  } finally {
    database.close();
  }
}

async function copyStaged(
  database: UserDatabase,
  options: PostgresSinkOptions,
  staging: Staging,
  receipts: Staged[],
  job: OutputJob<unknown>,
): Promise<void> {
  const { mode } = options;
  // Overwrites take turns. Otherwise each would miss the rows that the other adds.
  if (mode === 'overwrite') await database.query(`LOCK ${staging.target} IN SHARE ROW EXCLUSIVE MODE`);
  await checkStaged(database, staging, receipts);
  // A foreign key may have been added since the save began. The lock keeps out any more.
  await checkCascades(database, options, staging.target);
  if (mode === 'overwrite') await database.query(`DELETE FROM ${staging.target}`);
  if (receipts.every(({ rows }) => rows === 0)) return;
  const used = [...new Set(receipts.flatMap(({ columns }) => columns))].sort((a, b) => a - b);
  await database.query(copying(staging, used), [receipts.map(({ attempt }) => attempt)]);
  await advanceSequences(database, staging, used, (message) => job.warn(message));
}

async function checkStaged(database: UserDatabase, { name, target }: Staging, receipts: Staged[]): Promise<void> {
  const expected = receipts.reduce((sum, { rows }) => sum + rows, 0);
  const { rows } = await database.query<{ count: string }>(`SELECT count(*) FROM ${name} WHERE attempt = ANY ($1)`, [
    receipts.map(({ attempt }) => attempt),
  ]);
  if (Number(rows[0].count) === expected) return;
  throw outageError(
    `Of ${expected} rows for ${target}, Postgres has kept ${rows[0].count}, so it may have crashed. Nothing was saved: run the job again.`,
  );
}

/** The lock waits for a commit that is still under way. Only one that was rolled back leaves the staging table. */
async function wasCommitted(options: PostgresSinkOptions, { name, target }: Staging): Promise<boolean> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await UserDatabase.using(options, undefined, async (database) => {
        await database.query(LOCK_SAVE, [name]);
        const { rows } = await database.query<{ gone: boolean }>('SELECT to_regclass($1) IS NULL AS gone', [name]);
        return rows[0].gone;
      });
    } catch (error) {
      if (attempt < RECONNECT.attempts) await sleep(RECONNECT.pauseMs);
      else
        throw outageError(
          `The connection broke as the save to ${target} was committed, so it has all of the rows or none. Look at the table. ${messageOf(error)}`,
        );
    }
  }
}
