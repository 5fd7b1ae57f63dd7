import type { AnyFunction } from '../graph/recipe.js';

/** The stack below the call to `above`, at most `limit` frames of it, as `prepare` makes it. */
export function trace(above: AnyFunction, limit: number, prepare: typeof Error.prepareStackTrace): unknown {
  const { stackTraceLimit, prepareStackTrace } = Error;
  Object.assign(Error, { stackTraceLimit: limit, prepareStackTrace: prepare });
  try {
    const holder: { stack?: unknown } = {};
    Error.captureStackTrace(holder, above);
    return holder.stack;
  } finally {
    Object.assign(Error, { stackTraceLimit, prepareStackTrace });
  }
}

/** The frames below the call to `above`, at their positions in the running code. */
export function framesBelow(above: AnyFunction, limit: number): NodeJS.CallSite[] {
  return trace(above, limit, (_, frames) => frames) as NodeJS.CallSite[];
}
