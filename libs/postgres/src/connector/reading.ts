import { estimateSize, preview } from '#codec';
import type { InputTask } from '#io';
import type { PostgresTableOptions, Selection } from '../types.js';
import { quoted, UserDatabase } from './user-database.js';
import { exactTypes, mayLose, usualTypes } from './values.js';

const FETCH = { firstRows: 16, maxRows: 8192, bytes: 4 * 1024 * 1024 };

/** Reads through a cursor, so that a range need not fit in memory. */
export async function* readRange<T>(
  options: PostgresTableOptions,
  selection: Selection,
  task: InputTask,
  fields?: readonly string[],
): AsyncGenerator<T[]> {
  let [hasLost, hasWarned, rowsBefore] = [false, false, 0];
  const key = (task.trace && selection.key) ?? [];
  const types = options.exact ? exactTypes() : usualTypes(() => (hasLost = true));
  const database = new UserDatabase({ ...options, use: 'reads', types }, task.signal);
  try {
    await database.query('BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY');
    for (const [at, [text, values]] of queriesOf(selection, fields && [...fields, ...key]).entries()) {
      await database.query(`DECLARE millrace_range_${at} NO SCROLL CURSOR FOR ${text}`, values);
      for (let count = FETCH.firstRows, isLast = false; !isLast;) {
        const { rows, fields: columns } = await database.query(`FETCH ${count} FROM millrace_range_${at}`);
        if (hasLost && !hasWarned) task.warn(lossIn(options.table, columns.filter(mayLose)));
        hasWarned = hasLost;
        isLast = rows.length < count;
        count = Math.min(4 * count, FETCH.maxRows, Math.ceil(FETCH.bytes / estimateSize(rows.at(-1))));
        const first = rowsBefore;
        task.trace?.({ source: options.table, isTable: true, place: (at) => placeOf(rows[at], key, first + at) });
        rowsBefore += rows.length;
        yield rows as T[];
      }
    }
    // A pooler would close its connection to the server, rather than lend one that is in a transaction.
    await database.query('COMMIT');
  } finally {
    database.close();
  }
}

function placeOf(row: Record<string, unknown>, key: string[], index: number): string {
  if (key.length === 0) return `row ${index + 1} of its range`;
  return `the row with ${key.map((name) => `${name} = ${preview(row[name])}`).join(' and ')}`;
}

function queriesOf({ text, values, parts }: Selection, fields?: readonly string[]): [string, string[]][] {
  if (!parts) return [[text, values]];
  const list = parts.columns
    .filter((name) => fields?.includes(name) ?? true)
    .map(quoted)
    .join(', ');
  const queries: [string, string[]][] = [[`SELECT ${list} ${parts.from}`, values]];
  return parts.nullsFrom ? [...queries, [`SELECT ${list} ${parts.nullsFrom}`, []]] : queries;
}

/** The same from every task, so that it is shown once. */
function lossIn(table: string, columns: { name: string }[]): string {
  return (
    `Values of ${table} lose something as they are read, in ${columns.map(({ name }) => name).join(' or ')}: ` +
    "microseconds, a long number in JSON, JSON's null, or an array's bounds or shape. Pass { exact: true } to keep it."
  );
}
