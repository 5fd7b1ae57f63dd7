/** Has one file loaded as an ES module, whatever its package says. */
import type { InitializeHook, ResolveHook } from 'node:module';

let moduleUrl: string;

export const initialize: InitializeHook<string> = (url) => {
  moduleUrl = url;
};

export const resolve: ResolveHook = async (specifier, context, next) => {
  const resolved = await next(specifier, context);
  return resolved.url === moduleUrl ? { ...resolved, format: 'module' } : resolved;
};
