import { ByteStream, PIECE_BYTES } from '../bytes.js';
import { lazily } from '../lazily.js';

interface Input {
  readByte(): number;
  read(target: Buffer, offset: number, length: number): number;
}

/** Its public calls decode a whole file in one go. These do a block at a time, so its version is pinned. */
interface Bunzip {
  streamCRC: number;
  reader: { read(bits: number): number };
  _init_block(): boolean;
  _read_bunzip(): void;
}

const library = lazily<new (input: Input, output: { writeByte(byte: number): void }) => Bunzip>('seek-bzip');

/** Reads several streams in a row as one, as parallel compressors write them. Every checksum is verified. */
export function* unbzip2(chunks: Iterable<Buffer>, path: string): Generator<Uint8Array> {
  const stream = new ByteStream(chunks, path);
  const input: Input = {
    readByte: () => stream.byte(),
    read: (target, offset, length) => stream.take(length).copy(target, offset),
  };
  const full: Buffer[] = [];
  let [piece, filled] = [Buffer.allocUnsafe(PIECE_BYTES), 0];
  const writeByte = (byte: number): void => {
    piece[filled++] = byte;
    if (filled < PIECE_BYTES) return;
    full.push(piece);
    [piece, filled] = [Buffer.allocUnsafe(PIECE_BYTES), 0];
  };
  do {
    const decoder = new (library())(input, { writeByte });
    while (decoder._init_block()) {
      decoder._read_bunzip();
      yield* full.splice(0);
    }
    if (decoder.reader.read(32) >>> 0 !== decoder.streamCRC) throw new Error('wrong checksum');
  } while (!stream.ended);
  yield piece.subarray(0, filled);
}
