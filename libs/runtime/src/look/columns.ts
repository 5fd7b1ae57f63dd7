/** How a row of any kind is cut into columns, for `show` and `describe`. */
import { inspect, types } from 'node:util';
import { kindOf, rowClassOf } from '#codec';

/** A field's name, a position in an array, or `null` for a row that has no parts. */
export type ColumnId = string | number | null;

export function eachCell(row: unknown, visit: (column: ColumnId, value: unknown) => void): void {
  if (Array.isArray(row)) for (let at = 0; at < row.length; at++) visit(at, row[at]);
  else if (isRecord(row)) for (const name of Object.keys(row)) visit(name, row[name]);
  else visit(null, row);
}

/** An instance is one too, unless its class makes it a single value, as that of a decimal does. */
function isRecord(row: unknown): row is Record<string, unknown> {
  if (typeof row !== 'object' || row === null) return false;
  const kind = kindOf(row);
  if (kind) return kind === 'object';
  const isValue =
    inspect.custom in row || rowClassOf(row)?.encode || types.isNativeError(row) || ArrayBuffer.isView(row);
  return !isValue && Object.keys(row).length > 0;
}

/** What each column is called. If the only positions are 0 and 1, and there are no fields, the rows are pairs. */
export function namesOf(columns: ColumnId[]): string[] {
  const parts = columns.filter((column) => column !== null);
  const arePairs = parts.length === 2 && parts.includes(0) && parts.includes(1);
  const whole = parts.length === 0 ? 'value' : '(row)';
  return columns.map((column) => {
    if (typeof column !== 'number') return column ?? whole;
    return arePairs ? ['key', 'value'][column] : `[${column}]`;
  });
}
