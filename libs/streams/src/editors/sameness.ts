import { encodeValue, kindOf } from '#codec';

const MAX_DEPTH = 16;

/** Whether storing `b` would change nothing, where `a` is stored. The order of fields counts. */
export function isSame(a: unknown, b: unknown, depth = 0): boolean {
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return Object.is(a, b);
  if (Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
  const kind = kindOf(a);
  if (depth === MAX_DEPTH || (kind !== 'object' && kind !== 'array'))
    return Buffer.compare(encodeValue(a), encodeValue(b)) === 0;
  if (kind === 'array') {
    const [left, right] = [a, b] as unknown[][];
    return left.length === right.length && right.every((item, at) => isSame(left[at], item, depth + 1));
  }
  const [left, right] = [Object.entries(a), Object.entries(b)];
  return (
    left.length === right.length &&
    left.every(([name, value], at) => name === right[at][0] && isSame(value, right[at][1], depth + 1))
  );
}
