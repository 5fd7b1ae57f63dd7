/**
 * Small tools for waiting: a `Mutex`, a `Wakeup` for one waiter, and a promise that ends with a signal. They know nothing of Millrace.
 */
export { unlessAborted } from './abort.js';
export { Mutex } from './mutex.js';
export { Wakeup } from './wakeup.js';
