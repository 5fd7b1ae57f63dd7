/** Turns values into short lines of text. It runs where the rows are, so they need not be small or able to travel. */
import { inspect, types } from 'node:util';
import { type ColumnId, eachCell } from './columns.js';

export interface Cell {
  text: string;
  isNumber: boolean;
}

export interface ShownRow {
  cells: Map<ColumnId, Cell>;
  /** Whether it has more columns than `MAX_SHOWN_COLUMNS`. */
  isCut: boolean;
}

export const MAX_SHOWN_COLUMNS = 200;

/** A character on the screen is seldom made of more code units than this. */
const UNITS_A_CHARACTER = 16;

/** What a terminal would obey, or not show: controls, line breaks, changes of direction, and halves of a surrogate pair. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\u00ad\u200b\u2060\ufeff]/gu;
const SHORT_ESCAPES = new Map([
  ['\n', '\\n'],
  ['\r', '\\r'],
  ['\t', '\\t'],
]);

/** Without quotes it would pass for no value, or lose its spaces to the padding. */
const NEEDS_QUOTES = /^(null|undefined|)$|^ | $/;

function escaped(character: string): string {
  const code = character.charCodeAt(0).toString(16);
  return (
    SHORT_ESCAPES.get(character) ?? (code.length > 2 ? `\\u${code.padStart(4, '0')}` : `\\x${code.padStart(2, '0')}`)
  );
}

function textOf(value: unknown, width: number): string {
  if (typeof value === 'string') return NEEDS_QUOTES.test(value) ? `'${value}'` : value;
  if (types.isNativeError(value)) return `${value.name}: ${value.message}`;
  const limits = { depth: Math.ceil(width / 8), maxArrayLength: width, maxStringLength: UNITS_A_CHARACTER * width };
  return inspect(value, { ...limits, compact: true, breakLength: Infinity, colors: false });
}

/** The text is safe to print. It has at least what fits `width` columns of a screen, and may have more. */
export function cellOf(value: unknown, width: number): Cell {
  const [text, limit] = [textOf(value, width), UNITS_A_CHARACTER * width];
  const kept = text.length > limit ? `${text.slice(0, limit)}…` : text;
  return { text: kept.replace(UNPRINTABLE, escaped), isNumber: typeof value === 'number' || typeof value === 'bigint' };
}

export function shownRowOf(row: unknown, width: number): ShownRow {
  const shown: ShownRow = { cells: new Map(), isCut: false };
  eachCell(row, (column, value) => {
    if (shown.cells.size < MAX_SHOWN_COLUMNS) shown.cells.set(column, cellOf(value, width));
    else shown.isCut = true;
  });
  if (shown.cells.size === 0) shown.cells.set(null, cellOf(row, width));
  return shown;
}
