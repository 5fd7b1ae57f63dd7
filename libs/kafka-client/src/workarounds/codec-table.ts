/** kafkajs reads only gzip, and with no limit. Users' producers also compress with snappy, lz4 and zstd. */
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import kafkajs from 'kafkajs';
import { inflate } from '../codecs.js';

/** Enough for any batch that a producer makes. */
const STAND_INS = 2 ** 20;
/** The attributes of a record are unused, and always 0. These mark the first stand-in, and the others. */
export const FIRST_STAND_IN = 1;
export const LATER_STAND_IN = 2;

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

/**
 * kafkajs keeps its codecs in one table for the process, so this is only for the scheduler, where no user's program runs.
 * Of these it can write only gzip.
 */
export function registerCodecs(): void {
  const { GZIP, Snappy, LZ4, ZSTD } = kafkajs.CompressionTypes;
  for (const codec of [GZIP, Snappy, LZ4, ZSTD] as (1 | 2 | 3 | 4)[]) {
    kafkajs.CompressionCodecs[codec] = () => ({
      compress: codec === GZIP ? ({ buffer }: { buffer: Buffer }) => promisify(gzip)(buffer) : undefined,
      decompress: (packed: Buffer) => inflate(codec, packed).catch(standIns),
    });
  }
}
