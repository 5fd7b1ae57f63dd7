import { inspect } from 'node:util';
import { type Cell, cellOf } from '#runtime';
import type { ColumnDescription, Description } from '../types.js';
import { counted, DEFAULT_CELL_WIDTH, tableOf } from './table.js';

const cell = (value: unknown): Cell | undefined =>
  value === undefined ? undefined : cellOf(value, DEFAULT_CELL_WIDTH);

function typeText({ type, types, numeric }: ColumnDescription): string {
  if (numeric) return 'string (numeric)';
  if (type === 'null') return 'only nulls';
  if (type !== 'mixed') return type;
  const commonestFirst = Object.entries(types).sort((a, b) => b[1] - a[1]);
  return commonestFirst.map(([name, count]) => `${name} (${count})`).join(', ');
}

const FIGURES: Record<string, (column: ColumnDescription) => unknown> = {
  column: ({ name }) => name,
  type: typeText,
  nulls: ({ nulls }) => nulls,
  NaN: ({ nans }) => nans || undefined,
  empty: ({ empties }) => empties || undefined,
  min: (column) => (column.numeric ?? column).min,
  max: (column) => (column.numeric ?? column).max,
  '~distinct': ({ distinct }) => distinct,
};

/** It is exported so that a function can capture a description. A figure that no column has is left out. */
export function descriptionText(this: Description): string {
  const { count, columns, omittedColumns } = this;
  const figures = Object.entries(FIGURES)
    .map(([name, figureOf]) => ({ name, cells: columns.map((column) => cell(figureOf(column))) }))
    .filter(({ cells }) => cells.some(Boolean));
  // Every figure is printed, even if the terminal must wrap the lines.
  const lines = columns.length > 0 ? tableOf(figures, { cell: DEFAULT_CELL_WIDTH, line: Infinity }).lines : [];
  const omitted = omittedColumns > 0 ? ` About ${counted(omittedColumns, 'more column')} could not be described.` : '';
  return [...lines, `${counted(count, 'row')}.${omitted}`].join('\n');
}

/** Makes it print as a table. To comparisons, copies and JSON it is still plain data. */
export function printable(description: Description): Description {
  const method = { value: descriptionText, writable: true, configurable: true };
  return Object.defineProperties(description, { toString: method, [inspect.custom]: method });
}
