/** The jobs of a soak. Each checks its own result. */
import { deepStrictEqual } from 'node:assert/strict';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Context, StorageLevel } from 'millrace';
import { expectedAnswer, runWorkload } from '../faults/workload.js';
import { scratchFolder } from '../infra/leftovers.js';

const upTo = (count: number): number[] => Array.from({ length: count }, (_, n) => n);

export const JOBS: Record<string, (ctx: Context, rows: number) => Promise<void>> = {
  async shuffles(ctx, rows) {
    deepStrictEqual(await runWorkload(ctx, { rows }), expectedAnswer(rows));
  },

  async sort(ctx, rows) {
    const scramble = (n: number): number => (n * 7919) % 10_007;
    const sorted = ctx
      .range(0, rows, 1, 5)
      .map(scramble)
      .repartition(3)
      .sortBy((n) => n);
    deepStrictEqual(
      await sorted.collect(),
      upTo(rows)
        .map(scramble)
        .sort((a, b) => a - b),
    );
  },

  async cache(ctx, rows) {
    const levels = [StorageLevel.MEMORY_ONLY, StorageLevel.DISK_ONLY, StorageLevel.MEMORY_AND_DISK_2];
    const numbers = ctx
      .range(0, rows, 1, 4)
      .repartition(4)
      .persist(levels[rows % levels.length]);
    for (const factor of [1, 2, 3]) {
      deepStrictEqual(await numbers.map((n) => n * factor).sum(), (factor * rows * (rows - 1)) / 2);
    }
  },

  async checkpoint(ctx, rows) {
    const counts = ctx
      .range(0, rows, 1, 3)
      .map((n): [number, number] => [n % 10, 1])
      .reduceByKey((a, b) => a + b)
      .checkpoint();
    deepStrictEqual([await counts.count(), await counts.values().sum()], [10, rows]);
  },

  async save(ctx, rows) {
    const scratch = scratchFolder('soak');
    const folder = join(scratch.path, 'out');
    await ctx.range(0, rows, 1, 4).repartition(2).saveAsTextFile(folder);
    const parts = ['part-00000', 'part-00001'];
    deepStrictEqual((await readdir(folder)).sort(), ['_SUCCESS', ...parts]);
    const texts = await Promise.all(parts.map((part) => readFile(join(folder, part), 'utf8')));
    deepStrictEqual(
      texts
        .join('')
        .trimEnd()
        .split('\n')
        .map(Number)
        .sort((a, b) => a - b),
      upTo(rows),
    );
    await scratch.remove();
  },
};
