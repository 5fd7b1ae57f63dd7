/** kafkajs reads only gzip, and with no limit. Users' producers also compress with snappy, lz4 and zstd. */
import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { Decompress } from 'fzstd';
import kafkajs from 'kafkajs';
import { decompressFrame } from 'lz4-napi';
import { uncompressSync } from 'snappy';

/** A megabyte on the wire can stand for gigabytes. */
export const MAX_INFLATED_BYTES = 64 * 1024 * 1024;

/** Java's producer cuts snappy into blocks behind this header and two version numbers. librdkafka does not. */
const XERIAL_HEADER = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_START = XERIAL_HEADER.length + 8;

/** Enough for any batch that a producer makes. */
const STAND_INS = 2 ** 20;
/** The attributes of a record are unused, and always 0. These mark the first stand-in, and the others. */
export const FIRST_STAND_IN = 1;
export const LATER_STAND_IN = 2;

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

/**
 * A codec that throws would stop its partition for good, and it is told neither the batch's offsets nor its count. So it
 * gives empty records instead, of which kafkajs takes as many as the batch had, and the consumer moves past them.
 */
function standIns(): Buffer {
  const records = Buffer.alloc(10 * STAND_INS);
  for (let index = 0; index < STAND_INS; index++) {
    const delta = 2 * index;
    const offset = [(delta & 0x7f) | 0x80, ((delta >> 7) & 0x7f) | 0x80, ((delta >> 14) & 0x7f) | 0x80, delta >> 21];
    // As zigzag varints: a length of 9, the attributes, no time, the offset, a null key and value, and no headers.
    records.set([18, index === 0 ? FIRST_STAND_IN : LATER_STAND_IN, 0, ...offset, 1, 1, 0], 10 * index);
  }
  return records;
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

/** kafkajs keeps its codecs in one table for the process. Of these it can write only gzip, as before. */
export function registerCodecs(): void {
  for (const [name, inflater] of Object.entries(inflaters)) {
    kafkajs.CompressionCodecs[kafkajs.CompressionTypes[name as keyof typeof inflaters]] = () => ({
      compress: name === 'GZIP' ? ({ buffer }: { buffer: Buffer }) => promisify(gzip)(buffer) : undefined,
      decompress: (packed: Buffer) => Promise.resolve(packed).then(inflater).catch(standIns),
    });
  }
}
