/** Format 1 kept state as bytes beside the record, and passed it through the driver. It does so one last time, into logs. */
import { crc32 } from 'node:zlib';
import { MillraceError } from '#plan';
import type { Context } from '#rdd';
import type { AnyRdd, FirstFormatRows } from '../flows/flow.js';
import { unpack } from '../tasks/packing.js';
import type { Hold } from './hold.js';

/** By partition, the keys and checksums of the pieces of some rows. */
export interface Shelf {
  time: number;
  refs: [key: string, checksum: number][][];
}

export async function readShelf(ctx: Context, hold: Hold, { time, refs }: Shelf): Promise<FirstFormatRows> {
  const partitions: Uint8Array[] = [];
  for (const pieces of refs) {
    const parts: Uint8Array[] = [];
    for (const [key, checksum] of pieces) {
      const part = await hold.read(key);
      parts.push(part && crc32(part) === checksum ? part : damaged(hold.name));
    }
    partitions.push(Buffer.concat(parts));
  }
  const rows = ctx.parallelize(partitions, partitions.length).flatMap(unpack as never) as AnyRdd;
  return { time, rows, partitions: partitions.length };
}

function damaged(name: string): never {
  throw new MillraceError(
    'MILLRACE_CORRUPT_DATA',
    `A part of the state of the stream ${name} is missing or damaged. Restore it from a backup, or use a new name to start over.`,
  );
}
