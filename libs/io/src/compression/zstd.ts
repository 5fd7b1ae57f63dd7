/** The library passes over a frame's checksum, so frames are followed here, and it is given a block at a time. */
import { ByteStream } from '../bytes.js';
import { lazily } from '../lazily.js';
import { XxHash64 } from './xxhash.js';

const fzstd = lazily<typeof import('fzstd')>('fzstd');

const [MAGIC, SKIPPABLE] = [0xfd2fb528, 0x184d2a5];
/** A block of this type stores one byte, however many it stands for. */
const RUN = 1;

export function* unzstd(chunks: Iterable<Buffer>, path: string): Generator<Uint8Array> {
  const stream = new ByteStream(chunks, path);
  do {
    const magic = stream.take(4);
    if (magic.readUInt32LE() === MAGIC) yield* frame(stream, magic);
    else if (magic.readUInt32LE() >>> 4 === SKIPPABLE) stream.take(stream.take(4).readUInt32LE());
    else throw new Error('invalid zstd data');
  } while (!stream.ended);
}

function* frame(stream: ByteStream, magic: Buffer): Generator<Uint8Array> {
  const flags = stream.byte();
  const isOneSegment = (flags >> 5) & 1;
  const headerBytes = 1 - isOneSegment + [0, 1, 2, 4][flags & 3] + [isOneSegment, 2, 4, 8][flags >> 6];
  const hash = flags & 4 ? new XxHash64() : undefined;
  const out: Uint8Array[] = [];
  const decoder = new (fzstd().Decompress)((piece) => void (hash?.update(piece), out.push(piece)));
  let pending = [magic, Buffer.of(flags), stream.take(headerBytes)];
  for (let isLast = false; !isLast; pending = []) {
    const header = stream.take(3);
    const fields = header.readUIntLE(0, 3);
    isLast = (fields & 1) === 1;
    pending.push(header, stream.take(((fields >> 1) & 3) === RUN ? 1 : fields >> 3));
    const checksum = isLast && hash ? stream.take(4) : undefined;
    decoder.push(Buffer.concat(checksum ? [...pending, checksum] : pending), isLast);
    if (checksum && checksum.readUInt32LE() !== Number(hash!.digest() & 0xffffffffn)) throw new Error('wrong checksum');
    yield* out.splice(0);
  }
}
