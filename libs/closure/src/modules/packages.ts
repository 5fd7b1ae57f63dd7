/** Finds the exports of npm packages, and of Millrace itself, among the modules that are already loaded. */
import { sep } from 'node:path';
import { type Script, scriptsBelow } from '../engine/scripts.js';
import type { Import, ModuleAddress } from '../format.js';
import { type AnyFunction, isObject, ownValue } from '../graph/recipe.js';
import { builtName, portablePath } from '../own-files.js';
import { enrol, knownAddress } from './directory.js';
import { loadedNamespace, registries } from './registries.js';

const enrolledModules = new WeakSet<object>();

/** Whether the workers have their own copy of `file`. */
export function isInstalled(file: string): boolean {
  return builtName(file) !== undefined || packageOf(file) !== undefined;
}

/** The address of a function that an installed file defines, if that file or its package exports it. */
export function packageAddress(fn: AnyFunction, script: Script): Import | undefined {
  const prefix = builtName(script.file) === undefined ? (packageOf(script.file) as Package).prefix : script.file;
  if (script.isModule) enrolEsModules(fn, scriptsBelow(prefix));
  else enrolCommonJs((file) => file.startsWith(prefix));
  return knownAddress(fn);
}

/** The address of a native function that is no built-in, so comes from some package's addon. */
export function addonAddress(fn: AnyFunction): Import | undefined {
  enrolCommonJs((file) => isInstalled(file) && !file.endsWith('.node'));
  return knownAddress(fn);
}

/** The earliest module that exports a function is the one most likely to be a public entry of its package. */
function enrolEsModules(fn: AnyFunction, scripts: Script[]): void {
  for (const script of scripts) {
    if (knownAddress(fn)) return;
    if (!script.isModule || enrolledModules.has(script)) continue;
    const namespace = loadedNamespace(script);
    if (!namespace) continue;
    enrolledModules.add(script);
    enrol(addressOf(script.file, true), [[[], namespace]], 2);
  }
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
