/** Cuts a user's table into the ranges that tasks read. */
import { preview } from '#codec';
import type { InputJob } from '#io';
import { MillraceError } from '#plan';
import type { PostgresTableOptions, Selection } from '../types.js';
import { type Column, columnOf, findTable, type Table } from './catalog.js';
import { quoted, UserDatabase } from './user-database.js';

/** How much of a table is looked at to balance its ranges, and to see whether they need that. */
const SAMPLE_BYTES = { balance: 128 * 1024 * 1024, skew: 2 * 1024 * 1024 };
/** With fewer rows in the sample, skew costs nothing. */
const MIN_SKEWED_ROWS = 1000;

const INTEGERS = ['smallint', 'integer', 'bigint'];
const FRACTIONS = ['numeric', 'real', 'double precision'];
const TIMES = ['date', 'timestamp without time zone', 'timestamp with time zone'];

const TEXTS = ['text', 'character varying', 'character'];

const isRanged = ({ type }: Column, balance = false): boolean =>
  [...INTEGERS, ...FRACTIONS, ...TIMES, 'uuid', ...(balance ? TEXTS : [])].includes(type);

/** The first range and last are open, and the first also has the nulls, so no row falls outside. */
export function planRanges(options: PostgresTableOptions, job: InputJob): Promise<Selection[]> {
  return UserDatabase.using({ ...options, use: 'reads' }, job.signal, async (database) => {
    const table = await findTable(database, options.table);
    const columns = options.columns?.map((name) => columnOf(table, name).name);
    const list = columns?.map(quoted).join(', ') ?? '*';
    const [column, count] = [rangeColumn(table, options), options.partitions ?? job.minPartitions];
    const cuts =
      column && count > 1 ? await (options.balance ? balancedCuts : evenCuts)(database, table, column, count) : [];
    if (column && cuts.length > 0 && !options.balance) await warnOfSkew(database, table, column, cuts, job);
    const by = column && quoted(column.name);
    // With a primary key, a range that is read again comes in the same order.
    const order = [...new Set([by ?? [], table.primaryKey.map(quoted)].flat())].join(', ');
    const where = (...conditions: string[]): string =>
      `FROM ${table.name}${conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : ''}${order && ` ORDER BY ${order}`}`;
    return [undefined, ...cuts].map((low, at) => {
      const values = [low, cuts.at(at)].filter((cut) => cut !== undefined);
      const from = where(
        ...(at > 0 ? [`${by} >= $1`] : []),
        ...(at < cuts.length ? [`${by} < $${values.length}`] : []),
      );
      // With an OR, the server would walk the whole index. So the nulls have a query of their own.
      const nullsFrom = at === 0 && cuts.length > 0 && !column!.notNull ? where(`${by} IS NULL`) : undefined;
      return {
        text: `SELECT ${list} ${nullsFrom ? where(`${by} < $1 OR ${by} IS NULL`) : from}`,
        parts: { columns: columns ?? table.columns.map(({ name }) => name), from, nullsFrom },
        values,
        key: table.primaryKey.every((name) => columns?.includes(name) ?? true) ? table.primaryKey : undefined,
      };
    });
  });
}

function rangeColumn(
  table: Table,
  { partitionColumn, partitions = 1, balance }: PostgresTableOptions,
): Column | undefined {
  const name = partitionColumn ?? table.primaryKey.at(0);
  const column = name === undefined ? undefined : columnOf(table, name);
  if (column && isRanged(column, balance)) return column;
  if (partitionColumn === undefined && partitions === 1) return undefined;
  const problem = column ? `${preview(column.name)} is of type ${column.type}` : 'it has no primary key';
  throw new MillraceError(
    'MILLRACE_INVALID_ARGUMENT',
    `${table.name} cannot be read in ranges: ${problem}. Name a column of numbers, dates, times or UUIDs as { partitionColumn }, or one of text with { balance: true }.`,
  );
}

/** The server does the arithmetic, in the column's own type, so no value is rounded on the way. */
async function evenCuts(
  database: UserDatabase,
  table: Table,
  { name, type }: Column,
  count: number,
): Promise<string[]> {
  if (type === 'uuid') {
    const start = (at: number): string =>
      Math.floor(((at + 1) * 2 ** 32) / count)
        .toString(16)
        .padStart(8, '0');
    return Array.from({ length: count - 1 }, (_, at) => start(at).padEnd(32, '0'));
  }
  const isTime = TIMES.includes(type);
  const numeric = (value: string): string => (isTime ? `extract(epoch FROM ${value})::numeric` : `${value}::numeric`);
  const between = `${numeric('low')} + (${numeric('high')} - ${numeric('low')}) * step / $1`;
  const cut = isTime ? `to_timestamp(${between})` : INTEGERS.includes(type) ? `ceil(${between})` : `(${between})`;
  const finite = INTEGERS.includes(type) ? '' : ` WHERE ${quoted(name)} > '-infinity' AND ${quoted(name)} < 'infinity'`;
  const { rows } = await database.query<{ text: string }>(
    `WITH span AS (SELECT min(${quoted(name)}) AS low, max(${quoted(name)}) AS high FROM ${table.name}${finite})
     SELECT DISTINCT cut, cut::text AS text
     FROM span, generate_series(1, $1::int - 1) AS step, LATERAL (SELECT ${cut}::${type} AS cut) AS cuts
     WHERE cut > low ORDER BY cut`,
    [count],
  );
  return rows.map(({ text }) => text);
}

/** The same pages of the table each time, or all of one that is small or cannot be sampled. */
function sampleOf({ name, bytes }: Table, wantedBytes: number): string {
  return bytes! > wantedBytes ? `${name} TABLESAMPLE SYSTEM (${(100 * wantedBytes) / bytes!}) REPEATABLE (0)` : name;
}

async function balancedCuts(database: UserDatabase, table: Table, { name }: Column, count: number): Promise<string[]> {
  const shares = Array.from({ length: count }, (_, at) => at / count);
  const { rows } = await database.query<{ text: string }>(
    `WITH found AS (
       SELECT percentile_disc($1::float8[]) WITHIN GROUP (ORDER BY ${quoted(name)}) AS cuts
       FROM ${sampleOf(table, SAMPLE_BYTES.balance)})
     SELECT DISTINCT ON (cut) cut::text AS text FROM found, unnest(cuts) AS cut WHERE cut > cuts[1] ORDER BY cut`,
    [shares],
  );
  return rows.map(({ text }) => text);
}

async function warnOfSkew(
  database: UserDatabase,
  table: Table,
  column: Column,
  cuts: string[],
  job: InputJob,
): Promise<void> {
  if (table.bytes === null) return;
  const { rows } = await database.query<{ most: number; total: number }>(
    `SELECT max(count)::float8 AS most, sum(count)::float8 AS total FROM (
       SELECT count(*) FROM ${sampleOf(table, SAMPLE_BYTES.skew)}
       GROUP BY coalesce(width_bucket(${quoted(column.name)}::${column.type}, $1::${column.type}[]), 0)) AS ranges`,
    [cuts],
  );
  const [[{ most, total }], count] = [rows, cuts.length + 1];
  if (total < MIN_SKEWED_ROWS || most / total < Math.min(0.85, Math.max(3 / count, 0.2))) return;
  job.warn(
    `About ${Math.round((100 * most) / total)}% of the rows of ${table.name} fall in one of its ${count} ranges of ` +
      `${column.name}, so one task does most of the work. Pass { balance: true }.`,
  );
}
