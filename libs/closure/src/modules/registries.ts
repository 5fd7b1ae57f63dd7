/** The caches that hold the modules which the user's program has loaded. */
import { readFileSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import { pathToFileURL } from 'node:url';
import { types } from 'node:util';
import type { Script } from '../engine/scripts.js';

export type Registry = Record<string, { exports: unknown; loaded?: boolean } | undefined>;

const nodeRegistry: Registry = createRequire(import.meta.url).cache;
let hostRegistry = nodeRegistry;

/** Jest gives each test file a `require.cache` of its own, which Millrace's CommonJS entry passes here. */
export function setHostRegistry(registry: Registry): void {
  hostRegistry = registry;
}

export function registries(): Registry[] {
  return [...new Set([hostRegistry, nodeRegistry])];
}

/**
 * The exports of an ES module that is loaded already. This is the last step of `require`, taken directly because hooks
 * such as tsx's would compile a second copy. It fails for a module that is still loading or has a top-level `await`.
 */
export function loadedNamespace({ name, file }: Script): object | undefined {
  if (name !== pathToFileURL(file).href) return undefined;
  const module = new Module(file) as Module & { _compile(source: string, file: string, format: 'module'): void };
  try {
    module._compile(readFileSync(file, 'utf8'), file, 'module');
    return types.isModuleNamespaceObject(module.exports) ? (module.exports as object) : undefined;
  } catch {
    return undefined;
  }
}
