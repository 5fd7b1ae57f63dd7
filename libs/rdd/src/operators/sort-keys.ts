/** The ways in which a caller says what to sort by, checked and brought to one form. */
import { compareTuples, type Directions } from '#codec';
import type { Call } from '../graph/call.js';
import type { Compare, Ranking, SortKey } from '../types.js';

type KeyFunction = (row: unknown) => unknown;

export interface Ordering {
  /** Gives an array with a value for each direction. */
  keyOf: KeyFunction;
  directions: Directions;
}

export function directionsOf(call: Call, given: readonly unknown[]): boolean[] {
  if (given.length === 0) throw call.invalid('the directions', 'an array of one or more', given);
  return Array.from(given, (direction) => {
    call.oneOf('each direction', direction, [true, false, 'asc', 'desc']);
    return direction === true || direction === 'asc';
  });
}

/** `ascending` is one direction for all the keys, or an array of one for each. */
export function orderingOf(call: Call, keys: readonly unknown[], ascending: unknown = true): Ordering {
  if (keys.length === 0) throw call.invalid('the sort keys', 'an array of one or more', keys);
  const given = Array.isArray(ascending)
    ? directionsOf(call, ascending)
    : new Array<boolean>(keys.length).fill(call.boolean('ascending', ascending));
  if (given.length !== keys.length)
    throw call.invalid('the directions', `an array of ${keys.length}, one for each sort key`, ascending);
  const checked = Array.from(keys, (key) => sortKeyOf(call, key));
  if (ascending !== true && checked.some((key) => key.ascending !== undefined))
    throw call.invalid('the second argument', 'left out when a sort key has a direction of its own', ascending);
  return {
    keyOf: tupleOf(checked.map(({ by }) => by)),
    directions: checked.map((key, at) => key.ascending ?? given[at]),
  };
}

function sortKeyOf(call: Call, given: unknown): Exclude<SortKey<unknown>, KeyFunction> {
  const key = (typeof given === 'function' ? { by: given } : given) as Exclude<SortKey<unknown>, KeyFunction>;
  if (typeof key?.by !== 'function')
    throw call.invalid('each sort key', 'a function of a row, or { by: function, ascending?: boolean }', given);
  const { ascending } = call.options(key, ['by', 'ascending']);
  if (ascending !== undefined) call.boolean('ascending', ascending);
  return { by: keyFunctionOf(call, key.by), ascending };
}

/** Each call is spelt out, so that the optimiser can follow it to the fields that it reads. */
function tupleOf(functions: KeyFunction[]): (row: unknown) => unknown[] {
  const [first, second, third] = functions;
  if (functions.length === 1) return (row) => [first(row)];
  if (functions.length === 2) return (row) => [first(row), second(row)];
  if (functions.length === 3) return (row) => [first(row), second(row), third(row)];
  const rest = tupleOf(functions.slice(3));
  return (row) => [first(row), second(row), third(row), ...rest(row)];
}

/** `parseInt` and the like declare a second parameter that they do not need. */
const isNative = (fn: unknown): boolean => /\[native code\]\s*\}$/.test(Function.prototype.toString.call(fn));

/** Warns of a compare function in the place of a key's, which would give every row the key NaN, or the like. */
export function keyFunctionOf(call: Call, fn: KeyFunction): KeyFunction {
  if (call.syncFunction('its function', fn).length === 2 && !isNative(fn)) {
    call.session.settings.onWarning(
      `${call.operator} at ${call.origin.callSite} calls its function with one row, but it takes two arguments. ` +
        'Return what to sort by, as in (row) => row.total, and do not compare two rows.',
    );
  }
  return fn;
}

/** Whether it is a key's function in the place of a compare function. It would rank rows by their order of arrival. */
export const takesOneRow = (compare: unknown): boolean => typeof compare === 'function' && compare.length === 1;

export const RANK_BY_KEY = 'To rank by what it gives, put it in an array, as in [(row) => row.total].';

/** A compare function as it is, or one that goes by a list of sort keys. */
export function comparisonOf<T>(call: Call, given?: Ranking<T>): Compare<T> | undefined {
  if (!Array.isArray(given)) return given as Compare<T> | undefined;
  const { keyOf, directions } = orderingOf(call, given);
  return (a, b) => compareTuples(keyOf(a), keyOf(b), directions);
}
