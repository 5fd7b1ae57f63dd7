import type { ResolveHook } from 'node:module';

/** From this file, the package's own name resolves to the package. */
export const resolve: ResolveHook = (specifier, context, next) =>
  next(specifier, /^millrace($|\/)/.test(specifier) ? { ...context, parentURL: import.meta.url } : context);
