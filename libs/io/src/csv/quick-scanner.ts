/** Reads ordinary CSV records from their bytes. Typed fields are checked even if they are not kept. */
import { PIECE_BYTES } from '../bytes.js';
import { plainNumber, plainTime } from '../text/plain-values.js';
import type { Piece, QuickScanner } from '../text/piece.js';
import type { Dialect } from './dialect.js';
import { findStops } from './stops.js';
import { Ambiguous, type Parse, WRONG } from './values.js';

const [LF, CR, SPACE] = [0x0a, 0x0d, 0x20];
const NO_BYTE = -1;
/** A longer piece is one long line, and listing its stops could take four times its size. */
const MAX_PIECE_BYTES = 4 * 1024 * 1024;

/** The form that most of a column's fields are expected to have, which is read without making a string. */
export const Form = { Text: 0, Number: 1, BigInt: 2, Date: 3, Other: 4 } as const;

export interface QuickColumn {
  form: (typeof Form)[keyof typeof Form];
  /** The byte of the decimal mark, or -1 if only whole numbers are plain. */
  mark: number;
  /** Whether the mark may as well be one between thousands, in a number such as 1.234. */
  markIsUnsure: boolean;
  /** For a field in any other form. Absent for text. */
  parse: Parse | undefined;
  /** Its place among the values of a row, or -1 if it is not kept. */
  slot: number;
}

export function scansQuickly({ delimiter, skipSpaces, named, columns }: Dialect): boolean {
  return delimiter < '\x80' && !(skipSpaces && delimiter === ' ') && named === columns.length && named > 0;
}

const isRead = ({ slot, form }: QuickColumn): boolean => slot >= 0 || form !== Form.Text;

export class QuickCsvScanner<T> implements QuickScanner<T> {
  lines = 0;
  /** Made anew for each piece, since V8 must note every young value that is stored in an old array. */
  #values: unknown[] = [];
  readonly #delimiter: number;
  readonly #quote: number;
  /** Where in the piece a field may end, and which of them comes next. */
  #stops = new Int32Array(0);
  #next = 0;
  #piece?: Piece;
  /** How many line breaks the record has in its fields. */
  #breaks = 0;
  readonly #isRead: Uint8Array;

  constructor(
    private readonly dialect: Dialect,
    private readonly columns: QuickColumn[],
    private readonly makeRow: (values: unknown[]) => T,
  ) {
    this.#isRead = Uint8Array.from(columns, (column) => Number(isRead(column)));
    this.#delimiter = dialect.delimiter.charCodeAt(0);
    this.#quote = dialect.quote ? dialect.quote.charCodeAt(0) : NO_BYTE;
  }

  /** A column may be replaced between scans. */
  replace(index: number, column: QuickColumn): void {
    this.columns[index] = column;
    this.#isRead[index] = Number(isRead(column));
  }

  scan(piece: Piece, start: number, rows: T[], starts?: number[], firstLine = 0): number {
    this.lines = 0;
    if (piece.end > MAX_PIECE_BYTES) return start;
    if (piece !== this.#piece) this.#begin(piece);
    while (start < piece.end && !this.#isBlank(piece.bytes, start)) {
      while (this.#stops[this.#next] < start) this.#next++;
      const next = this.#record(piece, start);
      if (next < 0) break;
      rows.push(this.makeRow(this.#values));
      starts?.push(firstLine + this.lines - this.#breaks - 1);
      start = next;
    }
    return start;
  }

  #begin(piece: Piece): void {
    if (this.#stops.length < piece.end) this.#stops = new Int32Array(piece.end + PIECE_BYTES);
    findStops(piece.bytes, piece.end, this.#delimiter, this.#quote === NO_BYTE ? LF : this.#quote, this.#stops);
    [this.#piece, this.#next, this.#values] = [piece, 0, this.columns.map(() => null)];
  }

  #isBlank(bytes: Buffer, start: number): boolean {
    for (let at = start; ; at++) {
      const byte = bytes[at];
      if (byte > SPACE && byte !== this.#delimiter) return false;
      if (byte === LF || byte === CR) return true;
    }
  }

  /** Gives where the next record starts, or -1. It is kept small, for fields that end at the next delimiter. */
  #record(piece: Piece, from: number): number {
    const { bytes } = piece;
    const { columns } = this;
    const last = columns.length - 1;
    const delimiter = this.dialect.skipSpaces ? NO_BYTE : this.#delimiter;
    const stops = this.#stops;
    const reads = this.#isRead;
    let next = this.#next;
    let start = from;
    this.#breaks = 0;
    for (let index = 0; ; index++) {
      let end = stops[next++];
      if (bytes[end] !== delimiter) {
        this.#next = next - 1;
        if ((end = this.#field(piece, columns[index], start)) < 0) return -1;
        next = this.#next;
        if (bytes[end] !== this.#delimiter) return index === last ? this.#endRecord(piece, end) : -1;
      } else if (reads[index] === 1 && !this.#take(columns[index], piece, start, end, false)) return -1;
      if (index === last) return -1;
      start = end + 1;
    }
  }

  /** Takes any field. Gives where the delimiter or line break after it is, or -1. */
  #field(piece: Piece, column: QuickColumn, start: number): number {
    const { bytes } = piece;
    const stops = this.#stops;
    const quote = this.#quote;
    if (this.dialect.skipSpaces) while (bytes[start] === SPACE) start++;
    let next = this.#next;
    let end = stops[next++];
    let after = end;
    let isEscaped = false;
    if (bytes[end] === quote && end === start) {
      for (start++; ; isEscaped = true) {
        for (let byte; (byte = bytes[(end = stops[next++])]) !== quote;) {
          if (byte !== LF && byte !== CR) continue;
          if (!this.dialect.multiline || end + 1 >= piece.end) return -1;
          if (byte === LF || bytes[end + 1] !== LF) this.#breaks++;
        }
        if ((after = stops[next++]) !== end + 1) return -1;
        if (bytes[after] !== quote) break;
      }
      if (!this.#endsField(bytes[after])) return -1;
    } else while (!this.#endsField(bytes[end])) end = after = stops[next++];
    this.#next = next;
    return !isRead(column) || this.#take(column, piece, start, end, isEscaped) ? after : -1;
  }

  #endsField(byte: number): boolean {
    return byte === this.#delimiter || byte === LF || byte === CR;
  }

  #endRecord({ bytes, end }: Piece, at: number): number {
    this.lines += this.#breaks + 1;
    return bytes[at] === CR && at + 1 < end && bytes[at + 1] === LF ? at + 2 : at + 1;
  }

  #take(column: QuickColumn, piece: Piece, start: number, end: number, isEscaped: boolean): boolean {
    const { form, slot } = column;
    const { bytes } = piece;
    if (form === Form.Number || form === Form.BigInt) {
      const number = plainNumber(bytes, start, end, column.mark);
      if (number === number && !(column.markIsUnsure && end - start > 4 && bytes[end - 4] === column.mark)) {
        if (slot >= 0) this.#values[slot] = form === Form.Number ? number : BigInt(number);
        return true;
      }
    } else if (form === Form.Date) {
      const time = plainTime(bytes, start, end);
      if (time === time) {
        if (slot >= 0) this.#values[slot] = new Date(time);
        return true;
      }
    } else if (form === Form.Text && !isEscaped) {
      this.#values[slot] = piece.text(start, end);
      return true;
    }
    return this.#takeText(column, piece.text(start, end), isEscaped);
  }

  #takeText({ parse, slot }: QuickColumn, written: string, isEscaped: boolean): boolean {
    const quote = this.dialect.quote as string;
    const text = isEscaped ? written.replaceAll(quote + quote, quote) : written;
    const value = !parse ? text : text.trim() === '' ? null : parse(text.trim());
    if (slot >= 0) this.#values[slot] = value;
    return value !== WRONG && !(value instanceof Ambiguous);
  }
}
