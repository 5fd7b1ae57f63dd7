/** The statement that moves the winners' rows from the staging table to the user's. Its one parameter is their attempts. */
import { MillraceError } from '#plan';
import type { Staging } from '../types.js';
import { quoted } from './user-database.js';

/**
 * `used` has the positions of the columns that any row had, and the others get their defaults. Of several rows with one
 * key, the last in the RDD's order wins.
 */
export function copying(staging: Staging, used: number[]): string {
  const { name, target, columns, key, nullsAreEqual } = staging;
  const nameOf = (at: number): string => quoted(columns[at].name);
  const cells = used.map((at) => `c${at}`).join();
  const insert = `INSERT INTO ${target} ${used.length > 0 ? `(${used.map(nameOf).join()})` : ''} OVERRIDING SYSTEM VALUE`;
  const winners = `${name} JOIN unnest($1::uuid[]) WITH ORDINALITY AS won (attempt, part) USING (attempt)`;
  if (key.length === 0) return `${insert} SELECT ${cells} FROM ${winners} ORDER BY part, position`;

  const keyAt = key.map((column) => columns.findIndex(({ name }) => name === column));
  if (!keyAt.every((at) => used.includes(at)))
    throw new MillraceError(
      'MILLRACE_INVALID_ROW',
      `To upsert into ${target}, the rows need its key: ${key.join(', ')}.`,
    );
  const anyNull = keyAt.map((at) => `c${at} IS NULL`).join(' OR ');
  // Unless the index says otherwise, keys with a null never conflict, so such rows are all kept.
  const apart = nullsAreEqual ? [] : [`CASE WHEN ${anyNull} THEN ARRAY[part, position] END`];
  const distinct = [...keyAt.map((at) => `c${at}`), ...apart].join();
  const latest = `SELECT DISTINCT ON (${distinct}) part, position, ${cells} FROM ${winners}
    ORDER BY ${distinct}, part DESC, position DESC`;
  const changed = used.filter((at) => !keyAt.includes(at) && !columns[at].isFixed);
  const setting = (source: (at: number) => string): string =>
    changed.map((at) => `${nameOf(at)} = ${source(at)}`).join();
  const onConflict = `ON CONFLICT (${key.map(quoted).join()})
    DO ${changed.length > 0 ? `UPDATE SET ${setting((at) => `excluded.${nameOf(at)}`)}` : 'NOTHING'}`;
  if (used.length === columns.length) return `${insert} SELECT ${cells} FROM (${latest}) AS latest ${onConflict}`;

  // The server checks a new row's constraints before it looks for a conflict, so the rows that exist are updated first.
  const matching = (wrap: (value: string) => string): string =>
    keyAt.map((at) => `${wrap(`it.${nameOf(at)}`)} = ${wrap(`latest.c${at}`)}`).join(' AND ');
  // Arrays compare nulls as equal, and unlike IS NOT DISTINCT FROM they can be hashed.
  const withNulls = `(${anyNull.replace(/c\d+/g, 'latest.$&')}) AND ${matching((value) => `ARRAY[${value}]`)}`;
  const found = [matching(String), ...(nullsAreEqual ? [withNulls] : [])].map((condition) =>
    changed.length > 0
      ? `UPDATE ${target} AS it SET ${setting((at) => `latest.c${at}`)} FROM latest WHERE ${condition} RETURNING latest.part, latest.position`
      : `SELECT latest.part, latest.position FROM latest JOIN ${target} AS it ON ${condition}`,
  );
  const isNew = found.map(
    (_, at) =>
      `NOT EXISTS (SELECT FROM found_${at} AS it WHERE (it.part, it.position) = (latest.part, latest.position))`,
  );
  return `WITH latest AS (${latest}), ${found.map((text, at) => `found_${at} AS (${text})`).join()}
    ${insert} SELECT ${cells} FROM latest WHERE ${isNew.join(' AND ')} ORDER BY ${distinct} ${onConflict}`;
}
