/**
 * Finds where records end, and has Papa Parse take those with quotes apart. The ends are found here because a split
 * must be able to start in the middle of a file, inside quotes or not, which no CSV library offers.
 */
import { lazily } from '../lazily.js';
import { LINE_BREAKS } from '../text/breaks.js';

/** @internal Kept out of the declarations, so that users' programs need not have its types. */
export const papa = lazily<typeof import('papaparse')>('papaparse');

export interface Syntax {
  delimiter: string;
  quote: string | false;
  multiline: boolean;
  skipSpaces: boolean;
}

export class RecordScanner {
  /** How many lines have been read. */
  lines = 0;
  /** The start of a record whose quotes are still open, and the line that it starts on. */
  open = { text: '', line: 0 };
  #foreign: boolean;

  /** If the text starts `inQuotes`, the record that it is in belongs to an earlier split, and is passed over. */
  constructor(
    private readonly syntax: Syntax,
    public inQuotes = false,
  ) {
    this.#foreign = inQuotes;
  }

  /** Whether a record that started in this text has not ended yet. */
  get unfinished(): boolean {
    return this.inQuotes && !this.#foreign;
  }

  /** `text` is whole lines. It stops early if `onRecord` returns true. */
  scan(text: string, onRecord: (record: string, line: number) => boolean | void): void {
    const { quote, multiline } = this.syntax;
    if (!this.inQuotes && !(multiline && quote && text.includes(quote))) {
      for (const line of LINE_BREAKS.split(text)) if (onRecord(line, this.lines++)) return;
      return;
    }
    const parts = text.split(/(\r\n?|\n)/);
    if (parts.at(-1) === '') parts.pop();
    for (let at = 0; at < parts.length; at += 2) {
      const { open } = this;
      if (!this.inQuotes) [open.text, open.line] = ['', this.lines];
      this.lines++;
      this.inQuotes = this.#endsInQuotes(parts[at]);
      if (this.#foreign) this.#foreign = this.inQuotes;
      else if (this.inQuotes) open.text += parts[at] + (parts[at + 1] ?? '');
      else if (onRecord(open.text + parts[at], open.line)) return;
    }
  }

  /** A quote opens a field only at its start, so that `5" nail` is plain text. */
  #endsInQuotes(line: string): boolean {
    const quote = this.syntax.quote as string;
    let { inQuotes } = this;
    for (let at = line.indexOf(quote); at >= 0; at = line.indexOf(quote, at + 1)) {
      if (!inQuotes) inQuotes = this.#startsField(line, at);
      else if (line[at + 1] === quote) at++;
      else inQuotes = false;
    }
    return inQuotes;
  }

  #startsField(line: string, at: number): boolean {
    const { delimiter, skipSpaces } = this.syntax;
    let before = at - 1;
    while (skipSpaces && line[before] === ' ' && delimiter !== ' ') before--;
    return before < 0 || line[before] === delimiter;
  }
}

/** Makes the function that gives a record's fields, or `undefined` if its quotes are wrong. */
export function fieldSplitter({ delimiter, quote, skipSpaces }: Syntax): (record: string) => string[] | undefined {
  let parser: InstanceType<ReturnType<typeof papa>['Parser']> | undefined;
  const mark = `\\u${delimiter.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const quoted = quote ? `(?:${quote}[^${quote}]*${quote})*` : '';
  const spacedField = new RegExp(` *(${quoted}[^${mark}]*${mark}?)`, 'g');
  return (whole) => {
    const record = skipSpaces ? whole.replace(spacedField, '$1') : whole;
    if (!quote || !record.includes(quote)) return record.split(delimiter);
    parser ??= new (papa().Parser)({ delimiter, newline: '\n', quoteChar: quote, escapeChar: quote });
    // Spaces after a closing quote are allowed only before a delimiter or a line break.
    const { data, errors } = parser.parse(`${record}\n`, 0, true) as { data: string[][]; errors: unknown[] };
    return errors.length === 0 && data.length === 1 ? data[0] : undefined;
  };
}

/** Whether a record has nothing but delimiters and white space, as an empty row of a spreadsheet has. */
export function isBlank(record: string, delimiter: string): boolean {
  for (let at = 0; at < record.length; at++) if (record[at] > ' ' && record[at] !== delimiter) return false;
  return true;
}
