import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { fileContext } from './fixture.js';
import { add, bag, coded, failureOf, journal, layout, span, thrownBy } from './observe.js';

const ctx = fileContext();
const four = ctx.range(0, 4, 1, 1);

describe('an async function is awaited', () => {
  test('by the row operators', async () => {
    const rdd = four
      .map(async (n) => n + 1)
      .filter(async (n) => n % 2 === 0)
      .flatMap(async (n) => [n, -n])
      .keyBy((n) => n > 0)
      .mapValues(async (n) => n * 10)
      .flatMapValues(async (n) => [n, 1]);
    expect(await rdd.reduceByKey(add).collectAsMap()).toEqual(
      new Map([
        [true, 62],
        [false, -58],
      ]),
    );
  });

  test('one row at a time', async () => {
    const log = journal<string>();
    await four.foreach(async (n) => {
      log.note(`start ${n}`);
      await sleep(4 - n);
      log.note(`end ${n}`);
    });
    expect(log.read()).toEqual(span(0, 3).flatMap((n) => [`start ${n}`, `end ${n}`]));
  });

  test('by the partition operators', async () => {
    const log = journal<string>();
    const rdd = ctx
      .range(0, 4)
      .mapPartitions(async (rows) => (await sleep(1), [...rows].reverse()))
      .mapPartitionsWithIndex(async function* (index, rows) {
        for (const row of rows) yield await sleep(1, `${index}:${row}`);
      });
    await rdd.foreachPartition(async (rows) => log.note(await sleep(1, [...rows].join())));
    expect(bag(log.read())).toEqual(['0:1,0:0', '1:3,1:2']);
  });

  test('even if it is a plain function that only sometimes returns a promise', async () => {
    const mixed = ctx.range(0, 3000, 1, 1).map((n) => (n === 2500 ? Promise.resolve(n) : n));
    expect(await mixed.collect()).toEqual(span(0, 2999));
    expect(await layout(mixed.mapPartitions((rows) => [...rows]))).toEqual([span(0, 2999)]);
  });

  test('and its rejection fails the job', async () => {
    const failing = four.map((n) => n).filter(async (n) => (n < 2 ? true : Promise.reject(new RangeError('too far'))));
    expect(await failureOf(failing.count())).toMatchObject({
      operator: 'filter',
      cause: { name: 'RangeError', message: 'too far' },
    });
  });
});

describe('mapAsync', () => {
  test('keeps order when later rows finish first', async () => {
    const rdd = ctx.range(0, 12).mapAsync((n) => sleep(12 - n, n * 2), { concurrency: 6 });
    expect(await rdd.collect()).toEqual(span(0, 11).map((n) => n * 2));
  });

  test('overlaps as many calls as its concurrency, and no more', async () => {
    const log = journal();
    await ctx
      .range(0, 20, 1, 1)
      .mapAsync(async () => log.note(await sleep(2, -log.note(1))), { concurrency: 3 })
      .count();
    let running = 0;
    expect(Math.max(...log.read().map((change) => (running += change)))).toBe(3);
  });

  test('fails with the error of a call', async () => {
    const rdd = four.mapAsync(async (n) => (n === 2 ? Promise.reject(new Error('row 2')) : n), { concurrency: 4 });
    expect(await failureOf(rdd.collect())).toMatchObject({ operator: 'mapAsync', cause: { message: 'row 2' } });
  });
});

describe('elsewhere it is refused', () => {
  const pairs = four.keyBy((n) => n % 2);
  const refusal = coded('MILLRACE_ASYNC_FUNCTION');
  const transformations: Record<string, (fn: never) => { collect(): Promise<unknown> }> = {
    keyBy: (fn) => four.keyBy(fn),
    groupBy: (fn) => four.groupBy(fn),
    sortBy: (fn) => four.sortBy(fn),
    reduceByKey: (fn) => pairs.reduceByKey(fn),
    foldByKey: (fn) => pairs.foldByKey(0, fn),
    combineByKey: (fn) => pairs.combineByKey(fn, add, add),
  };
  const actions: Record<string, (fn: never) => Promise<unknown>> = {
    reduce: (fn) => four.reduce(fn),
    treeReduce: (fn) => four.treeReduce(fn),
    aggregate: (fn) => four.aggregate(0, add, fn),
    top: (fn) => four.top(2, fn),
    max: (fn) => four.max(fn),
  };
  const declared = (async () => 1) as never;
  const disguised = (() => Promise.resolve(1)) as never;

  test.each(Object.entries(transformations))('by %s', async (_, use) => {
    expect(thrownBy(() => use(declared))).toMatchObject(refusal);
    expect((await failureOf(use(disguised).collect())).cause).toMatchObject(refusal);
  });

  test.each(Object.entries(actions))('by %s', async (_, use) => {
    await expect(use(declared)).rejects.toMatchObject(refusal);
    await expect(use(disguised)).rejects.toThrow(/promise/);
  });
});
