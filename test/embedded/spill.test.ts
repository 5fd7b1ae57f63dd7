import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { expect, test } from 'vitest';
import { scratch, testContext } from '../conformance/fixture.js';

const ROWS = 60_000;
const pairs = (ctx, keys) => ctx.range(0, ROWS, 1, 3).map((n) => [`key ${(n * 7919) % keys}`, n]);

const programs = {
  reduceByKey: (ctx) => pairs(ctx, 40_000).reduceByKey((a, b) => a + b),
  groupByKey: (ctx) => pairs(ctx, 20_000).groupByKey(),
  sortByKey: (ctx) => pairs(ctx, 5000).sortByKey(),
  topByKey: (ctx) => pairs(ctx, 20_000).topByKey(2, (a, b) => (a % 3) - (b % 3)),
  fullOuterJoin: (ctx) => pairs(ctx, 30_000).fullOuterJoin(pairs(ctx, 50_000)),
  distinct: (ctx) => pairs(ctx, 40_000).keys().distinct(),
};

test.each(Object.entries(programs))('%s gives the same rows in the same order when it spills', async (_name, build) => {
  const digests = async (options) => {
    const tempDir = scratch();
    const summary = build(testContext({ ...options, tempDir })).mapPartitions((rows) => {
      const all = [...rows];
      return [{ rows: all.length, digest: crc32(JSON.stringify(all)) }];
    });
    const results = await summary.collect();
    return { results, spilled: readdirSync(tempDir, { recursive: true }).some((name) => name.includes('slot-')) };
  };
  const [roomy, tight] = [await digests({}), await digests({ memoryLimitMb: 1 })];
  expect([roomy.spilled, tight.spilled]).toEqual([false, true]);
  expect(tight.results).toEqual(roomy.results);
  expect(roomy.results[0].rows).toBeGreaterThan(1000);
});

test('a temporary folder that cannot be written gives one clear error, and the context goes on', async () => {
  const ctx = testContext({ memoryLimitMb: 1, tempDir: join(scratch({ file: '' }), 'file') });
  await expect(programs.groupByKey(ctx).count()).rejects.toMatchObject({
    cause: { code: 'MILLRACE_IO', message: expect.stringContaining('set tempDir') },
  });
  expect(await ctx.range(0, 3).count()).toBe(3);
});

test.each([
  ['cached', (words) => words.cache()],
  ['cached inside objects', (words) => words.map((word) => ({ found: [word] })).cache()],
  ['used as keys', (words) => words.map((word) => [word, 1]).reduceByKey((a, b) => a + b)],
])('short pieces of long strings do not keep them in memory when %s', async (_name, keep) => {
  // The long strings come to 1 GB, and the thread's heap holds 384 MB.
  const words = testContext({ memoryLimitMb: 64 })
    .range(0, 20_000, 1, 1)
    .map((n) => Buffer.alloc(50_000, `${n} `).toString('latin1').slice(0, 20));
  expect(await keep(words).count()).toBe(20_000);
});
