/** Format 1 kept state as bytes beside the record, and passed it through the driver. It does so one last time, into logs. */
import { crc32 } from 'node:zlib';
import { MillraceError } from '#plan';
import type { Context } from '#rdd';
import type { AnyRdd, FirstFormatRows } from '../flows/flow.js';
import { unpack } from '../tasks/packing.js';
import type { StreamLease } from './lease.js';

/** By partition, the keys and checksums of the pieces of some rows. */
export interface FirstFormatPieces {
  time: number;
  refs: [key: string, checksum: number][][];
}

export async function readFirstFormat(
  ctx: Context,
  lease: StreamLease,
  { time, refs }: FirstFormatPieces,
): Promise<FirstFormatRows> {
  const partitions: Uint8Array[] = [];
  for (const pieces of refs) {
    const parts: Uint8Array[] = [];
    for (const [key, checksum] of pieces) {
      const part = await lease.read(key);
      parts.push(part && crc32(part) === checksum ? part : damaged(lease.name));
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
