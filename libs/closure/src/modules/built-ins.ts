/** Finds the globals of JavaScript and Node, and the exports of Node's own modules. */
import { builtinModules } from 'node:module';
import type { Import, ModuleAddress } from '../format.js';
import { type AnyFunction, isObject, ownValue } from '../graph/recipe.js';
import { mainRealm } from '../main-realm.js';
import { enrol, knownAddress } from './directory.js';

const GLOBAL: ModuleAddress = { kind: 'global' };

/** The standard globals that are enumerable or start in lower case. Any other such global is the program's own. */
const LISTED_GLOBALS = `atob btoa Buffer clearImmediate clearInterval clearTimeout console crypto decodeURI
  decodeURIComponent encodeURI encodeURIComponent escape eval fetch global globalThis isFinite isNaN navigator parseFloat
  parseInt performance process queueMicrotask setImmediate setInterval setTimeout structuredClone undefined unescape`;

const enumerableGlobals = new Set(Object.keys(mainRealm));
const standardGlobals = new Set([
  ...Object.getOwnPropertyNames(mainRealm).filter((name) => /^[A-Z]/.test(name) && !enumerableGlobals.has(name)),
  ...LISTED_GLOBALS.split(/\s+/),
]);

/** Their members are the driver's own state, or warn when they are listed. */
const SHALLOW_MODULES = new Set(['process', 'module', 'sys', 'constants', 'punycode']);

const realms = new WeakSet<object>();
const modules = new Map<string, object>();
const loadList = (process as unknown as { moduleLoadList: string[] }).moduleLoadList;
let loadsSeen = 0;

/** Whether every worker has a global of this name. */
export function isStandardGlobal(name: string): boolean {
  return standardGlobals.has(name);
}

/** Makes the globals, and the built-in modules that this thread has loaded so far, known to `knownAddress`. */
export function enrolBuiltIns(): void {
  enrolRealm(mainRealm);
  enrolRealm(globalThis);
  for (; loadsSeen < loadList.length; loadsSeen++) {
    const name = loadList[loadsSeen].replace(/^NativeModule (internal\/(?=\w+\/promises$))?/, '');
    if (modules.has(name) || !builtinModules.includes(name) || name.startsWith('_')) continue;
    const exports = process.getBuiltinModule(name) as object;
    modules.set(name, exports);
    enrol({ kind: 'node', name }, [[[], exports]], SHALLOW_MODULES.has(name) ? 0 : 2);
  }
}

/** The address of a native function, or of one that is written in Node's own JavaScript. */
export function builtInAddress(fn: AnyFunction): Import | undefined {
  enrolBuiltIns();
  if (!knownAddress(fn)) enrolRealm(realmOf(fn));
  if (!knownAddress(fn)) enrolByName(fn);
  return knownAddress(fn);
}

/** Jest and the REPL run the user's code in a realm with its own `Object`, `Math` and the rest. */
function enrolRealm(realm: object): void {
  if (realms.has(realm)) return;
  realms.add(realm);
  const read = (name: string): unknown => (name === 'Buffer' ? Buffer : ownValue(realm, name));
  const names = [...standardGlobals].filter((name) => !['global', 'globalThis', 'process'].includes(name));
  enrol(GLOBAL, [[[], realm]], 0);
  enrol(GLOBAL, [[['process'], Reflect.get(realm, 'process')]], 0);
  enrol(
    GLOBAL,
    names.map((name) => [[name], read(name)]),
    2,
  );
}

function realmOf(fn: AnyFunction): object {
  let base: object = fn;
  while (typeof Object.getPrototypeOf(base) === 'function') base = Object.getPrototypeOf(base) as object;
  const maker = ownValue(base, 'constructor') as FunctionConstructor | undefined;
  return maker?.name === 'Function' && maker !== Function ? (maker('return this')() as object) : globalThis;
}

/** Node defines many exports as getters that load code, so only the one with the function's own name is tried. */
function enrolByName(fn: AnyFunction): void {
  const { name } = fn;
  if (standardGlobals.has(name) && Reflect.get(globalThis, name) === fn) return enrol(GLOBAL, [[[name], fn]], 2);
  for (const [module, exports] of [...modules, ['process', process] as const]) {
    if (isObject(exports) && Reflect.get(exports, name) === fn)
      enrol({ kind: 'node', name: module }, [[[name], fn]], 2);
  }
}
