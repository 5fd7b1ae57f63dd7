import { preview } from '#codec';
import type { FileSplit, InputTask } from '../formats.js';
import { badFile } from '../fs/errors.js';
import { maxRecordBytes, tooLong } from '../limits.js';
import { LINE_BREAKS } from '../text/breaks.js';
import { Malformed } from '../text/malformed.js';
import { lineEnd, MAX_MISSES, type QuickScanner } from '../text/piece.js';
import { TextSource } from '../text/text-source.js';
import { type Dialect, findDialect } from './dialect.js';
import { EmptyRows } from './empty-rows.js';
import { unescaped } from './formulas.js';
import type { CsvOptions, CsvType } from './options.js';
import { scansQuickly } from './quick-scanner.js';
import type { Endings } from './quotes.js';
import { fieldSplitter, isBlank, RecordScanner } from './records.js';

export interface CsvSplit extends FileSplit {
  /** Whether its first line goes on with a quoted field of an earlier one. */
  inQuotes?: boolean;
  /** The columns that only other files have. */
  lacks?: string[];
  /** The types that were inferred. */
  types?: Map<string, CsvType>;
  /** What reading it must check: that its values have the `types`, and whether the next split starts inside quotes. */
  guessed?: { endsInQuotes?: boolean };
}

/** How much of a split's end is read to see whether it ends inside quotes. */
const TAIL_BYTES = 64 * 1024;

/** The driver looks at all of the file, and runs the job again, so this reaches the user only if the file has changed. */
export function wrongGuess(path: string): Error {
  return badFile(`${path} is not as samples of it suggested, and must be read again.`);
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
  readonly #emptyRows: EmptyRows;
  /** The split, moved so that all that comes before the data is in the file's first. */
  readonly #range: [start: number, end: number];

  constructor(
    private readonly split: CsvSplit,
    task: InputTask,
    private readonly options: CsvOptions,
  ) {
    this.#source = new TextSource(split, task, options, LINE_BREAKS);
    this.dialect = findDialect(this.#source, task, options);
    this.#emptyRows = new EmptyRows(split.path, this.dialect, task, options);
    const { end } = this.dialect.preamble;
    this.#range = [split.start && Math.max(split.start, end), Math.max(split.end, end)];
    this.malformed = new Malformed(this.#source, this.#range[0], task, options);
  }

  endings(): Endings {
    return this.endingsByTail() ?? this.#endingsOf(this.#pieces(new RecordScanner(this.dialect)));
  }

  /** Text with a quoted field mostly ends the same way whether it starts inside quotes or not, which settles it. */
  endingsByTail(): Endings | undefined {
    if (!this.#source.splittable) return [false, false];
    const [start, end] = this.#range;
    if (end - TAIL_BYTES <= Math.max(start, this.dialect.preamble.end))
      return this.#endingsOf(this.#pieces(new RecordScanner(this.dialect)));
    const endings = this.#endingsOf(this.#source.pieces(end - TAIL_BYTES, end));
    return endings[0] === endings[1] ? endings : undefined;
  }

  #endingsOf(pieces: Iterable<Buffer>): Endings {
    const scanners = [new RecordScanner(this.dialect), new RecordScanner(this.dialect, true)];
    for (const piece of pieces) {
      if (!piece.includes(this.dialect.quote as string)) continue;
      const text = this.#source.decode(piece);
      for (const scanner of scanners) {
        scanner.scan(text, () => {});
        scanner.open.text = '';
      }
    }
    return [scanners[0].inQuotes, scanners[1].inQuotes];
  }

  /**
   * What `convert` makes of the records in each piece of the file. Those for which it gives nothing are left out. It
   * sees only the records that `quick` does not take.
   */
  *read<T>(convert: (fields: string[], line: number) => T | void, quick?: QuickScanner<T>): Generator<T[]> {
    const scanner = new RecordScanner(this.dialect, this.split.inQuotes);
    let rows: T[] = [];
    const onRecord = this.#checking((fields, line) => {
      const row = convert(fields, line);
      if (row === undefined) return;
      rows.push(row);
      this.malformed.lines?.push(line);
    });
    const refuseLong = (): void => {
      if (!scanner.unfinished || scanner.open.text.length <= maxRecordBytes(this.options)) return;
      const place = `The record at ${this.malformed.place(scanner.open.line)} of ${this.split.path}`;
      throw tooLong(place, this.options, 'Check that its quotes close');
    };
    const later = (): Iterable<Buffer> => this.#source.pieces(this.#range[1], Infinity, this.#range[1]);
    try {
      for (const bytes of this.#emptyRows.watching(this.#pieces(scanner), later)) {
        const mayBeEscaped = this.options.unescapeFormulas && bytes.includes("'");
        const piece = quick && scansQuickly(this.dialect) && !mayBeEscaped ? this.#source.asPiece(bytes) : undefined;
        for (let at = 0, misses = 0; at < bytes.length; misses++) {
          if (piece && !scanner.inQuotes) {
            at = quick!.scan(piece, at, rows, this.malformed.lines, scanner.lines);
            scanner.lines += quick!.lines;
          }
          const careful = bytes.subarray(at, (at = piece && misses < MAX_MISSES ? lineEnd(bytes, at) : bytes.length));
          scanner.scan(this.#source.decode(careful), onRecord);
        }
        refuseLong();
        yield this.malformed.traced(rows);
        rows = [];
      }
      const expected = this.#source.splittable ? this.split.guessed?.endsInQuotes : undefined;
      if (expected !== undefined && expected !== scanner.inQuotes) throw wrongGuess(this.split.path);
      for (const piece of scanner.unfinished ? later() : []) {
        scanner.scan(this.#source.decode(piece), (record, line) => (onRecord(record, line), true));
        refuseLong();
        if (!scanner.unfinished) break;
      }
      if (scanner.unfinished) {
        const problem = 'a quote is never closed, so the file is truncated or damaged';
        const remedy = 'If its quotes are plain text, pass { quote: false }';
        throw this.malformed.error(scanner.open.line, `${problem}: ${preview(scanner.open.text)}. ${remedy}`);
      }
      yield this.malformed.traced(rows);
    } finally {
      this.malformed.report();
    }
  }

  /** The split's lines of data, in pieces. Those before the data are only counted. */
  *#pieces(scanner: RecordScanner): Generator<Buffer> {
    let toSkip = this.split.start === 0 ? this.dialect.preamble.lines : 0;
    scanner.lines = toSkip;
    for (const piece of this.#source.pieces(...this.#range)) {
      let from = 0;
      for (; toSkip > 0 && from >= 0 && from < piece.length; toSkip--) from = LINE_BREAKS.first(piece, from);
      if (from >= 0 && from < piece.length) yield piece.subarray(from);
    }
  }

  #checking(onFields: (fields: string[], line: number) => void): (record: string, line: number) => void {
    const { delimiter, columns, named, multiline } = this.dialect;
    const split = fieldSplitter(this.dialect);
    return (record, line) => {
      if (isBlank(record, delimiter) && !this.#emptyRows.keeps(record)) return;
      const fields = this.options.unescapeFormulas ? split(record)?.map(unescaped) : split(record);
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
