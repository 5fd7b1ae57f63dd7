/** Inflates what producers compress, up to a limit. */
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { Decompress } from 'fzstd';
import { decompressFrame } from 'lz4-napi';
import { uncompressSync } from 'snappy';

/** A megabyte on the wire can stand for gigabytes. */
export const MAX_INFLATED_BYTES = 64 * 1024 * 1024;

/** Java's producer cuts snappy into blocks behind this header and two version numbers. librdkafka does not. */
const XERIAL_HEADER = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_START = XERIAL_HEADER.length + 8;

class Inflated {
  readonly #pieces: Uint8Array[] = [];
  #bytes = 0;

  add(piece: Uint8Array): this {
    if ((this.#bytes += piece.length) > MAX_INFLATED_BYTES) throw new RangeError('The batch is too large.');
    this.#pieces.push(piece);
    return this;
  }

  join(): Buffer {
    return Buffer.concat(this.#pieces);
  }
}

function unsnappy(packed: Buffer): Buffer {
  if (!packed.subarray(0, XERIAL_HEADER.length).equals(XERIAL_HEADER)) {
    return new Inflated().add(uncompressSync(packed) as Buffer).join();
  }
  const inflated = new Inflated();
  for (let at = XERIAL_START; at < packed.length;) {
    const end = at + 4 + packed.readUInt32BE(at);
    inflated.add(uncompressSync(packed.subarray(at + 4, end)) as Buffer);
    at = end;
  }
  return inflated.join();
}

function unzstd(packed: Buffer): Buffer {
  const inflated = new Inflated();
  new Decompress((piece) => inflated.add(piece.slice())).push(packed, true);
  return inflated.join();
}

/** In the order of their numbers, from 1. */
const inflaters: Record<'GZIP' | 'Snappy' | 'LZ4' | 'ZSTD', (packed: Buffer) => Buffer | Promise<Buffer>> = {
  GZIP: (packed) => promisify(gunzip)(packed, { maxOutputLength: MAX_INFLATED_BYTES }),
  Snappy: unsnappy,
  LZ4: async (packed) => new Inflated().add(await decompressFrame(packed)).join(),
  ZSTD: unzstd,
};

/** `codec` is its number in a batch's attributes. */
export async function inflate(codec: number, packed: Buffer): Promise<Buffer> {
  return Object.values(inflaters)[codec - 1](packed);
}
