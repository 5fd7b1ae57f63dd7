import { randomUUID } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { blobParts } from '#plan';
import type { RDD } from '#rdd';
import type { Packed } from '../tasks/packing.js';

/** A part of a partition's bytes, as a stream's store has it. */
export type PieceRef = [key: string, checksum: number];

/** Rows that a stream keeps, as bytes. They never change, so what a sink has seen is what is committed. */
export class Shelf {
  private constructor(
    readonly partitions: Uint8Array[],
    readonly refs: PieceRef[][],
    /** Of the batch that it came from, for a window. */
    readonly time: number,
    /** The pieces that the store has yet to be given. */
    readonly unsaved = new Map<string, Uint8Array>(),
  ) {}

  /** Runs a job. `least` is Infinity if there are no rows. */
  static async fill(packed: RDD<Packed>, time: number, signal: AbortSignal): Promise<{ shelf: Shelf; least: number }> {
    const partitions = await packed.collect({ signal });
    const unsaved = new Map<string, Uint8Array>();
    const refs = partitions.map(({ bytes }) =>
      (bytes.length > 0 ? blobParts(bytes) : []).map((piece): PieceRef => {
        const key = randomUUID();
        unsaved.set(key, piece);
        return [key, crc32(piece)];
      }),
    );
    const bytes = partitions.map((partition) => partition.bytes);
    const least = partitions.reduce((found, partition) => Math.min(found, partition.least), Infinity);
    return { shelf: new Shelf(bytes, refs, time, unsaved), least };
  }

  /** `undefined` if a piece is missing or damaged. */
  static async restore(
    refs: PieceRef[][],
    time: number,
    read: (key: string) => Promise<Uint8Array | undefined>,
  ): Promise<Shelf | undefined> {
    const partitions: Uint8Array[] = [];
    for (const pieces of refs) {
      const parts: Uint8Array[] = [];
      for (const [key, checksum] of pieces) {
        const part = await read(key);
        if (!part || crc32(part) !== checksum) return undefined;
        parts.push(part);
      }
      partitions.push(Buffer.concat(parts));
    }
    return new Shelf(partitions, refs, time);
  }
}
