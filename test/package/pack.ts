import { join } from 'node:path';
import { expect } from 'vitest';
import { type Outcome, run } from '../deploy/command.js';
import { ROOT } from '../embedded/program.js';

export const TSC = join(ROOT, 'node_modules/typescript/bin/tsc');

export interface Installed {
  /** The paths that the package holds. */
  packed: string[];
  /** All that npm wrote to standard error. */
  warnings: string;
}

/** `npm test --silent` would pass its silence on. */
export async function npm(args: string[], cwd: string): Promise<Outcome> {
  const outcome = await run('npm', ['--loglevel=warn', '--no-update-notifier', ...args], { cwd });
  expect(outcome.code, outcome.stderr + outcome.stdout).toBe(0);
  return outcome;
}

/** Packs the build into `folder`. */
export async function pack(folder: string): Promise<{ tarball: string; packed: string[] }> {
  const { stdout } = await npm(['pack', '--json', '--ignore-scripts', '--pack-destination', folder], ROOT);
  const [{ filename, files }] = Object.values<{ filename: string; files: { path: string }[] }>(JSON.parse(stdout));
  return { tarball: `./${filename}`, packed: files.map(({ path }) => path) };
}

/** Packs the build, and installs it in `folder` beside `others`. */
export async function installPacked(folder: string, others: string[]): Promise<Installed> {
  const { tarball, packed } = await pack(folder);
  const { stderr } = await npm(['install', '--prefer-offline', '--no-audit', '--no-fund', tarball, ...others], folder);
  return { packed, warnings: stderr.replaceAll(/^npm warn Unknown \w+ config .*\n/gm, '') };
}
