import type { RDD } from 'millrace';
import { expect, test } from 'vitest';
import { fileContext, scratch, testContext } from './fixture.js';
import { add, journal, span } from './observe.js';

const ctx = fileContext();

function repeat<T>(times: number, start: RDD<T>, step: (rdd: RDD<T>, index: number) => RDD<T>): RDD<T> {
  return span(1, times).reduce(step, start);
}

test('five thousand row operators', async () => {
  const rdd = repeat(2500, ctx.range(0, 4), (rdd, index) => rdd.map((n) => n + index).filter((n) => n > 0));
  expect(await rdd.collect()).toEqual(span(0, 3).map((n) => n + 3_126_250));
  expect(rdd.toDebugString().split('\n').length).toBeGreaterThan(5000);
});

test('thousands of flatMaps and mapPartitions', async () => {
  const rdd = repeat(1000, ctx.range(0, 4), (rdd) =>
    rdd
      .flatMap((n) => [n + 1])
      .mapPartitions(function* (rows) {
        for (const n of rows) yield n + 1;
      }),
  );
  expect([await rdd.collect(), await rdd.first()]).toEqual([span(2000, 2003), 2000]);
});

test('thousands of steps above a file, whose partitions are not known at first', async () => {
  const rdd = repeat(2000, ctx.textFile(scratch({ a: '1\n2\n' })).map(Number), (rdd) => rdd.map((n) => n + 1));
  expect([await rdd.getNumPartitions(), await rdd.collect()]).toEqual([2, [2001, 2002]]);
});

test('a thousand unions', async () => {
  const rdd = repeat(1000, ctx.range(0, 1, 1, 1), (rdd, index) => rdd.union(ctx.parallelize([index], 1)));
  expect(await rdd.coalesce(2).collect()).toEqual(span(0, 1000));
});

test('a hundred shuffles in one job', async () => {
  const rdd = repeat(100, ctx.range(0, 4), (rdd) => rdd.map((n) => n + 1).repartition(1));
  expect(await rdd.collect()).toEqual(span(100, 103));
});

test('a lineage with a billion paths through it, each step read twice', async () => {
  const start = ctx.range(0, 2, 1, 1).map((n): [number, number] => [n, 1]);
  const rdd = repeat(30, start, (rdd) =>
    rdd
      .union(rdd)
      .map((pair) => pair)
      .reduceByKey(add, 1),
  );
  expect(rdd.toDebugString().length).toBeLessThan(1_000_000);
  expect(await rdd.values().collect()).toEqual([2 ** 30, 2 ** 30]);
});

test('a loop that caches each round computes each round once', async () => {
  const log = journal();
  let rdd = testContext().range(0, 2);
  for (const round of span(1, 20)) {
    const previous = rdd;
    rdd = previous.map((n) => log.note(n + 1)).cache();
    if (round % 7 === 0) rdd.checkpoint();
    expect(await rdd.sum()).toBe(2 * round + 1);
    await previous.unpersist();
  }
  expect(log.read()).toHaveLength(40);
});
