/** Snappy has no file format of its own. Hadoop puts lengths before its blocks, and other tools use "framing". */
import { ByteStream, inPieces } from '../bytes.js';
import { lazily } from '../lazily.js';

/** @internal */
export const snappy = lazily<typeof import('snappy')>('snappy');
/** @internal */
export const checksums = lazily<typeof import('@node-rs/crc32')>('@node-rs/crc32');

/** Hadoop reads a block into a buffer of 256 KiB, which must hold it even if it has grown. */
const BLOCK_BYTES = 192 * 1024;
const MAX_BLOCK_BYTES = 256 * 1024 * 1024;
/** The type and length of the frame that opens a framed stream. */
const FRAMED = 0xff060000 | 0;

export function snappyBlocks(bytes: Uint8Array): Uint8Array {
  const blocks = [...inPieces([bytes], BLOCK_BYTES)].flatMap((raw) => {
    const [lengths, packed] = [Buffer.allocUnsafe(8), snappy().compressSync(raw)];
    lengths.writeInt32BE(packed.length, lengths.writeInt32BE(raw.length));
    return [lengths, packed];
  });
  return blocks.length > 0 ? Buffer.concat(blocks) : Buffer.alloc(4);
}

export function* unsnappy(chunks: Iterable<Buffer>, path: string): Generator<Uint8Array> {
  const stream = new ByteStream(chunks, path);
  while (!stream.ended) {
    let left = stream.int32();
    if (left === FRAMED && stream.take(6).toString() === 'sNaPpY') return yield* frames(stream);
    while (left > 0) {
      const length = stream.int32();
      if (length <= 0 || length > MAX_BLOCK_BYTES) break;
      const raw = snappy().uncompressSync(stream.take(length)) as Buffer;
      left -= raw.length;
      yield raw;
    }
    if (left !== 0) throw new Error('a block has the wrong length');
  }
}

function* frames(stream: ByteStream): Generator<Uint8Array> {
  while (!stream.ended) {
    const type = stream.byte();
    const body = stream.take(stream.take(3).readUIntLE(0, 3));
    if (type >= 0x80) continue;
    if (type > 1) throw new Error(`a frame has the unknown type ${type}`);
    const raw = type === 0 ? (snappy().uncompressSync(body.subarray(4)) as Buffer) : body.subarray(4);
    const sum = checksums().crc32c(raw);
    if ((((sum >>> 15) | (sum << 17)) + 0xa282ead8) >>> 0 !== body.readUInt32LE()) throw new Error('wrong checksum');
    yield raw;
  }
}
