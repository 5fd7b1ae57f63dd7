/**
 * Small tools for waiting: a `Mutex`, a `Wakeup` for one waiter, a promise that ends with a signal, and `retrying`.
 * They know nothing of Millrace.
 */
export { unlessAborted } from './abort.js';
export { Backoff, type Failing, type Pauses, retrying } from './backoff.js';
export { Mutex } from './mutex.js';
export { Wakeup } from './wakeup.js';
