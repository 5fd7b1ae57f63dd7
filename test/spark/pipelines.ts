/** Random pipelines as plain data, which `on-millrace.ts` and `OnSpark.java` each interpret. */
import { createHash } from 'node:crypto';
import fc from 'fast-check';

export type Key = number | string;
export type Value = number | string | null | Value[];
export type Row = [Key, Value];

export type Source =
  | { kind: 'parallelize'; rows: Row[]; n: number }
  | { kind: 'range'; start: number; end: number; step: number; n: number }
  | { kind: 'textFile'; files: { name: string; text: string }[]; n: number }
  | { kind: 'emptyRDD' };

/** Every step and action has all the arguments, and reads those that it needs. */
export interface Arguments {
  /** A partition count. */
  n: number;
  /** Varies the function, the zero or the key. */
  m: number;
  flag: boolean;
  /** How an optional partitioner is given: not at all, as `n`, or as an object with `n` partitions. */
  by: 'default' | 'count' | 'hash' | 'custom';
}

// prettier-ignore
export const UNARY_STEPS = [
  'map', 'filter', 'flatMap', 'keyBy', 'mapValues', 'flatMapValues', 'mapPartitions', 'mapPartitionsWithIndex', 'glom',
  'coalesce', 'repartition', 'zipWithIndex', 'zipWithUniqueId', 'zip', 'zipPartitions', 'sample', 'pipe', 'sortBy',
  'distinct', 'distinctRows', 'groupBy', 'partitionBy', 'groupByKey', 'reduceByKey', 'foldByKey', 'aggregateByKey',
  'combineByKey', 'filterByRange',
] as const;

// prettier-ignore
export const BINARY_STEPS = [
  'union', 'cartesian', 'intersection', 'subtract', 'subtractByKey', 'join', 'leftOuterJoin', 'rightOuterJoin',
  'fullOuterJoin', 'cogroup', 'groupWith',
] as const;

// prettier-ignore
export const ACTIONS = [
  'count', 'isEmpty', 'first', 'take', 'toLocalIterator', 'top', 'takeOrdered', 'max', 'min', 'reduce', 'treeReduce',
  'fold', 'aggregate', 'treeAggregate', 'countByKey', 'countByValue', 'collectAsMap', 'reduceByKeyLocally', 'lookup',
  'stats', 'histogram', 'histogramOfEdges', 'sortByKey', 'filterByRange', 'repartitionAndSortWithinPartitions',
  'saveAsTextFile',
] as const;

export type Step = Arguments &
  ({ op: (typeof UNARY_STEPS)[number] } | { op: (typeof BINARY_STEPS)[number]; other: Lineage });

export type Action = Arguments & { op: (typeof ACTIONS)[number] };

export interface Lineage {
  source: Source;
  steps: Step[];
}

export interface Pipeline extends Lineage {
  /** `null` leaves it unset. */
  defaultParallelism: number | null;
  actions: Action[];
}

/** What a pipeline gave. Whatever threw is `FAILED`. */
export interface Outcome {
  /** After each step: the partition count, and whether there is a partitioner. */
  shapes: [partitions: number, partitioned: boolean][];
  /** The rows of each partition, in order. */
  partitions: Row[][];
  results: unknown[];
}

export const FAILED = 'failed';

const count = fc.integer({ min: 1, max: 6 });
const key = fc.oneof(fc.integer({ min: -4, max: 8 }), fc.constantFrom('', 'a', 'b', 'Aa', 'BB', 'é', '水車', '😀'));
const row = fc.tuple(key, fc.integer({ min: -50, max: 50 }));

const line = fc.tuple(
  fc.string({ unit: fc.constantFrom('a', 'b', ' ', 'é', '水'), maxLength: 9 }),
  fc.constantFrom('\n', '\n', '\r\n', '\r'),
);
const file = fc
  .tuple(fc.constantFrom('', '', '\uFEFF'), fc.array(line, { maxLength: 10 }), fc.constantFrom('', 'unended'))
  .map(([mark, lines, last]) => mark + lines.flat().join('') + last)
  .map((text) => ({ name: `${createHash('sha256').update(text).digest('hex')}.txt`, text }));

const kind = <const Kind>(name: Kind) => fc.constant(name);
const bound = fc.integer({ min: -10, max: 30 });
const source: fc.Arbitrary<Source> = fc.oneof(
  {
    weight: 24,
    arbitrary: fc.record({ kind: kind('parallelize'), rows: fc.array(row, { maxLength: 30, size: 'max' }), n: count }),
  },
  {
    weight: 5,
    arbitrary: fc.record({ kind: kind('range'), start: bound, end: bound, step: fc.constantFrom(1, 3, -2), n: count }),
  },
  {
    weight: 8,
    arbitrary: fc.record({ kind: kind('textFile'), files: fc.array(file, { minLength: 1, maxLength: 3 }), n: count }),
  },
  { weight: 1, arbitrary: fc.record({ kind: kind('emptyRDD') }) },
);

const args = {
  n: count,
  m: fc.integer({ min: 0, max: 7 }),
  flag: fc.boolean(),
  by: fc.constantFrom('default', 'default', 'count', 'hash', 'custom'),
};

const unary = fc.record({ op: fc.constantFrom(...UNARY_STEPS), ...args });
// Which side shuffles depends on the partitioners of both, so they are given one more often than chance would.
const partitioning = fc.record({ ...args, op: fc.constantFrom('partitionBy', 'reduceByKey') });
const other = fc.record({ source, steps: fc.array(fc.oneof(unary, partitioning), { maxLength: 2 }) });
const binary = fc.record({ op: fc.constantFrom(...BINARY_STEPS), ...args, other });
const step = fc.oneof({ weight: 6, arbitrary: unary }, { weight: 3, arbitrary: binary }, partitioning);

const pipeline = fc.record({
  source,
  steps: fc.array(step, { maxLength: 6, size: 'max' }),
  actions: fc.array(fc.record({ op: fc.constantFrom(...ACTIONS), ...args }), { minLength: 2, maxLength: 2 }),
});

/** The last quarter have a default parallelism, which changes how default partitioners are chosen. */
export function randomPipelines(seed: number, total: number): Pipeline[] {
  return fc
    .sample(pipeline, { seed, numRuns: total, unbiased: true })
    .map((drawn, index) => ({ ...drawn, defaultParallelism: index < total * 0.75 ? null : 3 }));
}

/** A lineage and all those that its steps read. */
export function lineagesOf(lineage: Lineage): Lineage[] {
  return [lineage, ...lineage.steps.flatMap((step) => ('other' in step ? lineagesOf(step.other) : []))];
}
