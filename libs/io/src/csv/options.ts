import { type Check, type Checks, is, isInteger, isOneOf } from '#arguments';
import { isFields } from '../records.js';
import { SKIP_CHECKS, type SkipOptions } from '../skipped.js';
import { DECODING_CHECKS, type DecodingOptions } from '../text/text-source.js';

const CSV_TYPES = ['string', 'number', 'bigint', 'boolean', 'date', 'json'] as const;
export type CsvType = (typeof CSV_TYPES)[number];

export interface CsvOptions extends DecodingOptions, SkipOptions {
  /** One character. By default each file's is found among comma, semicolon, tab and `|`. */
  delimiter?: string;
  /** Defaults to `"`. With `false`, no field is quoted. */
  quote?: '"' | "'" | false;
  /** Whether spaces at the start of a field are dropped. By default they are if the header has one after each delimiter. */
  skipSpaces?: boolean;
  /** Whether the first record names the columns. Defaults to true. */
  header?: boolean;
  /** Names for the columns, in place of the header's. With neither, they are `_c0`, `_c1` and so on. */
  columns?: string[];
  /** How many lines come before the header. By default a title is recognised, with a warning. */
  skipLines?: number;
  /** `false` promises that no field has a line break, which saves a pass over each file that is split. */
  multiline?: boolean;
  /** Whether a row with no values is left out. By default the file's start suggests which, with a warning. */
  skipEmptyRows?: boolean;
  /** Whether the `'` is taken off that `saveAsCsv` puts before text which looks like a formula. */
  unescapeFormulas?: boolean;
  /** Columns that are not to be strings. An empty field in one is `null`. */
  types?: Record<string, CsvType>;
  /** Whether a pass over the data finds the types of the other columns. */
  inferTypes?: boolean;
  /** The decimal mark. By default the numbers tell, and one that could be read both ways is an error. */
  decimal?: '.' | ',';
  /** The order of a date such as 01/02/2024, which is otherwise an error. */
  dateOrder?: 'dmy' | 'mdy';
}

export const isDelimiter: Check = (check, name, value) => {
  if (typeof value !== 'string' || !/^[^"'\r\n\ufeff]$/.test(value))
    throw check.invalid(name, 'one character that is not a quote or a line break', value);
};

export const CSV_CHECKS: Checks<CsvOptions> = {
  ...DECODING_CHECKS,
  ...SKIP_CHECKS,
  delimiter: isDelimiter,
  quote: isOneOf('"', "'", false),
  skipSpaces: is.boolean,
  header: is.boolean,
  columns: is.names,
  skipLines: isInteger(0, 10_000),
  multiline: is.boolean,
  skipEmptyRows: is.boolean,
  unescapeFormulas: is.boolean,
  types(check, name, value) {
    if (!isFields(value)) throw check.invalid(name, "an object such as { price: 'number' }", value);
    for (const [column, type] of Object.entries(value)) check.oneOf(`the type of ${column}`, type, CSV_TYPES);
  },
  inferTypes: is.boolean,
  decimal: isOneOf('.', ','),
  dateOrder: isOneOf('dmy', 'mdy'),
};
