/** Finds the exports of npm packages, and of Millrace itself, among the modules that are already loaded. */
import { readFileSync } from 'node:fs';
import { sep } from 'node:path';
import type { Internals } from '../engine/internals.js';
import { type Script, scriptsBelow } from '../engine/scripts.js';
import type { Import, ModuleAddress } from '../format.js';
import { type AnyFunction, isObject, ownValue } from '../graph/recipe.js';
import { builtName, portablePath } from '../own-files.js';
import { exportsOf } from '../syntax/exports.js';
import { sourceText } from '../syntax/shape.js';
import { enrol, knownAddress } from './directory.js';
import { registries } from './registries.js';

const enrolledModules = new WeakSet<object>();
const anonymousDefaults = new WeakMap<Script, string | undefined>();

/** Whether the workers have their own copy of `file`. */
export function isInstalled(file: string): boolean {
  return builtName(file) !== undefined || packageOf(file) !== undefined;
}

/** The address of a function that an installed file defines, if that file or its package exports it. */
export function packageAddress(fn: AnyFunction, script: Script, internals: Internals): Import | undefined {
  if (script.isModule) enrolEsModule(fn, script, internals);
  else enrolCommonJs((file) => file === script.file || file.startsWith(packageOf(script.file)?.prefix ?? script.file));
  return knownAddress(fn);
}

/** The address of a native function that is no built-in, so comes from some package's addon. */
export function addonAddress(fn: AnyFunction): Import | undefined {
  enrolCommonJs((file) => isInstalled(file) && !file.endsWith('.node'));
  return knownAddress(fn);
}

/** An ES module's exports are variables of its outermost scope, which any of its functions can see. */
function enrolEsModule(fn: AnyFunction, script: Script, internals: Internals): void {
  if (!anonymousDefaults.has(script)) {
    const { variables, anonymous } = exportsOf(readFileSync(script.file, 'utf8'));
    const scope = internals.scopes.find(({ description }) => description === 'Module')?.object ?? {};
    anonymousDefaults.set(script, anonymous);
    const roots = variables.map(([exported, local]): [string[], unknown] => [[exported], ownValue(scope, local)]);
    enrol(addressOf(script.file, true), roots, 1);
  }
  if (anonymousDefaults.get(script) === sourceText(fn)) enrol(addressOf(script.file, true), [[['default'], fn]], 1);
}

/** A registry lists modules in the order they started to load, so a package's entry comes before its inner files. */
function enrolCommonJs(isWanted: (file: string) => boolean): void {
  for (const registry of registries()) {
    for (const file of Object.keys(registry).filter(isWanted)) {
      const module = registry[file];
      if (!module || module.loaded === false || enrolledModules.has(module) || !isObject(module.exports)) continue;
      enrolledModules.add(module);
      const address = addressOf(file, false);
      enrol(address, [[[], module.exports]], 2);
      enrol(address, reexports(module.exports), 1);
    }
  }
}

/** Compilers turn `export` into getters, which only return a variable. */
function reexports(exports: object): [string[], unknown][] {
  if (!ownValue(exports, '__esModule')) return [];
  return Object.keys(exports).flatMap((key): [string[], unknown][] => {
    try {
      return [[[key], Reflect.get(exports, key)]];
    } catch {
      return [];
    }
  });
}

function addressOf(file: string, esm: boolean): ModuleAddress {
  const built = builtName(file);
  if (built !== undefined) return { kind: 'millrace', file: built };
  const { name, prefix } = packageOf(file) as Package;
  const entry = portablePath(prefix, scriptsBelow(prefix).find(({ isModule }) => isModule === esm)?.file ?? file);
  return { kind: 'package', name, folder: prefix, file: portablePath(prefix, file), esm, ...(esm && { entry }) };
}

interface Package {
  name: string;
  /** Its folder, with a separator at the end. */
  prefix: string;
}

function packageOf(file: string): Package | undefined {
  const match = /^(.*[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^.\\/][^\\/]*)[\\/])/.exec(file);
  return match ? { name: match[2].replace(sep, '/'), prefix: match[1] } : undefined;
}
