import { type RDD, TaskContext } from 'millrace';
import { describe, expect, test } from 'vitest';
import { fileContext } from './fixture.js';
import { failureOf, untilAborted } from './observe.js';

interface Estimate {
  mean: number;
  low: number;
  high: number;
  confidence: number;
}

const ctx = fileContext();
const AMPLE_MS = 600_000;
const digits = ctx.range(0, 4000, 1, 4).map((n) => n % 10);
const exactly = (value: number): Estimate => ({ mean: value, low: value, high: value, confidence: 1 });

describe('with time to finish', () => {
  test('estimates are exact, and come without waiting for the timeout', async () => {
    expect(await digits.countApprox(AMPLE_MS)).toEqual(exactly(4000));
    expect(await digits.sumApprox(AMPLE_MS)).toEqual(exactly(18_000));
    expect(await digits.map((n) => n % 2).meanApprox(AMPLE_MS)).toMatchObject({
      mean: expect.closeTo(0.5, 9),
      confidence: 1,
    });
    const expected = new Map([
      [true, exactly(400)],
      [false, exactly(3600)],
    ]);
    expect(await digits.map((n) => n === 0).countByValueApprox(AMPLE_MS)).toEqual(expected);
    expect(await digits.keyBy((n) => n === 0).countByKeyApprox(AMPLE_MS)).toEqual(expected);
    expect(await ctx.emptyRDD().countApprox(AMPLE_MS)).toEqual(exactly(0));
  });

  test('a failure is not taken for a timeout', async () => {
    expect((await failureOf(digits.map(() => JSON.parse('{')).countApprox(AMPLE_MS))).cause.name).toBe('SyntaxError');
  });
});

describe('at the timeout', () => {
  const stuck: RDD<number> = digits.mapPartitions((rows) =>
    TaskContext.get().partitionId === 3 ? untilAborted() : rows,
  );

  /** Gives the job longer and longer, until a partition finishes in time. The last one never does. */
  async function partial(estimate: (timeoutMs: number) => Promise<Estimate | undefined>): Promise<Estimate> {
    for (let timeoutMs = 300; ; timeoutMs *= 2) {
      const result = await estimate(timeoutMs);
      if (result && result.confidence > 0) return result;
    }
  }

  test.each<[string, number, (ms: number) => Promise<Estimate | undefined>]>([
    ['countApprox', 4000, (ms) => stuck.countApprox(ms, 0.9)],
    ['sumApprox', 18_000, (ms) => stuck.sumApprox(ms, 0.9)],
    ['meanApprox', 4.5, (ms) => stuck.meanApprox(ms, 0.9)],
    ['countByValueApprox', 400, async (ms) => (await stuck.countByValueApprox(ms, 0.9)).get(7)],
    ['countByKeyApprox', 400, async (ms) => (await stuck.keyBy(String).countByKeyApprox(ms, 0.9)).get('7')],
  ])('%s extrapolates, with bounds around the truth', async (_, truth, estimate) => {
    const { mean, low, high, confidence } = await partial(estimate);
    expect([mean, confidence]).toEqual([expect.closeTo(truth, 6), 0.9]);
    expect(low).toBeLessThan(truth);
    expect(high).toBeGreaterThan(truth);
    expect(high - low).toBeLessThan(truth / 2);
  });

  test('nothing seen means nothing known', async () => {
    const never = digits.mapPartitions(() => untilAborted());
    expect(await never.countApprox(50)).toMatchObject({ low: 0, high: Infinity, confidence: 0 });
    expect(await never.countByValueApprox(50)).toEqual(new Map());
  });
});

describe('distinct counts', () => {
  const repeated = (distinct: number) => ctx.range(0, 2 * distinct, 1, 3).map((n) => n % distinct);
  const error = (estimate: number, truth: number) => Math.abs(estimate / truth - 1);

  test.each([10, 1000, 2500, 50_000])('of %i values are within three standard errors', async (distinct) => {
    expect(error(await repeated(distinct).countApproxDistinct(), distinct)).toBeLessThan(0.15);
    expect(error(await repeated(distinct).countApproxDistinct(0.01), distinct)).toBeLessThan(0.03);
  });

  test('are nearly exact for few values in the sparse form', async () => {
    expect(error(await repeated(1000).countApproxDistinct(14, 25), 1000)).toBeLessThan(0.002);
  });

  test('do not depend on the partitions', async () => {
    expect(await repeated(5000).repartition(5).countApproxDistinct()).toBe(await repeated(5000).countApproxDistinct());
  });

  test('tell values apart by structure', async () => {
    const rows = ctx.parallelize([{ a: 1, b: 2 }, { b: 2, a: 1 }, 1, '1', 'Aa', 'BB', 0, -0]);
    expect(await rows.countApproxDistinct(0.01)).toBe(6);
  });

  test('by key count each key apart', async () => {
    const keyed = ctx.range(0, 20_000).map((n): [string, number] => (n % 2 ? ['many', n] : ['few', n % 10]));
    const counts = await keyed.countApproxDistinctByKey(0.02).collectAsMap();
    expect(counts.get('few')).toBe(5);
    expect(error(counts.get('many')!, 10_000)).toBeLessThan(0.06);
  });
});
