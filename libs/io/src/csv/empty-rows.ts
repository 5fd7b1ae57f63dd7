/**
 * A record of bare delimiters, or an empty line in a file of one column, is a row of nulls from pandas or DuckDB, and
 * only a gap from a spreadsheet or an editor. The bytes are the same, so what is done with one unasked is a warning.
 */
import type { InputTask } from '../formats.js';
import { lineEnd } from '../text/piece.js';
import type { Dialect } from './dialect.js';
import type { CsvOptions } from './options.js';

/** What a file's start suggests. `gaps` is sure, and under `nullsWithin` those after the last value are gaps. */
export type Emptiness = 'gaps' | 'likelyGaps' | 'nullsWithin' | 'nulls';

export class EmptyRows {
  #isPastValues = false;
  readonly #told = new Set<boolean>();

  constructor(
    private readonly path: string,
    private readonly dialect: Dialect,
    private readonly task: InputTask,
    private readonly options: CsvOptions,
  ) {}

  /** Whether a blank record is a row. */
  keeps(record: string): boolean {
    const { delimiter, columns, emptiness } = this.dialect;
    const { skipEmptyRows } = this.options;
    if (skipEmptyRows || record.split(delimiter).length !== columns.length) return false;
    if (skipEmptyRows === false) return true;
    if (emptiness === 'gaps') return false;
    const isKept = emptiness !== 'likelyGaps' && !this.#isPastValues && record.length === columns.length - 1;
    if (!this.#told.has(isKept)) {
      this.#told.add(isKept);
      this.task.warn(
        `${this.path} has rows with no values, which were ${isKept ? 'kept' : 'skipped'}. To settle it, pass ` +
          '{ skipEmptyRows: false } if they are rows of nulls, or { skipEmptyRows: true } if they are only gaps.',
      );
    }
    return isKept;
  }

  /** The same bytes. Blank lines are held back until it is known whether a value follows, here or in `later` pieces. */
  *watching(pieces: Iterable<Buffer>, later: () => Iterable<Buffer>): Generator<Buffer> {
    if (this.dialect.emptiness !== 'nullsWithin') return yield* pieces;
    const held: Buffer[] = [];
    for (const piece of pieces) {
      const end = this.#endOfValues(piece);
      if (end > 0) yield* [...held.splice(0), piece.subarray(0, end)];
      if (end < piece.length) held.push(piece.subarray(end));
    }
    if (held.length > 0) this.#isPastValues = !this.#hasValues(later());
    yield* held;
  }

  #hasValues(pieces: Iterable<Buffer>): boolean {
    for (const piece of pieces) if (this.#endOfValues(piece) > 0) return true;
    return false;
  }

  /** Where the last line that is not blank ends, or 0. */
  #endOfValues(piece: Buffer): number {
    const delimiter = Buffer.from(this.dialect.delimiter);
    const last = piece.findLastIndex((byte) => byte > 0x20 && !delimiter.includes(byte));
    return last < 0 ? 0 : lineEnd(piece, last);
  }
}
