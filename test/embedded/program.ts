import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { folderWith, run } from '../deploy/command.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Runs an ES module in a process of its own, in a folder that has `files` and can import `millrace`. */
export async function runProgram(source: string, files: Record<string, string> = {}, flags: string[] = []) {
  const folder = folderWith({ ...files, 'program.mjs': source });
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/millrace'));
  return {
    folder,
    ...(await run(process.execPath, [...flags, 'program.mjs'], { cwd: folder, env: { TERM: 'xterm' } })),
  };
}
