/** The worker's side of a capture. It loads neither the parser nor the inspector, so that threads start quickly. */
import { Script } from 'node:vm';
import { type Code, type Factory, type Reference, unpack } from './format.js';
import { Builder } from './worker/builder.js';
import { importValue } from './worker/imports.js';

export type { Reference };

const MAX_COMPILED = 1024;
const compiled = new Map<string, Factory>();

/** Builds a fresh copy of a captured value. `resolve` is called once for each reference in it. */
export type Revive = (resolve: (reference: Reference) => unknown) => unknown;

/**
 * Imports the modules that a capture refers to and compiles its code, once. Copies share those modules and nothing
 * else. `bytes` must stay unchanged while the result is in use.
 */
export async function load(bytes: Uint8Array): Promise<Revive> {
  const program = unpack(bytes);
  const imported: unknown[] = [];
  // One at a time, because `require` fails on an ES module that an `import` is still loading.
  for (const entry of program.imports) imported.push((await importValue(entry)).value);
  const factories = program.codes.map(compile);
  return (resolve) => new Builder({ program, imported, factories }, resolve).run();
}

/** An iterative program sends the same code with every job. Made by the same factory, it stays optimised. */
function compile(code: Code): Factory {
  const { text, ...position } = code;
  const key = JSON.stringify(code);
  const factory = compiled.get(key) ?? (new Script(text, position).runInThisContext() as Factory);
  if (compiled.size === MAX_COMPILED) compiled.clear();
  compiled.set(key, factory);
  return factory;
}
