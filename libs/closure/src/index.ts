/**
 * Sends a function to another thread. `capture` reads it and its outer variables from the running program, and `load` in `revive.ts` builds
 * a copy. Start at `capture.ts`. `uses/` works out what a function reads of its arguments, for the optimiser.
 */
export { capture, captureAndAnalyse, type CaptureOptions, isAsyncFunction } from './capture.js';
export type { Reference } from './format.js';
export { keepIdentity } from './graph/identities.js';
export { checkHost } from './host-check.js';
export { packagesInUse } from './modules/packages.js';
export { CaptureRefusal } from './refusal.js';
export { callSite } from './stack/call-site.js';
export { mapStack } from './stack/map-stack.js';
export type { FunctionUse } from './uses/analyse.js';
