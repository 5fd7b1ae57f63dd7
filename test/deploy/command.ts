import { spawn } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { COMMAND } from '../infra/cluster.js';
import { scratchFolder } from '../infra/leftovers.js';

export interface Outcome {
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface RunOptions {
  cwd?: string;
  env?: Record<string, string>;
  input?: string;
}

/** Runs a program to its end, with none of the test run's own settings. */
export async function run(program: string, args: string[], { cwd, env, input }: RunOptions = {}): Promise<Outcome> {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(MILLRACE_|FORCE_COLOR)/.test(name));
  const child = spawn(program, args, { cwd, env: { ...Object.fromEntries(inherited), ...env }, timeout: 170_000 });
  const closed = new Promise<number | null>((resolve, reject) => child.on('close', resolve).on('error', reject));
  child.stdin.end(input);
  const [code, stdout, stderr] = await Promise.all([closed, text(child.stdout), text(child.stderr)]);
  return { code, stdout, stderr };
}

export function millrace(args: string[], options?: RunOptions): Promise<Outcome> {
  return run(process.execPath, [COMMAND, ...args], options);
}

export function writeFiles(folder: string, files: Record<string, string>): void {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
}

/** A folder outside the checkout that lasts for the test. */
export function folderWith(files: Record<string, string> = {}): string {
  const folder = scratchFolder('command');
  onTestFinished(folder.remove);
  writeFiles(folder.path, files);
  return folder.path;
}
