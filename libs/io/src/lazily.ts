import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

/** A CommonJS package that is loaded when first used. An ES module needs `import()`: see the worker's entry point. */
export function lazily<Package>(name: string): () => Package {
  let loaded: Package | undefined;
  return () => (loaded ??= require(name) as Package);
}
