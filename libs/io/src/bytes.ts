/** Streams of bytes are synchronous iterables of buffers. */
import { truncated } from './fs/errors.js';

/** Small enough that the text of a piece is a young object, which V8 frees cheaply. */
export const PIECE_BYTES = 64 * 1024;

export function asBuffer({ buffer, byteOffset, length }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, length);
}

export function joined(pieces: Buffer[]): Buffer {
  return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
}

/** The same bytes, in pieces that are neither empty nor large. */
export function* inPieces(chunks: Iterable<Uint8Array>, pieceBytes = PIECE_BYTES): Generator<Buffer> {
  for (const chunk of chunks) {
    const bytes = asBuffer(chunk);
    for (let at = 0; at < bytes.length; at += pieceBytes) yield bytes.subarray(at, at + pieceBytes);
  }
}

/** The first `length` bytes, or all if there are fewer. */
export function headOf(chunks: Iterable<Buffer>, length: number): Buffer {
  const pieces: Buffer[] = [];
  let bytes = 0;
  for (const chunk of chunks) {
    pieces.push(chunk);
    if ((bytes += chunk.length) >= length) break;
  }
  return joined(pieces).subarray(0, length);
}

/** Reads fields from a stream. Running out of bytes in one is an error that says `path` is truncated. */
export class ByteStream {
  readonly #chunks: Iterator<Buffer>;
  #chunk: Buffer = Buffer.alloc(0);
  #at = 0;
  #base: number;

  constructor(
    chunks: Iterable<Buffer>,
    private readonly path: string,
    start = 0,
  ) {
    this.#chunks = chunks[Symbol.iterator]();
    this.#base = start;
  }

  /** Where the next byte is. */
  get position(): number {
    return this.#base + this.#at;
  }

  get ended(): boolean {
    while (this.#at === this.#chunk.length) {
      const next = this.#chunks.next();
      if (next.done) return true;
      [this.#base, this.#chunk, this.#at] = [this.position, next.value, 0];
    }
    return false;
  }

  byte(): number {
    if (this.#at === this.#chunk.length && this.ended) throw truncated(this.path);
    return this.#chunk[this.#at++];
  }

  /** Big-endian. */
  int32(): number {
    return (this.byte() << 24) | (this.byte() << 16) | (this.byte() << 8) | this.byte();
  }

  /** It may be a view of a chunk. */
  take(length: number): Buffer {
    const pieces: Buffer[] = [];
    for (let left = length; left > 0;) {
      if (this.ended) throw truncated(this.path);
      const piece = this.#chunk.subarray(this.#at, this.#at + left);
      pieces.push(piece);
      this.#at += piece.length;
      left -= piece.length;
    }
    return joined(pieces);
  }
}
