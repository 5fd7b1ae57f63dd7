import { TaskContext } from 'millrace';
import { describe, expect, test } from 'vitest';
import { fileContext, testContext } from './fixture.js';
import { add, coded, failureOf, invalid, span, thrownBy } from './observe.js';

const ctx = fileContext();
const retrying = fileContext({ maxAttempts: 3 });

describe('a broadcast', () => {
  test('is read in tasks and in the driver', async () => {
    const names = ctx.broadcast(
      new Map([
        [0, 'zero'],
        [1, 'one'],
      ]),
    );
    expect(
      await ctx
        .range(0, 3)
        .map((n) => names.value.get(n))
        .collect(),
    ).toEqual(['zero', 'one', undefined]);
    expect(names.value.size).toBe(2);
  });

  test('is sent as it was when it was made', async () => {
    const list = [1];
    const shared = ctx.broadcast(list);
    list.push(2);
    expect(
      await ctx
        .range(0, 1)
        .map(() => shared.value)
        .collect(),
    ).toEqual([[1]]);
  });

  test('is reached through objects, helpers and partitioners', async () => {
    const config = { limit: ctx.broadcast(2) };
    const side = (n: number) => (n < config.limit.value ? 1 : 0);
    const placed = ctx
      .range(0, 4)
      .keyBy((n) => n)
      .partitionBy({ numPartitions: 2, getPartition: side });
    expect(await placed.keys().collect()).toEqual([2, 3, 0, 1]);
  });

  test('is decoded once for each thread, not for each task', async () => {
    const shared = ctx.broadcast({ stamp: 0 });
    const stamps = await ctx
      .range(0, 12, 1, 12)
      .map(() => (shared.value.stamp ||= Math.random()))
      .collect();
    expect(new Set(stamps).size).toBeLessThanOrEqual(2);
  });

  test('may hold more than 100 MB', async () => {
    const bytes = Buffer.alloc(101 * 2 ** 20, 'abcdefg');
    const shared = testContext();
    const big = shared.broadcast(bytes);
    const ends = await shared
      .range(1, 3)
      .map((n) => [big.value.length, big.value.at(-n)])
      .collect();
    expect(ends).toEqual([
      [bytes.length, bytes.at(-1)],
      [bytes.length, bytes.at(-2)],
    ]);
  });

  test('still works after unpersist', async () => {
    const factor = ctx.broadcast(10);
    const scaled = ctx.range(0, 4).map((n) => n * factor.value);
    await scaled.count();
    await factor.unpersist();
    expect(await scaled.sum()).toBe(60);
  });

  test('is gone after destroy, and its twin is not', async () => {
    const [factor, twin] = [ctx.broadcast('x'.repeat(100_000)), ctx.broadcast('x'.repeat(100_000))];
    const lengths = ctx.range(0, 2).map(() => factor.value.length);
    await lengths.count();
    await factor.destroy();
    expect(thrownBy(() => factor.value)).toMatchObject(coded('MILLRACE_BROADCAST_DESTROYED'));
    await expect(lengths.collect()).rejects.toThrow(/destroyed/);
    expect(
      await ctx
        .range(0, 2)
        .map(() => twin.value.length)
        .sum(),
    ).toBe(200_000);
  });

  test('belongs to its context', () => {
    const foreign = testContext().broadcast(1);
    expect(thrownBy(() => ctx.range(0, 1).map(() => foreign.value)).message).toContain('another context');
  });

  test('refuses what is not data', () => {
    expect(thrownBy(() => ctx.broadcast({ pending: Promise.resolve() })).message).toContain('pending');
  });
});

describe('accumulators', () => {
  test('add up from tasks and from the driver', async () => {
    const [long, double, plain] = [ctx.longAccumulator('rows'), ctx.doubleAccumulator(), ctx.accumulator(100)];
    long.add(10);
    await ctx.range(0, 4).foreach((n) => (long.add(1), double.add(n / 2), plain.add(n)));
    expect([long.value, double.value, plain.value]).toEqual([14, 3, 106]);
  });

  test('merge in partition order, from a zero that is used once', async () => {
    const [list, text] = [ctx.collectionAccumulator<number>(), ctx.accumulator('>', (a, b) => a + b)];
    await ctx.range(0, 6, 1, 3).foreach(async (n) => {
      if (n === 0) await new Promise((resolve) => setTimeout(resolve, 100));
      list.add(n);
      text.add(`${n}`);
    });
    expect([list.value, text.value]).toEqual([span(0, 5), '>012345']);
  });

  test('count once in each job that computes a partition', async () => {
    const rows = ctx.longAccumulator();
    const rdd = ctx.range(0, 4).map((n) => (rows.add(1), n));
    expect([rows.value, await rdd.count(), rows.value, await rdd.count(), rows.value]).toEqual([0, 4, 4, 4, 8]);
  });

  test('do not count again for a cached partition or a finished shuffle', async () => {
    const rows = ctx.longAccumulator();
    const counting = () => ctx.range(0, 4).map((n) => (rows.add(1), n));
    for (const rdd of [counting().cache(), counting().repartition(2)]) {
      await rdd.count();
      await rdd.count();
    }
    expect(rows.value).toBe(8);
  });

  test('count a partition once when one action computes it several times', async () => {
    const uses = {
      cartesian: (rdd: typeof four) => rdd.cartesian(rdd),
      union: (rdd: typeof four) => rdd.union(rdd),
      zip: (rdd: typeof four) => rdd.zip(rdd),
      sortBy: (rdd: typeof four) => rdd.sortBy((n) => n),
      zipWithIndex: (rdd: typeof four) => rdd.zipWithIndex(),
    };
    const four = ctx.range(0, 4);
    const counts: Record<string, number> = {};
    for (const [name, use] of Object.entries(uses)) {
      const rows = ctx.longAccumulator();
      await use(four.map((n) => (rows.add(1), n))).count();
      counts[name] = rows.value;
    }
    expect(counts).toEqual({ cartesian: 4, union: 4, zip: 4, sortBy: 4, zipWithIndex: 4 });
  });

  test('are exact when tasks of every stage fail halfway', async () => {
    const [mapped, reduced] = [retrying.longAccumulator(), retrying.collectionAccumulator<number>()];
    const failOnce = () => {
      if (TaskContext.get().attemptNumber === 0) throw new Error('halfway');
    };
    await retrying
      .range(0, 8)
      .keyBy((n) => (mapped.add(n), n % 4 === 2 && failOnce(), n % 4))
      .reduceByKey(add)
      .foreach(([key, sum]) => (reduced.add(sum), key >= 2 && failOnce()));
    expect([mapped.value, reduced.value]).toEqual([28, [4, 8, 6, 10]]);
  });

  test('are exact when a lost cache is computed again', async () => {
    const rows = retrying.longAccumulator();
    const cached = retrying
      .range(0, 4)
      .map((n) => (rows.add(1), n))
      .cache();
    await cached.foreach(() => TaskContext.get().attemptNumber === 0 && process.exit(1));
    expect(rows.value).toBe(4);
  });

  test('are exact when a retry finds what its failed attempt cached', async () => {
    const rows = retrying.longAccumulator();
    const cached = retrying
      .range(0, 4)
      .map((n) => (rows.add(1), n))
      .cache();
    await cached.glom().foreach(() => TaskContext.get().attemptNumber < 2 && JSON.parse('{'));
    expect(rows.value).toBe(4);
  });

  test('count the calls of a reducer on both sides of a shuffle, and in the driver', async () => {
    const calls = ctx.longAccumulator();
    const counting = (a: number, b: number) => (calls.add(1), a + b);
    await ctx
      .range(0, 10)
      .keyBy(() => 0)
      .reduceByKey(counting)
      .count();
    expect(calls.value).toBe(9);
    await ctx.range(0, 10).reduce(counting);
    expect(calls.value).toBe(18);
    await ctx.range(0, 10, 1, 10).treeReduce(counting);
    expect(calls.value).toBe(27);
  });

  test('count each of several actions that run at once', async () => {
    const rows = ctx.longAccumulator();
    const rdd = ctx.range(0, 4).map((n) => (rows.add(1), n));
    const shuffled = rdd.repartition(2);
    await Promise.all([rdd.count(), rdd.count(), shuffled.count(), shuffled.count()]);
    expect(rows.value).toBe(12);
  });

  test('cannot be read in a task', async () => {
    const rows = ctx.longAccumulator();
    expect(
      (
        await failureOf(
          ctx
            .range(0, 1)
            .map(() => rows.value)
            .collect(),
        )
      ).cause,
    ).toMatchObject(coded('MILLRACE_INVALID_ACCESS'));
  });

  test('of whole numbers refuse a fraction', async () => {
    const rows = ctx.longAccumulator();
    expect(thrownBy(() => rows.add(0.5))).toMatchObject(invalid(/doubleAccumulator/));
    expect((await failureOf(ctx.range(0, 1).foreach(() => rows.add(0.5)))).cause).toMatchObject(invalid(/0\.5/));
  });
});
