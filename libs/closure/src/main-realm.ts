import { runInThisContext } from 'node:vm';

/** The global object that Node made for this thread. A test runner may load Millrace itself into another realm. */
export const mainRealm = runInThisContext('globalThis') as object;
