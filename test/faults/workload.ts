/** A job of three shuffled stages and a result stage, whose rows and accumulators a plain loop can predict. */
import type { Context, RDD } from 'millrace';

export const PARTITIONS = 4;
const KEYS = 500;
const GROUPS = 7;

type Pairs = RDD<[number, number]>;

export interface Shape {
  rows?: number;
  /** Wraps the rows of the first stage, which reads no shuffle, once they have been counted. */
  first?(pairs: Pairs): Pairs;
  /** Wraps the rows of the second stage, which reads one shuffle and writes another, once they have been counted. */
  second?(pairs: Pairs): Pairs;
  onProgress?(progress: { completedTasks: number }): void;
}

export interface Answer {
  groups: [number, number[]][];
  /** What each stage added to its accumulator. */
  accumulated: number[];
}

const DEFAULT_ROWS = 20_000;
const unchanged = (pairs: Pairs): Pairs => pairs;

export async function runWorkload(ctx: Context, shape: Shape = {}): Promise<Answer> {
  const { rows = DEFAULT_ROWS, first = unchanged, second = unchanged, onProgress } = shape;
  const [read, summed, joined, grouped] = [1, 2, 3, 4].map(() => ctx.longAccumulator());
  const weights = ctx.broadcast(Array.from({ length: KEYS }, (_, key) => key + 1));
  const pairs = ctx.range(0, rows, 1, PARTITIONS).map((n): [number, number] => (read.add(1), [n % KEYS, n]));
  const sums = first(pairs)
    .reduceByKey((a, b) => a + b, PARTITIONS)
    .map(([key, sum]): [number, number] => (summed.add(sum), [key, sum * weights.value[key]]));
  const groupOf = ctx.range(0, KEYS, 1, 2).map((key): [number, number] => [key, key % GROUPS]);
  const groups = await second(sums)
    .join(groupOf, PARTITIONS + 1)
    .map(([, [sum, group]]): [number, number] => (joined.add(1), [group, sum]))
    .groupByKey(3)
    .mapValues((values) => (grouped.add(values.length), values.toSorted((a, b) => a - b)))
    .collect({ onProgress });
  return {
    groups: groups.sort(([a], [b]) => a - b),
    accumulated: [read, summed, joined, grouped].map(({ value }) => value),
  };
}

export function expectedAnswer(rows = DEFAULT_ROWS): Answer {
  const sums = new Array<number>(KEYS).fill(0);
  for (let n = 0; n < rows; n++) sums[n % KEYS] += n;
  const weighted = sums.map((sum, key) => sum * (key + 1));
  return {
    groups: Array.from({ length: GROUPS }, (_, group) => [
      group,
      weighted.filter((_, key) => key % GROUPS === group).sort((a, b) => a - b),
    ]),
    accumulated: [rows, (rows * (rows - 1)) / 2, KEYS, KEYS],
  };
}
