/** How a container's blocks are compressed. */
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { asBuffer } from '../bytes.js';
import { codecNamed, type Compress } from '../compression/codecs.js';
import { snappy } from '../compression/snappy.js';
import { lazily } from '../lazily.js';

const checksums = lazily<typeof import('@node-rs/crc32')>('@node-rs/crc32');
const lz4 = lazily<typeof import('lz4-napi')>('lz4-napi');

/** What each codec that can be written is called in a file. */
export const CODEC_IDS = { snappy: 'snappy', deflate: 'deflate', zstd: 'zstandard', none: 'null' } as const;
export type AvroCodecName = keyof typeof CODEC_IDS;

/** Gives `undefined`, and does not make them, for more than `limit` bytes. */
type Inflate = (block: Buffer, limit: number, path: string) => Buffer | undefined;

function streamed(name: 'zstd' | 'bzip2'): Inflate {
  return (block, limit, path) => {
    const pieces: Uint8Array[] = [];
    let length = 0;
    for (const piece of codecNamed(name).inflate([block], path)) {
      if ((length += piece.length) > limit) return undefined;
      pieces.push(piece);
    }
    return Buffer.concat(pieces);
  };
}

function inflateRaw(block: Buffer, limit: number): Buffer | undefined {
  try {
    return inflateRawSync(block, { maxOutputLength: limit });
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

function unsnappy(block: Buffer, limit: number): Buffer | undefined {
  let length = 0;
  for (let at = 0; at < 5 && (at === 0 || block[at - 1] > 0x7f); at++) length += (block[at] & 0x7f) * 128 ** at;
  if (length > limit) return undefined;
  const raw = snappy().uncompressSync(block.subarray(0, -4)) as Buffer;
  if (checksums().crc32(raw) !== block.readUInt32BE(block.length - 4)) throw new Error('wrong checksum');
  return raw;
}

export const INFLATERS = new Map<string, Inflate>([
  ['null', (block) => block],
  ['deflate', inflateRaw],
  ['snappy', unsnappy],
  ['zstandard', streamed('zstd')],
  ['bzip2', streamed('bzip2')],
  // fastavro's own.
  ['lz4', (block, limit) => (block.readUInt32LE() > limit ? undefined : lz4().uncompressSync(block))],
]);

export async function compressorOf(codec: AvroCodecName): Promise<Compress> {
  if (codec === 'zstd') return codecNamed(codec).compressor!();
  if (codec !== 'snappy') return codec === 'deflate' ? deflateRawSync : (bytes) => bytes;
  return (bytes) => {
    const sum = Buffer.allocUnsafe(4);
    sum.writeUInt32BE(checksums().crc32(asBuffer(bytes)));
    return Buffer.concat([snappy().compressSync(asBuffer(bytes)), sum]);
  };
}
