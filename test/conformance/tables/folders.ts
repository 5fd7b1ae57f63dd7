import { cpSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Context, ParquetOutputOptions } from 'millrace';
import { onTestFinished, vi } from 'vitest';
import { scratch, testContext } from '../fixture.js';

export const filesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => statSync(join(folder, name)).isFile())
    .sort();

/** Writes one Parquet file, and gives its size. */
export async function putParquet(ctx: Context, path: string, rows: object[], options?: ParquetOutputOptions) {
  const out = join(scratch(), 'out');
  await ctx.parallelize(rows, 1).saveAsParquet(out, options);
  mkdirSync(dirname(path), { recursive: true });
  cpSync(join(out, 'part-00000.parquet'), path);
  return statSync(path).size;
}

export function withWarnings() {
  const warnings: string[] = [];
  return { warnings, ctx: testContext({ onWarning: (message) => warnings.push(message) }) };
}

export function planOf(rdd: { explain(): Promise<string> }) {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  return rdd.explain();
}
