/** Random pipelines must give what the same steps give on plain arrays, however the rows are partitioned. */
import fc from 'fast-check';
import { type RDD, StorageLevel } from 'millrace';
import { expect, test } from 'vitest';
import { fileContext, onCluster } from './fixture.js';
import { add, bag } from './observe.js';

type Key = number | string | [number];
type Row = [Key, number];

interface Operands<Side> {
  /** A partition count. */
  n: number;
  other: Side;
}

interface Operator {
  /** What becomes of the order of rows. Steps that depend on it run only while it is known. */
  order: 'kept' | 'lost' | 'needed' | 'set';
  onRdd(rdd: RDD<Row>, operands: Operands<RDD<Row>>): RDD<Row>;
  onArray(rows: Row[], operands: Operands<Row[]>): Row[];
}

const same = (a: unknown, b: unknown) => JSON.stringify(a) === JSON.stringify(b);
const unique = <T>(rows: T[]) => rows.filter((row, at) => rows.findIndex((each) => same(each, row)) === at);
const valuesOf = (rows: Row[], key: Key) => rows.filter(([each]) => same(each, key)).map(([, value]) => value);
const byKey = (rows: Row[], merge: (values: number[], key: Key) => number) =>
  unique(rows.map(([key]) => key)).map((key): Row => [key, merge(valuesOf(rows, key), key)]);
const sum = (values: number[]) => values.reduce(add, 0);
const mix = ([left, right]: (number | undefined)[]) => ((left ?? 50) * 3 + (right ?? 70)) % 101;
const rank = ([key, value]: Row) => `${String(value).padStart(9)} ${JSON.stringify(key)}`;

function joined(left: Row[], right: Row[], keepLeft: boolean, keepRight: boolean): Row[] {
  const unmatched = (rows: Row[], others: Row[]) => rows.filter(([key]) => valuesOf(others, key).length === 0);
  return [
    ...left.flatMap(([key, value]) => valuesOf(right, key).map((match): Row => [key, mix([value, match])])),
    ...(keepLeft ? unmatched(left, right) : []).map(([key, value]): Row => [key, mix([value, undefined])]),
    ...(keepRight ? unmatched(right, left) : []).map(([key, value]): Row => [key, mix([undefined, value])]),
  ];
}

const operator = (order: Operator['order'], onRdd: Operator['onRdd'], onArray: Operator['onArray']): Operator => ({
  order,
  onRdd,
  onArray,
});
const rekey = ([, value]: Row): Row => [value % 4, value + 1];
const isKept = ([, value]: Row) => value % 3 !== 0;
const copies = (row: Row) => new Array<Row>(row[1] % 3).fill(row);
const unchanged = (rows: Row[]) => rows;

const OPERATORS: Record<string, Operator> = {
  map: operator(
    'kept',
    (rdd) => rdd.map(rekey),
    (rows) => rows.map(rekey),
  ),
  asyncMap: operator(
    'kept',
    (rdd) => rdd.map(async (row) => rekey(row)),
    (rows) => rows.map(rekey),
  ),
  mapAsync: operator(
    'kept',
    (rdd, { n }) => rdd.mapAsync(async (row) => rekey(row), { concurrency: n }),
    (rows) => rows.map(rekey),
  ),
  filter: operator(
    'kept',
    (rdd) => rdd.filter(isKept),
    (rows) => rows.filter(isKept),
  ),
  flatMap: operator(
    'kept',
    (rdd) => rdd.flatMap(copies),
    (rows) => rows.flatMap(copies),
  ),
  mapValues: operator(
    'kept',
    (rdd, { n }) => rdd.mapValues((value) => value + n),
    (rows, { n }) => rows.map(([key, value]) => [key, value + n]),
  ),
  mapPartitions: operator(
    'kept',
    (rdd) => rdd.mapPartitions((rows) => [...rows].filter(isKept), true),
    (rows) => rows.filter(isKept),
  ),
  glom: operator('kept', (rdd) => rdd.glom().flatMap((rows) => rows), unchanged),
  zip: operator('kept', (rdd) => rdd.keys().zip(rdd.values()), unchanged),
  coalesce: operator('kept', (rdd, { n }) => rdd.coalesce(n), unchanged),
  persist: operator(
    'kept',
    (rdd, { n }) => rdd.filter(() => true).persist(n % 2 ? StorageLevel.MEMORY_ONLY : StorageLevel.DISK_ONLY),
    unchanged,
  ),
  checkpoint: operator('kept', (rdd) => rdd.filter(() => true).checkpoint(), unchanged),
  zipWithIndex: operator(
    'needed',
    (rdd) => rdd.keys().zipWithIndex(),
    (rows) => rows.map(([key], index) => [key, index]),
  ),
  sortBy: operator(
    'set',
    (rdd, { n }) => rdd.sortBy(rank, true, n),
    (rows) => rows.toSorted((a, b) => (rank(a) < rank(b) ? -1 : 1)),
  ),
  sortByBoth: operator(
    'set',
    (rdd, { n }) => rdd.sortBy([{ by: ([, value]) => value, ascending: false }, rank], n),
    (rows) => rows.toSorted((a, b) => b[1] - a[1] || (rank(a) < rank(b) ? -1 : 1)),
  ),
  topByKey: operator(
    'lost',
    (rdd, { n }) => rdd.topByKey(n).mapValues(sum),
    (rows, { n }) => byKey(rows, (values) => sum(values.toSorted((a, b) => b - a).slice(0, n))),
  ),
  sortByKey: operator('lost', (rdd, { n }) => rdd.sortByKey(n % 2 === 0, n), unchanged),
  repartition: operator('lost', (rdd, { n }) => rdd.repartition(n), unchanged),
  partitionBy: operator('lost', (rdd, { n }) => rdd.partitionBy(n), unchanged),
  distinct: operator('lost', (rdd) => rdd.distinct(), unique),
  reduceByKey: operator(
    'lost',
    (rdd) => rdd.reduceByKey(add),
    (rows) => byKey(rows, sum),
  ),
  groupByKey: operator(
    'lost',
    (rdd, { n }) => rdd.groupByKey(n).mapValues(sum),
    (rows) => byKey(rows, sum),
  ),
  aggregateByKey: operator(
    'lost',
    (rdd) => rdd.aggregateByKey(0, (count) => count + 1, add),
    (rows) => byKey(rows, ({ length }) => length),
  ),
  union: operator(
    'lost',
    (rdd, { other }) => rdd.union(other),
    (rows, { other }) => [...rows, ...other],
  ),
  intersection: operator(
    'lost',
    (rdd, { other }) => rdd.intersection(other),
    (rows, { other }) => unique(rows).filter((row) => other.some((each) => same(each, row))),
  ),
  subtract: operator(
    'lost',
    (rdd, { other }) => rdd.subtract(other),
    (rows, { other }) => rows.filter((row) => !other.some((each) => same(each, row))),
  ),
  subtractByKey: operator(
    'lost',
    (rdd, { other }) => rdd.subtractByKey(other),
    (rows, { other }) => rows.filter(([key]) => valuesOf(other, key).length === 0),
  ),
  cartesian: operator(
    'lost',
    (rdd, { other }) => rdd.keys().cartesian(other.values().coalesce(2)),
    (rows, { other }) => rows.flatMap(([key]) => other.map(([, value]): Row => [key, value])),
  ),
  join: operator(
    'lost',
    (rdd, { other }) => rdd.join(other).mapValues(mix),
    (rows, { other }) => joined(rows, other, false, false),
  ),
  leftOuterJoin: operator(
    'lost',
    (rdd, { other, n }) => rdd.leftOuterJoin(other, n).mapValues(mix),
    (rows, { other }) => joined(rows, other, true, false),
  ),
  rightOuterJoin: operator(
    'lost',
    (rdd, { other }) => rdd.rightOuterJoin(other).mapValues(mix),
    (rows, { other }) => joined(rows, other, false, true),
  ),
  fullOuterJoin: operator(
    'lost',
    (rdd, { other }) => rdd.fullOuterJoin(other).mapValues(mix),
    (rows, { other }) => joined(rows, other, true, true),
  ),
  cogroup: operator(
    'lost',
    (rdd, { other }) => rdd.cogroup(other).mapValues((sides) => mix(sides.map(sum))),
    (rows, { other }) =>
      byKey([...rows, ...other], (_, key) => mix([sum(valuesOf(rows, key)), sum(valuesOf(other, key))])),
  ),
};

const count = fc.integer({ min: 1, max: 7 });
const row: fc.Arbitrary<Row> = fc.tuple(fc.constantFrom<Key>(0, 1, 2, 3, -1, '1', 'a', [1]), fc.nat(5));
const dataset = (maxLength: number) =>
  fc.record({ rows: fc.array(row, { maxLength, size: 'max' }), partitions: count, placed: fc.boolean() });
const step = fc.record({ name: fc.constantFrom(...Object.keys(OPERATORS)), n: count, other: dataset(6) });

const ctx = fileContext({ defaultParallelism: undefined });

test('random pipelines give what plain arrays give', { timeout: 180_000 }, async () => {
  const property = fc.asyncProperty(
    dataset(25),
    fc.array(step, { maxLength: 6, size: 'max' }),
    async (source, steps) => {
      let rdd = ctx.parallelize(source.rows, source.partitions);
      let rows = source.rows;
      let ordered = true;
      for (const { name, n, other } of steps) {
        const { order, onRdd, onArray } = OPERATORS[name];
        if (order === 'needed' && !ordered) continue;
        const side = ctx.parallelize(other.rows, other.partitions);
        rdd = onRdd(rdd, { n, other: other.placed ? side.partitionBy(n) : side });
        rows = onArray(rows, { n, other: other.rows });
        ordered = order === 'set' || (ordered && order !== 'lost');
      }
      const collected = await rdd.collect();
      expect(ordered ? collected : bag(collected)).toEqual(ordered ? rows : bag(rows));
      expect(await rdd.take(3)).toEqual(collected.slice(0, 3));
      expect(await rdd.lookup(1)).toEqual(valuesOf(collected, 1));
    },
  );
  await fc.assert(property, { seed: 20_120_425, numRuns: onCluster ? 30 : 200 });
});
