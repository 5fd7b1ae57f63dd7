/**
 * Decorators keep what they are told outside the class, in a store of their package's. Each such store is an object whose
 * fields are Maps by class, or arrays of entries with a `target`. A class takes its entries along.
 */
import { Op } from '../format.js';
import { loadedPackageFile } from '../modules/packages.js';
import type { Pass } from './pass.js';
import { type AnyFunction, isObject, ownValue, type Instruction } from './recipe.js';

/** Those of class-validator and TypeORM. */
const GLOBAL_STORES = ['classValidatorMetadataStorage', 'typeormMetadataArgsStorage'];
const TRANSFORMER_STORE = /[\\/]class-transformer[\\/]cjs[\\/]storage\.js$/;
const REFLECT_METADATA = /[\\/]reflect-metadata[\\/]Reflect(Lite)?\.js$/;

type Entries = [field: string, found: unknown][];

interface Reflection {
  getOwnMetadataKeys?(target: object, member?: PropertyKey): unknown[];
  getOwnMetadata(key: unknown, target: object, member?: PropertyKey): unknown;
}

function entriesOf(store: unknown, type: AnyFunction): Entries {
  return Object.entries(isObject(store) ? store : {}).flatMap(([field, held]): Entries => {
    if (!Array.isArray(held)) return held?.has?.(type) ? [[field, (held as Map<unknown, unknown>).get(type)]] : [];
    const found = held.filter((entry: { target?: unknown } | undefined) => entry?.target === type);
    return found.length > 0 ? [[field, found]] : [];
  });
}

/** The steps that give a worker's copy of the class its metadata. */
export function metadataSteps(type: AnyFunction, pass: Pass): Instruction[] {
  const steps: Instruction[] = [];
  const add = (name: string, handle: unknown, entries: Entries): void => {
    if (entries.length === 0) return;
    steps.push({ op: Op.Metadata, operands: [name, handle, entries], link: () => '.decorators' });
    for (const entry of entries.flatMap(([, found]) => itemsOf(found))) {
      const { typeFunction } = Object(entry) as { typeFunction?: () => unknown };
      if (typeFunction) pass.keep(attempt(typeFunction));
    }
  };
  for (const name of GLOBAL_STORES) {
    const store = ownValue(globalThis, name) as object | undefined;
    add(name, store?.constructor, entriesOf(store, type));
  }
  const transformers = (loadedPackageFile(TRANSFORMER_STORE)?.exports as { defaultMetadataStorage?: object })
    ?.defaultMetadataStorage;
  add('', transformers, entriesOf(transformers, type));
  const reflected = steps.length > 0 || pass.readsReflection ? reflectionOf(type, pass) : [];
  if (reflected.length > 0 && loadReflection(pass))
    steps.push({ op: Op.Metadata, operands: ['Reflect', undefined, reflected], link: () => '.decorators' });
  if (steps.length > 0) pass.keep(type);
  return steps;
}

/** Has the worker load reflect-metadata, if the driver has. */
export function loadReflection(pass: Pass): boolean {
  const module = loadedPackageFile(REFLECT_METADATA)?.address;
  if (module) pass.imported({ module, path: [] });
  return module !== undefined;
}

type MemberTable = WeakMap<object, Map<PropertyKey | undefined, unknown>>;

const memberTables = new WeakMap<AnyFunction, MemberTable | undefined>();

/**
 * A field with no initial value leaves no trace in its class, and reflect-metadata cannot be asked for the members that it
 * knows. So its own table is read: that of version 0.2, or else that of 0.1.
 */
function memberTableOf(getOwnMetadataKeys: AnyFunction, pass: Pass): MemberTable | undefined {
  if (!memberTables.has(getOwnMetadataKeys)) {
    const registry = ownValue(Reflect, Symbol.for('@reflect-metadata:registry')) as { getProvider: AnyFunction };
    const [holder, name] = registry ? [registry.getProvider, 'targetProviderMap'] : [getOwnMetadataKeys, 'Metadata'];
    const scope = pass.origins.internalsOf(holder).scopes.find(({ object }) => object[name] instanceof Object);
    memberTables.set(getOwnMetadataKeys, scope?.object[name] as MemberTable | undefined);
  }
  return memberTables.get(getOwnMetadataKeys);
}

function reflectionOf(type: AnyFunction, pass: Pass): unknown[][] {
  const { getOwnMetadataKeys, getOwnMetadata } = Reflect as unknown as Reflection;
  if (!getOwnMetadataKeys) return [];
  const table = memberTableOf(getOwnMetadataKeys, pass);
  return [type, type.prototype as object].filter(isObject).flatMap((target) =>
    [...new Set([undefined, ...(table?.get(target)?.keys() ?? Reflect.ownKeys(target))])].flatMap((member) =>
      getOwnMetadataKeys(target, member)
        // These name every service that the class is injected with.
        .filter((key) => pass.readsReflection || !/^design:(paramtypes|returntype)$/.test(String(key)))
        .map((key) => [key, getOwnMetadata(key, target, member), target, member]),
    ),
  );
}

function itemsOf(found: unknown): unknown[] {
  return Array.isArray(found)
    ? found
    : isObject(found) && 'values' in found
      ? [...(found as Set<unknown>).values()].flat()
      : [];
}

/** `@Type`'s function may need arguments that only a transformation has. */
function attempt(typeFunction: () => unknown): unknown {
  try {
    return typeFunction();
  } catch {
    return undefined;
  }
}
