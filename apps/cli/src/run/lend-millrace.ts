import Module, { createRequire, register } from 'node:module';

type Resolver = (request: string, ...rest: unknown[]) => string;

function canResolve(from: string): boolean {
  try {
    return Boolean(createRequire(from).resolve('millrace'));
  } catch {
    return false;
  }
}

/** Lets a program import the command's own copy of `millrace`, unless it has one installed. */
export function lendMillrace(program: string): void {
  if (canResolve(program)) return;
  register('./millrace-hooks.js', import.meta.url);
  // Before Node 22.15, `require` has no public hook.
  const loader = Module as unknown as { _resolveFilename: Resolver };
  const resolveFilename = loader._resolveFilename;
  const own = Object.assign(new Module(import.meta.filename), { filename: import.meta.filename });
  loader._resolveFilename = (request, parent, ...rest) =>
    resolveFilename.call(Module, request, /^millrace($|\/)/.test(request) ? own : parent, ...rest);
}
