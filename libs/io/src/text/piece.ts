import { isAscii } from 'node:buffer';
import { LINE_BREAKS } from './breaks.js';

/** Some lines of valid UTF-8, for a scanner that works on bytes and makes strings only of what it keeps. */
export class Piece {
  /** Just after the last line break. A scan that stops at breaks needs no other check before this. */
  readonly end: number;
  readonly #isAscii: boolean;
  #latin1?: string;

  constructor(readonly bytes: Buffer) {
    this.end = Math.max(0, LINE_BREAKS.last(bytes));
    this.#isAscii = isAscii(bytes);
  }

  text(start: number, end: number): string {
    const { bytes } = this;
    if (end === start + 1) return String.fromCharCode(bytes[start]);
    if (!this.#isAscii)
      for (let at = start; at < end; at++) if (bytes[at] > 0x7f) return bytes.toString('utf8', start, end);
    return (this.#latin1 ??= bytes.toString('latin1')).substring(start, end);
  }
}

/** Takes the records that it is sure of, and leaves any other to the careful reader, which also gives all errors. */
export interface QuickScanner<T> {
  /** How many lines the last scan took. */
  readonly lines: number;
  /**
   * Adds rows from `start` on. Gives where the first record starts that it did not take. If there are `starts`, it adds
   * the line of each row to them, counting from `firstLine`.
   */
  scan(piece: Piece, start: number, rows: T[], starts?: number[], firstLine?: number): number;
}

/** After this many lines that a scanner did not take, it is quicker to read the rest of a piece carefully. */
export const MAX_MISSES = 64;

export function lineEnd(bytes: Buffer, start: number): number {
  const end = LINE_BREAKS.first(bytes.subarray(start), 0);
  return end < 0 ? bytes.length : start + end;
}
