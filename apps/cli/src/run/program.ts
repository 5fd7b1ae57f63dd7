import { realpathSync, statSync } from 'node:fs';
import Module from 'node:module';
import { resolve } from 'node:path';
import { MillraceError } from '#plan';
import { lendMillrace } from './lend-millrace.js';

/** Runs a file as this process's main module, as `node FILE ARGS` would. Its exit code and its errors are its own. */
export async function runProgram(file: string, args: string[]): Promise<void> {
  const path = resolve(file);
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) {
    throw new MillraceError('MILLRACE_PATH_NOT_FOUND', `There is no program to run at ${path}. Give a file's path.`);
  }
  const main = realpathSync(path);
  const start = /\.[cm]?ts$/.test(main)
    ? (await import('./typescript.js')).prepareTypeScript(main)
    : () => Module.runMain(main);
  lendMillrace(main);
  process.argv = [process.execPath, path, ...args];
  // Outside this promise, so that Node reports what the program throws.
  setImmediate(start);
}
