/** The worker's side of a capture. It loads neither the parser nor the inspector, so that threads start quickly. */
import { Script } from 'node:vm';
import { type Code, type Factory, type Reference, type Traits, unpack } from './format.js';
import { differences, readSettings } from './modules/settings.js';
import { Builder } from './worker/builder.js';
import { importValue } from './worker/imports.js';
import { KeptClasses } from './worker/kept-classes.js';
import { type FetchPackage, locate } from './worker/locate.js';

export { findInstalled, type InstalledPackage, packageNamedBy, versionIn } from './modules/installed.js';
export { lacksPackage } from './worker/locate.js';
export { KeptClasses, type Reference };

const MAX_COMPILED = 1024;
const compiled = new Map<string, Factory>();

export interface Revive {
  /** Builds a fresh copy of a captured value. `resolve` is called once for each reference in it. */
  (resolve: (reference: Reference) => unknown, kept?: KeptClasses): unknown;
  traits: Traits;
  /** For each package whose settings are not what the driver's were: its name, and theirs. */
  changedSettings(): [name: string, settings: string[]][];
}

/**
 * Imports the modules that a capture refers to and compiles its code, once. Copies share those modules and nothing
 * else. `bytes` must stay unchanged while the result is in use.
 */
export async function load(bytes: Uint8Array, fetch?: FetchPackage): Promise<Revive> {
  const program = unpack(bytes);
  const { traits = {}, settings = [], loaded = [] } = program;
  const found: Awaited<ReturnType<typeof importValue>>[] = [];
  // One at a time, because `require` fails on an ES module that an `import` is still loading.
  for (const entry of program.imports) found.push(await importValue(entry, fetch));
  const imported = found.map(({ value }) => value);
  const packages = loaded.map((wanted) => ({ ...wanted, here: locate(wanted, fetch) }));
  const factories = program.codes.map(compile);
  const revive = (resolve: (reference: Reference) => unknown, kept = new KeptClasses()): unknown =>
    new Builder({ program, imported, packages, factories }, resolve, kept).run();
  const changedSettings: Revive['changedSettings'] = () =>
    settings.flatMap(([at, reading]) => {
      const { module, path } = program.imports[at];
      const changed = differences(reading, readSettings(found[at].exports, path));
      return changed.length > 0 && module.kind === 'package' ? [[module.name, changed]] : [];
    });
  return Object.assign(revive, { traits, changedSettings });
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
