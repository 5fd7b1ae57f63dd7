/**
 * Checks what a user passes to a public method. `new Arguments('take').integer('n', n, 0)` gives `n`, or throws an error that names the
 * method, the argument and what was expected.
 */
export { Arguments, type Check, type Checks, is, isInteger, isOneOf } from './arguments.js';
