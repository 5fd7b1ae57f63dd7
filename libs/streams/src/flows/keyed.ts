import type { RDD } from '#rdd';
import type { AnyRdd, Batch, Kept, Spring } from './flow.js';

/** A keyed state's rows, in `wanted` partitions by the hash of their keys. Only a change of that number moves them. */
export function placedState(
  { ctx }: Spring,
  { shelves: [shelf] }: Kept,
  batch: Batch,
  wanted?: number,
): { rows: AnyRdd; partitions: number } {
  const partitions = wanted ?? shelf?.partitions.length ?? ctx.defaultParallelism;
  if (!shelf) return { rows: ctx.parallelize([], partitions), partitions };
  const rows: RDD<[unknown, unknown]> = batch.open(shelf);
  return { rows: (partitions === shelf.partitions.length ? rows : rows.partitionBy(partitions)) as AnyRdd, partitions };
}
