/** The shapes of row that output formats ask for: plain objects with named columns, and pairs. */
import { kindOf, preview } from '#codec';
import { MillraceError } from '#plan';

export type Fields = Record<string, unknown>;

export function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && kindOf(value) === 'object';
}

export function invalidRow(problem: string, row: unknown): MillraceError {
  return new MillraceError('MILLRACE_INVALID_ROW', `${problem} The row: ${preview(row)}`);
}

export function fieldsOf(row: unknown, operator: string): Fields {
  if (isFields(row)) return row;
  throw invalidRow(
    `${operator} needs plain objects, whose properties are the columns. Map each row to one first.`,
    row,
  );
}

export function checkPair<Pair>(row: Pair, problem: string): Pair {
  if (Array.isArray(row) && row.length === 2) return row;
  throw invalidRow(problem, row);
}

/** A column may be named `constructor`, which a row that lacks it must not inherit. */
export function fieldOf(fields: Fields, name: string): unknown {
  return Object.hasOwn(fields, name) ? fields[name] : undefined;
}

/** A column may be named `__proto__`, which an assignment would lose. */
export function setField(fields: Fields, name: string, value: unknown): void {
  if (name !== '__proto__') fields[name] = value;
  else Object.defineProperty(fields, name, { value, writable: true, enumerable: true, configurable: true });
}

/** The values of each field, if every row is a plain object with just these fields, in this order. */
export function columnsOfRegular(rows: unknown[], names: readonly string[]): unknown[][] | undefined {
  const columns = names.map(() => new Array<unknown>(rows.length));
  for (let at = 0; at < rows.length; at++) {
    const row = rows[at];
    if (!isFields(row)) return undefined;
    let field = 0;
    // `for…in` reads names and values straight from the object's hidden class.
    for (const name in row) {
      if (name !== names[field]) return undefined;
      columns[field++][at] = row[name];
    }
    if (field < names.length) return undefined;
  }
  return columns;
}

/** What a writer saw: each field that it was asked for, and whether any row had it. Empty if it had no rows. */
export type FieldsMet = [name: string, wasThere: boolean][];

/** A name that no row of a whole save has is most likely a typo. */
export function warnOfAbsent(
  receipts: (FieldsMet | undefined)[],
  job: { warn(message: string): void },
  operator: string,
  option: string,
): void {
  const wasThere = new Map<string, boolean>();
  for (const receipt of receipts)
    for (const [name, was] of receipt ?? []) wasThere.set(name, wasThere.get(name) || was);
  const absent = [...wasThere.keys()].filter((name) => !wasThere.get(name));
  if (absent.length > 0)
    job.warn(
      `${operator}: { ${option} } names ${absent.map(preview).join(', ')}, which no row has. Check the spelling.`,
    );
}
