import { resolve } from 'node:path';
import type { Call } from '../graph/call.js';
import { type Dataset, narrow } from '../graph/dataset.js';
import { step } from '../graph/step.js';
import type { PipeOptions } from '../types.js';

const PIECE = /(\s+)|'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|([^\s'"\\]+)/gsy;

/** Splits on spaces, honouring quotes and backslashes as a shell does. Nothing else is special: `$`, `|` and `*` are text. */
function wordsOf(call: Call, command: string): string[] {
  const words: string[] = [];
  let [inWord, read] = [false, 0];
  for (const [piece, space, single, double, escaped, bare] of command.matchAll(PIECE)) {
    read += piece.length;
    if (space === undefined)
      words.push((inWord ? words.pop() : '') + (single ?? double?.replace(/\\(["\\$`])/g, '$1') ?? escaped ?? bare));
    inWord = space === undefined;
  }
  if (read < command.length)
    throw call.invalid('the command', 'free of unclosed quotes and of a last, lone backslash', command);
  return words;
}

export function pipe(call: Call, input: Dataset, command: string | readonly string[], options?: PipeOptions): Dataset {
  const { env = {}, cwd, checkCode = true } = call.options(options, ['env', 'cwd', 'checkCode']);
  const argv: unknown = typeof command === 'string' ? wordsOf(call, command) : command;
  const isText = (value: unknown): value is string => typeof value === 'string' && !value.includes('\0');
  if (!Array.isArray(argv) || !argv[0] || !argv.every(isText)) {
    throw call.invalid('the command', 'a program and its arguments, in one string or an array of strings', command);
  }
  if (typeof env !== 'object' || env === null) throw call.invalid('env', 'an object', env);
  const variables = Object.entries(env).filter(([, value]) => value !== undefined);
  for (const [name, value] of variables) if (!isText(value)) throw call.invalid(`env.${name}`, 'a string', value);
  call.boolean('checkCode', checkCode);
  const folder = cwd === undefined ? undefined : resolve(call.text('cwd', cwd));
  return narrow(call, input, step('pipe', { argv, env: Object.fromEntries(variables), cwd: folder, checkCode }));
}
