/** Looks a user's table up. Names reach SQL only as parameters, or quoted after they were found here. */
import { preview } from '#codec';
import { MillraceError } from '#plan';
import { quoted, type UserDatabase } from './user-database.js';

export interface Column {
  name: string;
  /** Its type, or that which its domain is of. */
  type: string;
  /** Whether the server computes it, so that it cannot be written. */
  generated: boolean;
}

export interface Table {
  /** Quoted, and with its schema. */
  name: string;
  schema: string;
  columns: Column[];
  primaryKey: string[];
}

export async function findTable(database: UserDatabase, name: string): Promise<Table> {
  const dot = name.indexOf('.');
  const qualified =
    dot > 0 && dot < name.length - 1 ? `${quoted(name.slice(0, dot))}.${quoted(name.slice(dot + 1))}` : null;
  const { rows } = await database.query<Table>(
    `SELECT format('%I.%I', nspname, relname) AS name, nspname AS schema,
       (SELECT coalesce(json_agg(json_build_object('name', attname, 'generated', attgenerated <> '',
          'type', format_type(CASE typtype WHEN 'd' THEN typbasetype ELSE atttypid END, NULL)) ORDER BY attnum), '[]')
        FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
        WHERE attrelid = class.oid AND attnum > 0 AND NOT attisdropped) AS columns,
       (SELECT coalesce(json_agg(attname ORDER BY array_position(conkey, attnum)), '[]')
        FROM pg_constraint JOIN pg_attribute ON attrelid = conrelid AND attnum = ANY (conkey)
        WHERE conrelid = class.oid AND contype = 'p') AS "primaryKey"
     FROM pg_class AS class JOIN pg_namespace ON pg_namespace.oid = relnamespace
     WHERE class.oid = coalesce(to_regclass($1), to_regclass($2)) AND relkind IN ('r', 'p', 'v', 'm', 'f')`,
    [quoted(name), qualified],
  );
  if (rows[0]) return rows[0];
  throw new MillraceError(
    'MILLRACE_NOT_FOUND',
    `The database has no table or view ${preview(name)}. Create it, or check its schema and the case of its letters.`,
  );
}

export function columnOf(table: Table, name: string): Column {
  const column = table.columns.find((column) => column.name === name);
  if (column) return column;
  const names = table.columns.map(({ name }) => name).join(', ');
  throw new MillraceError(
    'MILLRACE_INVALID_ARGUMENT',
    `${table.name} has no column ${preview(name)}. It has ${names}.`,
  );
}
