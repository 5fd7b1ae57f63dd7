import { Arguments, is } from '#arguments';
import { preview } from '#codec';
import type { OutputFormat, OutputJob, OutputTask, RowWriter } from '../formats.js';
import { fieldOf, type Fields, fieldsOf, type FieldsMet, invalidRow, isFields, warnOfAbsent } from '../records.js';
import { isoTime, isPlainDate } from '../text/iso-time.js';
import { rowJson } from '../text/row-text.js';
import { TEXT_OUTPUT_CHECKS, type TextOutputOptions, textWriter, warningOnce } from '../text/text-output.js';
import { isFormula } from './formulas.js';
import { isDelimiter } from './options.js';

export interface CsvOutputOptions extends TextOutputOptions {
  /** The properties to write, in order. Defaults to those of the first rows. For rows that are arrays, their header. */
  columns?: string[];
  /** Whether each file starts with the names of the columns. Defaults to true. */
  header?: boolean;
  /** Defaults to a comma. */
  delimiter?: string;
  /** Whether text that a spreadsheet would run as a formula gets a `'` before it. By default it does, with a warning. */
  escapeFormulas?: boolean;
  /** Whether each file starts with a byte-order mark, without which Excel does not read UTF-8. */
  bom?: boolean;
}

/** Text with any usual delimiter is quoted, so that no reader can take it for the file's own. */
const TO_QUOTE = /[,;\t|"\r\n\ufeff]|^ | $/;

const ESCAPED =
  "saveAsCsv put ' before text that starts with =, +, - or @, so that no spreadsheet runs it as a formula. " +
  'csvFile takes it off with { unescapeFormulas: true }. To settle it, pass { escapeFormulas: true } or false.';

/** What `saveAsCsv` writes with. Rows are plain objects, or arrays of fields. */
export class CsvOutputFormat implements OutputFormat<unknown, string[] | undefined, FieldsMet> {
  private readonly options: CsvOutputOptions;

  constructor(options?: CsvOutputOptions) {
    this.options = new Arguments('saveAsCsv').checked(options, {
      ...TEXT_OUTPUT_CHECKS,
      columns: is.names,
      header: is.boolean,
      delimiter: isDelimiter,
      escapeFormulas: is.boolean,
      bom: is.boolean,
    });
  }

  async setup(job: OutputJob<unknown>): Promise<string[] | undefined> {
    return this.options.columns ?? (await job.peek(columnsOf));
  }

  async createWriter(task: OutputTask, columns: string[] = []): Promise<RowWriter<unknown, FieldsMet>> {
    const { header = true, delimiter = ',', escapeFormulas, bom, codec } = this.options;
    const onEscape = escapeFormulas ? () => {} : warningOnce(task, ESCAPED);
    const textOf = cellWriter(delimiter, escapeFormulas === false ? undefined : onEscape);
    const lineOf = (values: unknown[]): string => {
      const first = cellOf(values[0]);
      // Bare, it would be an empty row, which readers may skip.
      const isBlank = isBlankCell(first) && values.every((value) => isBlankCell(cellOf(value)));
      let line = values.length > 0 ? textOf(first, isBlank) : '';
      for (let at = 1; at < values.length; at++) line += delimiter + textOf(cellOf(values[at]), isBlank);
      return `${line}\n`;
    };
    const known = new Set(columns);
    const valuesOf = (row: unknown): unknown[] => {
      if (Array.isArray(row)) {
        if (row.length === columns.length) return Array.from(row);
        throw invalidRow(`saveAsCsv is writing ${columns.length} columns, but a row has ${row.length} fields.`, row);
      }
      const fields = fieldsOf(row, 'saveAsCsv');
      const regular = valuesInOrder(fields, columns);
      if (regular) return regular;
      const extra = this.options.columns ? undefined : Object.keys(fields).find((name) => !known.has(name));
      if (extra === undefined) return columns.map((name) => fieldOf(fields, name));
      throw invalidRow(
        `The first rows had no ${preview(extra)}, so the file has no such column. List them all in { columns }.`,
        row,
      );
    };
    const writer = await textWriter(task, {
      codec,
      extension: '.csv',
      opening: (bom ? '\ufeff' : '') + (header && columns.length > 0 ? lineOf(columns) : ''),
      textOf: (row) => lineOf(valuesOf(row)),
    });
    let absent: string[] | undefined;
    return {
      write(rows) {
        const isAbsent = (name: string): boolean => rows.every((row) => isFields(row) && !Object.hasOwn(row, name));
        if (rows.length > 0) absent = (absent ?? columns).filter(isAbsent);
        return writer.write(rows);
      },
      async close() {
        await writer.close();
        return absent ? columns.map((name) => [name, !absent!.includes(name)]) : [];
      },
    };
  }

  commit(receipts: FieldsMet[], _columns: unknown, job: OutputJob<unknown>): void {
    if (this.options.columns) warnOfAbsent(receipts, job, 'saveAsCsv', 'columns');
  }
}

export function columnsOf(rows: unknown[]): string[] {
  if (Array.isArray(rows[0])) return Array.from(rows[0], (_, at) => `_c${at}`);
  return [...new Set(rows.flatMap((row) => Object.keys(fieldsOf(row, 'saveAsCsv'))))];
}

/** Without `onEscape`, formulas are left as they are. */
function cellWriter(
  delimiter: string,
  onEscape?: () => void,
): (cell: string | number, alwaysQuotes: boolean) => string {
  const mayBeInNumber = /[\w.+-]/.test(delimiter);
  return (cell, alwaysQuotes) => {
    if (typeof cell === 'number' && !mayBeInNumber) return `${cell}`;
    const isEscaped = onEscape !== undefined && typeof cell === 'string' && isFormula(cell);
    if (isEscaped) onEscape();
    const text = isEscaped ? `'${cell}` : `${cell}`;
    const isQuoted =
      alwaysQuotes || isEscaped || TO_QUOTE.test(text) || (delimiter !== ',' && text.includes(delimiter));
    return isQuoted ? `"${text.replaceAll('"', '""')}"` : text;
  };
}

const isBlankCell = (cell: string | number): boolean => typeof cell === 'string' && cell.trim() === '';

/** Gives `undefined` unless the row has just these fields, in this order. */
function valuesInOrder(fields: Fields, names: string[]): unknown[] | undefined {
  const values: unknown[] = [];
  for (const name in fields) if (names[values.push(fields[name]) - 1] !== name) return undefined;
  return values.length === names.length ? values : undefined;
}

const allow = (): void => {};

function cellOf(value: unknown): string | number {
  if (value === null || value === undefined) return '';
  if (typeof value === 'string' || typeof value === 'number') return value;
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (typeof value === 'object' && isPlainDate(value)) return isoTime(value);
  const json = rowJson(value, true, allow);
  return value instanceof Date ? json.slice(1, -1) : json;
}
