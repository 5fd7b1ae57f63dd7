import { join } from 'node:path';
import { expect } from 'vitest';
import { run } from '../deploy/command.js';
import { ROOT } from '../embedded/program.js';

export const TSC = join(ROOT, 'node_modules/typescript/bin/tsc');

async function npm(args: string[], cwd: string): Promise<string> {
  const { code, stdout, stderr } = await run('npm', args, { cwd });
  expect(code, stderr).toBe(0);
  return stdout;
}

/** Packs the build, and installs it in `folder` beside `others`. Resolves to the paths that the package holds. */
export async function installPacked(folder: string, others: string[]): Promise<string[]> {
  const report = await npm(['pack', '--json', '--ignore-scripts', '--pack-destination', folder], ROOT);
  const [{ filename, files }] = Object.values<{ filename: string; files: { path: string }[] }>(JSON.parse(report));
  await npm(
    ['install', '--prefer-offline', '--no-audit', '--no-fund', `./${filename}`, '@types/node@20', ...others],
    folder,
  );
  return files.map(({ path }) => path);
}
