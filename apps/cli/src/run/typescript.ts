import { readFileSync } from 'node:fs';
import Module, { register } from 'node:module';
import { pathToFileURL } from 'node:url';
import * as commonJs from 'tsx/cjs/api';
import * as esm from 'tsx/esm/api';

const MODULE_SYNTAX = /^(import|export)\b/m;
const COMMONJS_NAMES = /\b(require[.(]|module\.exports\b|__dirname\b|__filename\b)/;

/**
 * tsx takes a `.ts` file for CommonJS unless its package says otherwise, and then refuses a top-level `await`. Nearly
 * every program has one, so a program that is written as a module runs as one.
 */
function isModule(file: string): boolean {
  if (/\.[cm]ts$/.test(file)) return file.endsWith('.mts');
  const source = readFileSync(file, 'utf8');
  return MODULE_SYNTAX.test(source) && !COMMONJS_NAMES.test(source);
}

/** Compiles TypeScript as it is loaded, without checking types. Returns the function that starts the program. */
export function prepareTypeScript(main: string): () => void {
  commonJs.register();
  esm.register();
  if (!isModule(main)) return () => Module.runMain(main);
  const url = pathToFileURL(main).href;
  register('./module-hooks.js', import.meta.url, { data: url });
  return () => void import(url);
}
