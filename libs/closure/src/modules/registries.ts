/** The caches that hold the CommonJS modules which the user's program has loaded. */
import { createRequire } from 'node:module';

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
