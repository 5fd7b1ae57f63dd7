import type { RDD } from '#rdd';
import type { Pair } from '#rdd/host';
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

/** `groupByKey`, with each task's values grouped before the shuffle. A batch's keys repeat, and this sends each once. */
export function gathered<K, V>(pairs: RDD<Pair<K, V>>, partitions: number): RDD<[K, V[]]> {
  return pairs.combineByKey<K, unknown, unknown[]>(
    (value) => [value],
    (values, value) => (values.push(value), values),
    (values, more) => values.concat(more),
    partitions,
  ) as RDD<[K, V[]]>;
}
