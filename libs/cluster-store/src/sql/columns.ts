/** Rows go to Postgres as one array for each column, so a statement's text does not depend on how many there are. */

export function columnsOf<T>(records: readonly T[], toRow: (record: T) => unknown[]): unknown[][] {
  const rows = records.map(toRow);
  return rows[0].map((_, column) => rows.map((row) => row[column]));
}

export function json(value: unknown): string | null {
  return value === undefined ? null : JSON.stringify(value);
}

export function timestamp(ms: number | undefined): string | null {
  return ms === undefined ? null : new Date(ms).toISOString();
}

/** A row as JSON would have it: with no nulls, and with times in ISO 8601. */
export function withoutNulls<T>(row: object): T {
  const present = Object.entries(row).filter(([, value]) => value !== null);
  return Object.fromEntries(
    present.map(([name, value]) => [name, value instanceof Date ? value.toISOString() : value]),
  ) as T;
}
