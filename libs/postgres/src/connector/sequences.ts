import type { Staging } from '../types.js';
import { quoted, type UserDatabase } from './user-database.js';

interface Fed {
  sequence: string;
  column: string;
  isAscending: boolean;
  maySet: boolean;
}

/**
 * Rows that bring their own ids do not move the sequence that gives ids to others, which would then collide with them.
 * This moves each such sequence past the staged ids, or says why it could not.
 */
export async function advanceSequences(
  database: UserDatabase,
  { name, target, columns }: Staging,
  used: number[],
  warn: (message: string) => void,
): Promise<void> {
  const { rows } = await database.query<Fed>(
    `SELECT DISTINCT seqrelid::regclass::text AS sequence, attname AS column, seqincrement > 0 AS "isAscending",
       has_sequence_privilege(seqrelid, 'UPDATE') AND has_sequence_privilege(seqrelid, 'SELECT') AS "maySet"
     FROM (SELECT objid AS sequence, refobjsubid AS number FROM pg_depend
           WHERE classid = 'pg_class'::regclass AND refclassid = 'pg_class'::regclass AND refobjid = $1::regclass AND deptype = 'i'
           UNION ALL SELECT refobjid, adnum FROM pg_attrdef JOIN pg_depend ON classid = 'pg_attrdef'::regclass AND objid = pg_attrdef.oid
           WHERE adrelid = $1::regclass AND pg_get_expr(adbin, adrelid) LIKE 'nextval(%::regclass)') AS feeds
       JOIN pg_sequence ON seqrelid = sequence JOIN pg_attribute ON attrelid = $1::regclass AND attnum = number
     WHERE atttypid IN ('smallint'::regtype, 'integer'::regtype, 'bigint'::regtype)`,
    [target],
  );
  for (const { sequence, column, isAscending, maySet } of rows) {
    const at = columns.findIndex((each) => each.name === column);
    if (!used.includes(at)) continue;
    const [furthest, beyond] = isAscending ? ['max', '>'] : ['min', '<'];
    if (maySet) {
      await database.query(
        `SELECT CASE WHEN id ${beyond} last_value OR id = last_value AND NOT is_called THEN setval(seqrelid, id) END
         FROM (SELECT ${furthest}(c${at}) AS id FROM ${name}) AS staged, ${sequence}, pg_sequence
         WHERE seqrelid = $1::regclass AND id BETWEEN seqmin AND seqmax`,
        [sequence],
      );
      continue;
    }
    warn(
      `Rows were saved to ${target} with their own ${quoted(column)}, and this role may not move the sequence ${sequence} ` +
        'past them, so a later insert may collide. Grant SELECT and UPDATE on the sequence, or call setval.',
    );
  }
}
