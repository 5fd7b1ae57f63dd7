/**
 * Rows in a stream's store, as a chain of pieces that each name the one before. Any attempt may add to a log, and only the
 * chain whose head is committed counts. A piece is a version byte, a CRC-32 of the rest, a count, and frames of blocks.
 */
import { randomBytes } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { decodeBlock, rowsOf } from '#codec';
import { joinFrames, MillraceError, splitFrames, stateIsGone, type StateLink } from '#plan';
import { currentTask, toBlocks } from '#runtime';

const VERSION = 1;
const HEADER_BYTES = 9;
const PIECE_BYTES = 1024 * 1024;
const ROWS_AT_ONCE = 1024;
const LINKS_AT_ONCE = 500;

export interface LogAddress {
  place: string;
  log: string;
}

/** The ids of a chain's ends. */
export interface Chain {
  first: string;
  head: string;
  bytes: number;
}

/** Encodes rows as they come. */
export class Blocks {
  bytes = 0;
  #blocks: Uint8Array[] = [];
  #rows: unknown[] = [];

  /** Gives whether `bytes` has grown. */
  push(row: unknown): boolean {
    return this.#rows.push(row) === ROWS_AT_ONCE && this.seal() > 0;
  }

  /** Encodes the rows that wait, and gives the number of blocks. */
  seal(): number {
    for (const block of toBlocks([this.#rows]) as Iterable<Uint8Array>) {
      this.#blocks.push(block);
      this.bytes += block.length;
    }
    this.#rows = [];
    return this.#blocks.length;
  }

  take(): Uint8Array[] {
    this.seal();
    this.bytes = 0;
    return this.#blocks.splice(0);
  }
}

/** `news` counts the blocks that come before any that only repeat what the log has said. */
export function pieceOf(blocks: Uint8Array[], news = blocks.length): Uint8Array {
  const piece = Buffer.concat([Buffer.alloc(HEADER_BYTES, VERSION), joinFrames(blocks)]);
  piece.writeUInt32LE(news, 5);
  piece.writeUInt32LE(crc32(piece.subarray(5)), 1);
  // A small Buffer is a view of a pool, all of which would be copied to another thread.
  return piece.length === piece.buffer.byteLength ? piece : new Uint8Array(piece);
}

export function* batchesIn<Row>(piece: Uint8Array, onlyNews = false): Generator<Row[]> {
  const view = Buffer.from(piece.buffer, piece.byteOffset, piece.length);
  if (view.length < HEADER_BYTES || view.readUInt32LE(1) !== crc32(view.subarray(5))) throw damagedState();
  if (view[0] !== VERSION)
    throw new MillraceError(
      'MILLRACE_UNSUPPORTED_VERSION',
      `A stream's state is in format ${view[0]}. Upgrade Millrace.`,
    );
  const blocks = [...splitFrames(view.subarray(HEADER_BYTES))];
  for (const block of onlyNews ? blocks.slice(0, view.readUInt32LE(5)) : blocks)
    yield rowsOf(decodeBlock(block)) as Row[];
}

export function damagedState(): MillraceError {
  return new MillraceError(
    'MILLRACE_CORRUPT_DATA',
    "A part of the stream's state is missing or damaged. Restore it from a backup, or use a new name to start over.",
  );
}

/** One attempt's pieces. */
export class LogWriter {
  /** Absent until a piece has been written. */
  chain?: Chain;
  readonly blocks = new Blocks();
  readonly #attempt = randomBytes(6).toString('hex');
  #pieces = 0;
  #news?: number;

  /** `version` is greater than that of any piece before. */
  constructor(
    private readonly address: LogAddress,
    private readonly version: number,
    private readonly parent = '',
    private readonly onPiece?: (piece: Uint8Array) => void,
  ) {}

  push(row: unknown): void {
    if (this.blocks.push(row) && this.blocks.bytes >= PIECE_BYTES) this.flush();
  }

  /** The rows from now on only repeat what the log has said. */
  startRepeating(): void {
    this.#news = this.blocks.seal();
  }

  flush(): void {
    const blocks = this.blocks.take();
    if (blocks.length === 0) return;
    const piece = pieceOf(blocks, this.#news);
    const sortable = (count: number, digits: number): string => count.toString(36).padStart(digits, '0');
    const id = `${sortable(this.version, 8)}-${sortable(this.#pieces++, 4)}-${this.#attempt}`;
    const { first = id, head: parent = this.parent, bytes = 0 } = this.chain ?? {};
    currentTask().host.call('writeState', this.address.place, this.address.log, { id, parent }, piece);
    this.chain = { first, head: id, bytes: bytes + piece.length };
    this.#news &&= 0;
    this.onPiece?.(piece);
  }
}

/** The links from `first` to `head`, oldest first, or `undefined` if they do not join up. */
export function linksOf({ place, log }: LogAddress, first: string, head: string): StateLink[] | undefined {
  const listed = new Map(
    currentTask()
      .host.call('listState', place, log, first, head)
      .map((link) => [link.id, link]),
  );
  const links: StateLink[] = [];
  for (let link = listed.get(head); link; link = listed.get(link.parent)) {
    links.push(link);
    if (link.id === first) return links.reverse();
  }
  return undefined;
}

export function* piecesOf({ place, log }: LogAddress, links: StateLink[] | undefined): Generator<Uint8Array> {
  const task = currentTask();
  if (!links) throw stateIsGone();
  for (let at = 0; at < links.length;) {
    task.throwIfAborted();
    const pieces = task.host.call('readState', place, log, links.slice(at, at + LINKS_AT_ONCE));
    if (pieces.length === 0) throw stateIsGone();
    at += pieces.length;
    yield* pieces;
  }
}
