/** LZ4 blocks, in the ways that Parquet's writers have stored them. */
import { lazily } from '../lazily.js';

const lz4 = lazily<typeof import('lz4-napi')>('lz4-napi');

const FRAME_MAGIC = 0x184d2204;

/** It gives at most `limit` bytes. */
export function unlz4Block(block: Buffer, limit: number): Buffer {
  const sized = Buffer.concat([Buffer.alloc(4), block]);
  sized.writeUInt32LE(limit);
  return lz4().uncompressSync(sized);
}

/** The codec that is called LZ4 is Hadoop's framing to some writers and a bare block to others. Nothing says which. */
export function unlz4Legacy(page: Buffer, length: number): Buffer {
  if (page.length >= 4 && page.readUInt32LE() === FRAME_MAGIC) return lz4().decompressFrameSync(page);
  try {
    return unlz4Hadoop(page, length);
  } catch {
    return unlz4Block(page, length);
  }
}

/** Each run has its length, and then blocks that each have their stored length. */
function unlz4Hadoop(page: Buffer, length: number): Buffer {
  const pieces: Buffer[] = [];
  let [at, missing] = [0, length];
  while (at < page.length) {
    let left = page.readUInt32BE(at);
    if ((missing -= left) < 0) break;
    for (at += 4; left > 0; left -= pieces.at(-1)!.length) {
      const end = at + 4 + page.readUInt32BE(at);
      pieces.push(unlz4Block(page.subarray(at + 4, end), left));
      at = end;
    }
  }
  if (missing !== 0 || at !== page.length) throw new Error('it is not in the framing of Hadoop');
  return Buffer.concat(pieces);
}
