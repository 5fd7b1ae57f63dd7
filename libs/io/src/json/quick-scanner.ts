/**
 * Reads some fields of JSON Lines in one pass over the bytes. All of each line is checked, but only those fields are
 * built. Lines mostly have the same keys in the same order, so each key is first compared with what came next last time.
 */
import { type RecordMaker, recordMaker } from '#codec';
import { type Fields, setField } from '../records.js';
import type { Piece, QuickScanner } from '../text/piece.js';
import { plainNumber } from '../text/plain-values.js';
import { parseJson } from './parse.js';
import { afterSpaces, afterString, afterValue } from './syntax.js';

const [LF, CR, QUOTE, COMMA, COLON, POINT, OPEN, CLOSE] = Buffer.from('\n\r",:.{}');

const MAX_MEMBERS = 4096;
const MIN_LEAD_BYTES = 4;

interface Member {
  /** How many bytes lead up to its value, such as `, "id": `. */
  length: number;
  /** Those bytes. The last word overlaps the one before, if the length is no multiple of four. */
  words: Int32Array;
  slot: number;
  next: Member | undefined;
}

export class QuickJsonScanner implements QuickScanner<Fields> {
  lines = 0;
  readonly #members = new Map<string, Member>();
  readonly #start: Member = { length: 0, words: new Int32Array(), slot: -1, next: undefined };
  #values: unknown[] = [];
  readonly #maker: RecordMaker;

  constructor(private readonly fields: readonly string[]) {
    this.#maker = recordMaker(fields);
  }

  scan(piece: Piece, start: number, rows: Fields[], starts?: number[], firstLine = 0): number {
    const { bytes } = piece;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    // V8 must note every young value that is stored in an old array.
    this.#values = this.fields.map(() => undefined);
    for (this.lines = 0; start < piece.end; this.lines++) {
      const next = this.#line(piece, view, start);
      if (next < 0) break;
      rows.push(this.#row());
      starts?.push(firstLine + this.lines);
      start = next;
    }
    return start;
  }

  /** Gives where the next line starts, or -1. */
  #line(piece: Piece, view: DataView, start: number): number {
    const { bytes, end: limit } = piece;
    const values = this.#values;
    for (let slot = 0; slot < values.length; slot++) values[slot] = undefined;
    let at = start;
    let last = this.#start;
    do {
      let member = last.next;
      if (member === undefined || !leadsAt(member, view, at, limit)) {
        member = last.next = this.#memberAt(piece, view, at, last === this.#start ? OPEN : COMMA);
        if (member === undefined) return -1;
      }
      const from = afterSpaces(bytes, at + member.length);
      if ((at = afterValue(bytes, from, 0)) < 0) return -1;
      if (member.slot >= 0) values[member.slot] = valueOf(piece, from, at);
      at = afterSpaces(bytes, at);
      last = member;
    } while (bytes[at] !== CLOSE);
    at = afterSpaces(bytes, at + 1);
    if (bytes[at] === CR) return at + 1 < limit && bytes[at + 1] === LF ? at + 2 : at + 1;
    return bytes[at] === LF ? at + 1 : -1;
  }

  #memberAt(piece: Piece, view: DataView, start: number, opener: number): Member | undefined {
    const { bytes } = piece;
    if (bytes[start] !== opener) return undefined;
    const keyStart = afterSpaces(bytes, start + 1);
    const keyEnd = bytes[keyStart] === QUOTE ? afterString(bytes, keyStart) : -1;
    const end = keyEnd < 0 ? -1 : afterSpaces(bytes, keyEnd) + 1;
    if (end < 0 || bytes[end - 1] !== COLON) return undefined;
    const lead = piece.text(start, end);
    const known = this.#members.get(lead);
    if (known || this.#members.size === MAX_MEMBERS) return known;
    const length = end - start;
    const words = Int32Array.from({ length: Math.ceil(length / MIN_LEAD_BYTES) }, (_, word) =>
      view.getInt32(start + Math.min(4 * word, length - 4), true),
    );
    const slot = this.fields.indexOf(JSON.parse(piece.text(keyStart, keyEnd)) as string);
    const member = { length, words, slot, next: undefined };
    this.#members.set(bytes.toString('utf8', start, end), member);
    return member;
  }

  #row(): Fields {
    const values = this.#values;
    let slot = 0;
    while (slot < values.length && values[slot] !== undefined) slot++;
    if (slot === values.length) return this.#maker.one(values);
    const row: Fields = {};
    for (slot = 0; slot < values.length; slot++)
      if (values[slot] !== undefined) setField(row, this.fields[slot], values[slot]);
    return row;
  }
}

function leadsAt({ length, words }: Member, view: DataView, at: number, limit: number): boolean {
  if (at + length >= limit) return false;
  const last = words.length - 1;
  for (let word = 0; word < last; word++) if (view.getInt32(at + 4 * word, true) !== words[word]) return false;
  return view.getInt32(at + length - 4, true) === words[last];
}

const BACKSLASH = 0x5c;

function valueOf(piece: Piece, start: number, end: number): unknown {
  const { bytes } = piece;
  if (bytes[start] === QUOTE) {
    let at = start;
    while (at < end && bytes[at] !== BACKSLASH) at++;
    return at === end ? piece.text(start + 1, end - 1) : JSON.parse(piece.text(start, end));
  }
  const number = plainNumber(bytes, start, end, POINT);
  if (number === number) return number;
  const text = piece.text(start, end);
  return text === 'true' ? true : text === 'false' ? false : text === 'null' ? null : parseJson(text);
}
