import assert from 'node:assert/strict';
import { types } from 'node:util';

/**
 * Asserts that each copied row is its original in every detail: types, property order, holes, and which of its objects
 * are one and the same. No object may be in two copies, or in both a copy and an original.
 */
export function assertCopies(copies: unknown[], originals: unknown[]): void {
  assert.equal(copies.length, originals.length);
  const used = new Set<unknown>();
  originals.forEach((original, i) => assertCopy(copies[i], original, new Map(), used));
}

function assertCopy(copy: unknown, original: unknown, copyOf: Map<object, unknown>, used: Set<unknown>): void {
  if (typeof original !== 'object' || original === null) return assert.equal(copy, original);
  if (copyOf.has(original)) return assert.ok(copy === copyOf.get(original), 'a shared object was duplicated');
  assert.ok(copy !== original && !used.has(copy), 'an object is wrongly shared');
  copyOf.set(original, copy);
  used.add(copy);

  assert.equal(Object.getPrototypeOf(copy), Object.getPrototypeOf(original));
  assert.deepEqual(Object.keys(copy as object), Object.keys(original));
  const [copied, expected] = [contentsOf(copy as object), contentsOf(original)];
  assert.equal(copied.length, expected.length);
  expected.forEach((part, i) => assertCopy(copied[i], part, copyOf, used));
}

function contentsOf(value: object): unknown[] {
  if (types.isMap(value)) return [...value.keys(), ...value.values()];
  if (types.isSet(value)) return [...value];
  if (types.isArrayBuffer(value)) return [...new Uint8Array(value)];
  if (types.isDataView(value)) return [...new Uint8Array(value.buffer, value.byteOffset, value.byteLength)];
  if (types.isDate(value) || types.isBoxedPrimitive(value)) return [value.valueOf()];
  if (types.isRegExp(value)) return [value.source, value.flags, value.lastIndex];
  const names = Object.getOwnPropertyNames(value).sort();
  return names.flatMap((name) => [name, (value as Record<string, unknown>)[name]]);
}
