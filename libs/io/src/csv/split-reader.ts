import { preview } from '#codec';
import type { FileSplit, InputTask } from '../formats.js';
import { maxRecordBytes, tooLong } from '../limits.js';
import { LINE_BREAKS } from '../text/breaks.js';
import { Malformed } from '../text/malformed.js';
import { TextSource } from '../text/text-source.js';
import { type Dialect, findDialect } from './dialect.js';
import type { CsvOptions, CsvType } from './options.js';
import { fieldSplitter, isBlank, RecordScanner } from './records.js';

export interface CsvSplit extends FileSplit {
  /** Whether its first line goes on with a quoted field of an earlier one. */
  inQuotes?: boolean;
  /** The types that were inferred. */
  types?: Map<string, CsvType>;
}

/** What a task needs for a look at a split before it is read. */
export interface Survey {
  split: CsvSplit;
  options: CsvOptions;
}

/** The records that start in a split, as fields. */
export class SplitReader {
  readonly dialect: Dialect;
  readonly malformed: Malformed;
  readonly #source: TextSource;
  /** The split, moved so that all that comes before the data is in the file's first. */
  readonly #range: [start: number, end: number];

  constructor(
    private readonly split: CsvSplit,
    task: InputTask,
    private readonly options: CsvOptions,
  ) {
    this.#source = new TextSource(split, task, options, LINE_BREAKS);
    this.dialect = findDialect(this.#source, task, options);
    const { end } = this.dialect.preamble;
    this.#range = [split.start && Math.max(split.start, end), Math.max(split.end, end)];
    this.malformed = new Malformed(this.#source, this.#range[0], task, options);
  }

  /** Whether the split ends inside quotes, if it starts outside them and if it starts inside. */
  endsInQuotes(): [boolean, boolean] {
    if (!this.#source.splittable) return [false, false];
    const [outside, inside] = [new RecordScanner(this.dialect), new RecordScanner(this.dialect, true)];
    for (const text of this.#texts(outside)) {
      if (!text.includes(this.dialect.quote as string)) continue;
      for (const scanner of [outside, inside]) {
        scanner.scan(text, () => {});
        scanner.open.text = '';
      }
    }
    return [outside.inQuotes, inside.inQuotes];
  }

  /** What `convert` makes of the records in each piece of the file. Those for which it gives nothing are left out. */
  *read<T>(convert: (fields: string[], line: number) => T | void): Generator<T[]> {
    const scanner = new RecordScanner(this.dialect, this.split.inQuotes);
    const rows: T[] = [];
    const onRecord = this.#checking((fields, line) => {
      const row = convert(fields, line);
      if (row !== undefined) rows.push(row);
    });
    const refuseLong = (): void => {
      if (!scanner.unfinished || scanner.open.text.length <= maxRecordBytes(this.options)) return;
      const place = `The record at ${this.malformed.place(scanner.open.line)} of ${this.split.path}`;
      throw tooLong(place, this.options, 'Check that its quotes close');
    };
    try {
      for (const text of this.#texts(scanner)) {
        scanner.scan(text, onRecord);
        refuseLong();
        yield rows.splice(0);
      }
      const end = this.#range[1];
      for (const piece of scanner.unfinished ? this.#source.pieces(end, Infinity, end) : []) {
        scanner.scan(this.#source.decode(piece), (record, line) => (onRecord(record, line), true));
        refuseLong();
        if (!scanner.unfinished) break;
      }
      if (scanner.unfinished) {
        const problem = 'a quote is never closed, so the file is truncated or damaged';
        const remedy = 'If its quotes are plain text, pass { quote: false }';
        throw this.malformed.error(scanner.open.line, `${problem}: ${preview(scanner.open.text)}. ${remedy}`);
      }
      yield rows.splice(0);
    } finally {
      this.malformed.report();
    }
  }

  /** The split's lines of data, in pieces. Those before the data are only counted. */
  *#texts(scanner: RecordScanner): Generator<string> {
    let toSkip = this.split.start === 0 ? this.dialect.preamble.lines : 0;
    scanner.lines = toSkip;
    for (const piece of this.#source.pieces(...this.#range)) {
      let from = 0;
      for (; toSkip > 0 && from >= 0 && from < piece.length; toSkip--) from = LINE_BREAKS.first(piece, from);
      if (from >= 0 && from < piece.length) yield this.#source.decode(piece.subarray(from));
    }
  }

  #checking(onFields: (fields: string[], line: number) => void): (record: string, line: number) => void {
    const { delimiter, columns, named, multiline } = this.dialect;
    const split = fieldSplitter(this.dialect);
    return (record, line) => {
      if (isBlank(record, delimiter)) return;
      const fields = split(record);
      if (!fields) {
        const remedy = multiline ? 'Correct it, pass { quote: false }' : 'Correct it, leave { multiline } on';
        return this.malformed.add(line, 'a quote is in the wrong place', record, remedy);
      }
      while (fields.length > named && fields.at(-1)!.trim() === '') fields.pop();
      if (fields.length >= named && fields.length <= columns.length) return onFields(fields, line);
      const count = fields.length === 1 ? '1 field' : `${fields.length} fields`;
      const problem = `it has ${count} where ${preview(columns)} are expected`;
      this.malformed.add(line, problem, record, 'Correct it, check { delimiter } and { skipLines }');
    };
  }
}
