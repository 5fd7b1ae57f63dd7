import { readdirSync } from 'node:fs';
import { StreamError } from 'millrace';
import { describe, expect, test, vi } from 'vitest';
import { fileContext, scratch, testContext } from './fixture.js';
import { add, bag, coded, invalid, rejectionOf } from './observe.js';

const ctx = fileContext();
const ones = (...batches: string[]) => ctx.queueStream(batches.map((keys) => [...keys].map((key) => [key, 1])));

/** What the sink is given, by batch id. */
async function outputOf(stream) {
  const output = {};
  const query = await stream
    .foreachBatch(async (rdd, { batchId }) => (output[batchId] = bag(await rdd.collect())))
    .start();
  await query.processAllAvailable();
  await query.stop();
  return output;
}

const totalsOf = async (stream) =>
  Object.values(await outputOf(stream)).map((pairs) => (pairs as unknown[][]).map((pair) => pair.join('')).join(' '));

describe('operators', () => {
  test('work on each batch, which may be an array, an RDD or empty', async () => {
    const words = ctx.queueStream([['a bb', 'a'], [], ctx.parallelize(['ccc x'])]).flatMap((line) => line.split(' '));
    const stream = words
      .filter((word) => word !== 'x')
      .mapAsync(async (word) => word.toUpperCase())
      .keyBy((word) => word)
      .mapValues((word) => word.length)
      .reduceByKey(add);
    expect(await totalsOf(stream)).toEqual(['A2 BB2', '', 'CCC3']);
  });

  test.each([
    ['keys', (s) => s.keys(), ['a', 'a', 'b']],
    ['values', (s) => s.values().distinct(), [1]],
    [
      'flatMapValues',
      (s) =>
        s
          .flatMapValues((n) => [n, n])
          .repartition(3)
          .values(),
      [1, 1, 1, 1, 1, 1],
    ],
    ['mapPartitions', (s) => s.repartition(1).mapPartitions((rows) => [[...rows].length]), [3]],
    ['groupByKey', (s) => s.groupByKey().values(), [[1, 1], [1]]],
    ['aggregateByKey', (s) => s.aggregateByKey('', add, add).values(), ['1', '11']],
    ['combineByKey', (s) => s.combineByKey(String, add, add).values(), ['1', '11']],
    ['union', (s) => s.keys().union(s.values()), ['a', 'a', 'b', 1, 1, 1]],
    ['join', (s) => s.join(s.filter(([key]) => key === 'b')), [['b', [1, 1]]]],
    ['leftOuterJoin', (s) => s.leftOuterJoin(s.filter(() => false)).keys(), ['a', 'a', 'b']],
    [
      'rightOuterJoin',
      (s) =>
        s
          .filter(() => false)
          .rightOuterJoin(s)
          .keys(),
      ['a', 'a', 'b'],
    ],
    [
      'fullOuterJoin',
      (s) =>
        s
          .fullOuterJoin(s.map(() => ['c', 1]))
          .keys()
          .distinct(),
      ['a', 'b', 'c'],
    ],
    [
      'cogroup',
      (s) =>
        s
          .cogroup(s)
          .mapValues(([left, right]) => left.length + right.length)
          .values(),
      [2, 4],
    ],
  ])('%s', async (_, build, rows) => {
    expect(await outputOf(build(ones('aab')))).toEqual({ 0: rows });
  });

  test('transform joins with static data, which is computed once if it is cached', async () => {
    let names;
    const stream = ones('a', 'ab', 'b').transform((rdd, { batchId }) => {
      names ??= ctx
        .parallelize(['a', 'b'])
        .map((key) => [key, `${key}${Math.random()}`])
        .cache();
      return rdd.join(names).map(([, [, name]]) => [name, batchId]);
    });
    const output = await outputOf(stream);
    const [a, b] = (await names.collect()).map(([, name]) => name);
    expect(output).toEqual({
      0: [[a, 0]],
      1: [
        [a, 1],
        [b, 1],
      ],
      2: [[b, 2]],
    });
  });

  test("a batch's RDD, and a checkpoint of one, can be used after the batch", async () => {
    const kept = [];
    const sink = ones('aab', 'b').foreachBatch(async (rdd) => {
      const [counts, saved] = [rdd.reduceByKey(add).cache(), rdd.keys().localCheckpoint()];
      await Promise.all([counts.count(), saved.count()]);
      kept.push(counts.values(), saved);
    });
    const query = await sink.start();
    await query.processAllAvailable();
    await query.stop();
    expect(bag(await ctx.union(kept).collect())).toEqual(['a', 'a', 'b', 'b', 1, 1, 2]);
  });
});

describe('updateStateByKey', () => {
  const count = (values, total = 0) => total + values.length;

  test('gives every key in every batch, or those with new values', async () => {
    expect(await totalsOf(ones('aab', '', 'bc').updateStateByKey(count))).toEqual(['a2 b1', 'a2 b1', 'a2 b2 c1']);
    expect(await totalsOf(ones('aab', '', 'bc').updateStateByKey(count, { emit: 'updated' }))).toEqual([
      'a2 b1',
      '',
      'b2 c1',
    ]);
  });

  test('drops a key on undefined, and one that has been quiet for too long', async () => {
    const whileActive = (values, total = 0) => (values.length > 0 ? total + values.length : undefined);
    expect(await totalsOf(ones('ab', 'a', 'b').updateStateByKey(whileActive))).toEqual(['a1 b1', 'a2', 'b1']);
    const expiring = ones('ab', 'a', '', 'b').updateStateByKey(count, { expireAfterMs: 2000 });
    expect(await totalsOf(expiring)).toEqual(['a1 b1', 'a2 b1', 'a2', 'b1']);
  });

  test('is what an error in its function is laid to', async () => {
    await expect(outputOf(ones('a').updateStateByKey(() => null.total))).rejects.toThrow(
      /updateStateByKey at \S+streams\.test\.ts:\d+/,
    );
  });

  test('takes keys by structure and values in order, and may change a state in place', async () => {
    const batches = [[1, 2, 3, 4], [5]].map((values) => values.map((n) => [{ odd: n % 2 }, n]));
    const stream = ctx
      .queueStream(batches)
      .updateStateByKey(
        (values, seen = new Set(), key) => values.reduce((set, n) => set.add(n), seen.add(`odd ${key.odd}`)),
        { partitions: 3 },
      );
    expect((await outputOf(stream.values().map((seen) => [...seen].join())))[1]).toEqual(['odd 0,2,4', 'odd 1,1,3,5']);
  });
});

describe('windows of batches', () => {
  const letters = () => ctx.queueStream([...'abcde'].map((letter) => [letter]).concat([[], [], []]));
  const joined = async (stream) =>
    Object.entries(await outputOf(stream))
      .map(([id, rows]) => `${id}:${rows.join('')}`)
      .join(' ');

  test('slide with each batch, slide by several, or tumble', async () => {
    expect(await joined(letters().window(3000))).toBe('0:a 1:ab 2:abc 3:bcd 4:cde 5:de 6:e 7:');
    expect(await joined(letters().window(3000, 2000))).toBe('1:ab 3:bcd 5:de 7:');
    expect(await joined(letters().window(3000, 3000))).toBe('2:abc 5:de');
  });

  test('reduceByKeyAndWindow, and a state that follows only its slides', async () => {
    const sums = () => ones('aa', 'ab', 'b', 'c').reduceByKeyAndWindow(add, 2000, 2000);
    expect(await totalsOf(sums())).toEqual(['a3 b1', 'b1 c1']);
    const totals = sums().updateStateByKey((values, total = 0) => values.reduce(add, total));
    expect(await totalsOf(totals)).toEqual(['a3 b1', 'a3 b2 c1']);
  });
});

describe('windowByEventTime', () => {
  const shown = (stream) => stream.map(({ key, start, end, value }) => `${key} ${+start}-${+end} ${value}`);

  test('gives a window once, when the watermark passes its end, and counts what comes after', async () => {
    const batches = [[1, 12], [3, 14], [15, 9], [8, 11], [40], [19]];
    const options = { time: (n) => new Date(n), windowMs: 10, delayMs: 5 };
    const output = {};
    const query = await shown(ctx.queueStream(batches).windowByEventTime(options))
      .foreachBatch(async (rdd, { batchId }) => (output[batchId] = await rdd.collect()))
      .start();
    await query.processAllAvailable();
    await query.stop();
    expect(output).toEqual({ 2: ['null 0-10 1,3,9'], 4: ['null 10-20 12,14,15,11'] });
    expect(query.progress).toMatchObject({
      status: 'stopped',
      watermark: new Date(35).toISOString(),
      totals: { batches: 6, rows: 10, lateRows: 2 },
    });
  });

  test('slides, by key, with a reduce that changes its left side', async () => {
    const options = { time: (n) => n, key: (n) => Math.abs(n % 2), value: (n) => [n], windowMs: 10, slideMs: 5 };
    const reduce = (a, b) => (a.push(...b), a);
    const output = await outputOf(
      shown(
        ctx
          .queueStream([
            [-1, 1, 3, 6],
            [7, 20],
          ])
          .windowByEventTime({ ...options, reduce }),
      ),
    );
    expect(output).toEqual({
      0: ['1 -10-0 -1', '1 -5-5 -1,1,3'],
      1: ['0 0-10 6', '0 5-15 6', '1 0-10 1,3,7', '1 5-15 7'],
    });
  });

  test('refuses a row with no time', async () => {
    const stream = ctx.queueStream([[{ at: 'noon' }]]).windowByEventTime({ time: ({ at }) => at, windowMs: 10 });
    await expect(outputOf(stream)).rejects.toThrow("but { time } gave 'noon'");
  });
});

describe('a query', () => {
  test('takes batches that are pushed later, and saves each to a folder', async () => {
    const [queue, folder] = [[[{ n: 1 }]], scratch()];
    const query = await ctx.queueStream(queue).saveAsJson(folder).start();
    await query.processAllAvailable();
    queue.push([{ n: 2 }, { n: 3 }]);
    await query.processAllAvailable();
    await query.stop();
    expect(readdirSync(folder).map((name) => name.slice(0, -8))).toEqual(['batch-0000000000-', 'batch-0000000001-']);
    expect(await ctx.jsonFile(`${folder}/*`).collect()).toEqual([{ n: 1 }, { n: 2 }, { n: 3 }]);
  });

  test('stops after the batch in hand', async () => {
    let stopped;
    const query = await ones('a', 'b')
      .foreachBatch(async (rdd) => {
        await vi.waitFor(() => void (stopped = query.stop()));
        await rdd.count();
      })
      .start();
    await expect(query.processAllAvailable()).rejects.toMatchObject({ name: 'AbortError' });
    await Promise.all([stopped, query.awaitTermination()]);
    expect(query.progress.totals.batches).toBe(1);
  });

  test("fails with its batch and the user's line, and says so once", async () => {
    const query = await ones('a', 'b')
      .map(([key]) => {
        if (key === 'b') throw new RangeError('no b');
      })
      .foreachBatch((rdd) => rdd.count())
      .start();
    const error = await rejectionOf(query.awaitTermination());
    expect(error).toBeInstanceOf(StreamError);
    expect(error).toMatchObject({
      code: 'MILLRACE_STREAM_FAILED',
      batchId: 1,
      cause: { cause: { name: 'RangeError' } },
    });
    expect(error.message).toMatch(/batch 1.*map at .*streams\.test\.ts:\d+.*no b/);
    expect(query.progress).toMatchObject({ status: 'failed', totals: { batches: 1 } });
    await query.stop();
  });

  test('that fails while nobody waits is a warning, and stop rejects', async () => {
    const onWarning = vi.fn();
    const failing = testContext({ onWarning }).queueStream([[1]]);
    const query = await failing
      .foreachBatch(() => new Promise((_, reject) => setTimeout(reject, 1, new Error('full'))))
      .start();
    await vi.waitFor(() => expect(onWarning).toHaveBeenCalledWith(expect.stringContaining('full')));
    await expect(query.stop()).rejects.toMatchObject(coded('MILLRACE_STREAM_FAILED', /full/));
  });

  test('ends with its context, even in a sink that never settles', async () => {
    const own = testContext();
    let signal;
    const query = await own
      .queueStream([[1]])
      .foreachBatch((_, batch) => new Promise(() => (signal = batch.signal)))
      .start();
    await vi.waitFor(() => expect(signal).toBeDefined());
    await own.close();
    await query.awaitTermination();
    expect([signal.aborted, query.progress.totals.batches]).toEqual([true, 0]);
  });
});

test.each([
  [() => ctx.queueStream([1]), 'batch 0 must be an array of rows or an RDD'],
  [() => ones().map(), 'must be a function'],
  [() => ones().window(1500), 'a multiple of the batch interval, 1000'],
  [() => ones().window(1000, 2000), 'slideMs must be'],
  [() => ones().window(1e9), 'windowMs must be a whole number from 1 to 10000000'],
  [() => ones().updateStateByKey(async () => 1), 'not async'],
  [() => ones().updateStateByKey(add, { expiry: 1 }), "no option 'expiry'"],
  [
    () => ones().windowByEventTime({ time: Number, windowMs: 1e6, slideMs: 1 }),
    'slideMs must be a whole number from 1000',
  ],
  [() => ones().join(ctx.emptyRDD()), 'for an RDD, use transform'],
  [() => ones().saveToPostgres({ table: 't' }), 'url'],
  [() => ctx.kafkaStream({ brokers: 'a:1', topic: 't' }), 'name must be'],
  [() => ctx.kafkaStream({ brokers: 'a:1', topic: 't', name: '../up' }), 'name must be'],
  [() => ctx.kafkaStream({ brokers: 'a:1', topic: 't', name: 'n', deadLetterTopic: 't' }), 'another topic'],
])('%s is refused at once', (call, text) => {
  expect(call).toThrow(expect.objectContaining(invalid(RegExp(text))));
});
