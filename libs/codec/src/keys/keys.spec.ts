import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { rowsOf } from '../batch.js';
import { decodeBlock, encodeBlock } from '../block/block.js';
import { MAX_DEPTH } from '../kinds.js';
import { anyValue, CONTAINERS, crowdedKey, nested } from '../testing/arbitraries.js';
import { failure } from '../testing/failure.js';
import { keysEqual } from './equality.js';
import { compareValues } from './order.js';
import { partitionHash } from './partition-hash.js';
import { tableHash } from './table-hash.js';

function expectSameKey(a: unknown, b: unknown): void {
  expect([keysEqual(a, b), keysEqual(b, a), compareValues(a, b)]).toEqual([true, true, 0]);
  expect([partitionHash(a), tableHash(a, 7)]).toEqual([partitionHash(b), tableHash(b, 7)]);
}

describe('equality, order and hashes', () => {
  it('agree with each other, and the order is total', () => {
    const property = fc.property(fc.array(crowdedKey, { minLength: 25, maxLength: 25 }), (keys) => {
      const sorted = keys.map((key) => ({ key })).sort((a, b) => compareValues(a.key, b.key));
      // The keys fall into ranks, and any two must compare as their ranks do: that is antisymmetry and transitivity.
      let rank = 0;
      const ranks = sorted.map(({ key }, i) => (i > 0 && !keysEqual(sorted[i - 1].key, key) ? ++rank : rank));
      return sorted.every(({ key: a }, i) =>
        sorted.every(({ key: b }, j) => {
          if (compareValues(a, b) !== Math.sign(ranks[i] - ranks[j])) return false;
          if (ranks[i] !== ranks[j]) return !keysEqual(a, b);
          return keysEqual(a, b) && partitionHash(a) === partitionHash(b) && tableHash(a, 7) === tableHash(b, 7);
        }),
      );
    });
    expect(fc.check(property, { seed: 1, numRuns: 300 })).toMatchObject({ failed: false });
  });

  it('take a key that has been through a block for the same key, and hash it to 32 bits', () => {
    const property = fc.property(anyValue, fc.integer(), (key, seed) => {
      expectSameKey(key, rowsOf(decodeBlock(encodeBlock([key])))[0]);
      for (const hash of [partitionHash(key), tableHash(key, seed)]) expect(hash).toBe(hash | 0);
    });
    fc.assert(property, { seed: 2, numRuns: 500 });
  });

  it.each<[unknown, unknown]>([
    [0, -0],
    [NaN, new Float64Array(BigUint64Array.of(0xfff8000000000001n).buffer)[0]],
    [JSON.parse('{"a":1,"b":[-0]}'), JSON.parse('{"b":[0],"a":1}')],
    [{ a: 1 }, Object.assign(Object.create(null), { a: 1 })],
    [Array(1), [undefined]],
    [Buffer.of(1), Uint8Array.of(1)],
    [new Set([undefined, 1, [2]]), new Set([[2], 1, undefined])],
    [new Map(Object.entries({ a: 1, b: 2 })), new Map(Object.entries({ b: 2, a: 1 }))],
    [[{ a: new Date(1) }, Int8Array.of(1)], runInNewContext('[{ a: new Date(1) }, Int8Array.of(1)]')],
  ])('take %o and %o for one key', expectSameKey);

  it('order distinct keys as documented', () => {
    const ascending: unknown[] = [
      ...[undefined, null, false, true],
      ...[-Infinity, -1n, 1, 1n, 2, 10, 2 ** 53, 2n ** 53n + 1n, Infinity, NaN],
      ...['', '1', '10', '2', 'Z', 'a', '😀', '\uffff'],
      ...[new Date(0), new Date(1), new Date(NaN)],
      ...[[], [1], [1, 'a'], [2], [10]],
      ...[{}, { a: undefined }, { a: 1 }, { b: 0, a: 1 }, { a: 2 }, { b: 0 }],
      ...[Buffer.of(1), Buffer.of(1, 0), Uint8Array.of(2), Float64Array.of(-1), Float64Array.of(1)],
      ...[new Map(), new Set(), /a/, Object(1), new Error('a')],
    ];
    for (const [i, a] of ascending.entries()) {
      expect(ascending.map((b) => compareValues(a, b))).toEqual(ascending.map((_, j) => Math.sign(i - j)));
      expect(ascending.map((b) => keysEqual(a, b))).toEqual(ascending.map((_, j) => i === j));
    }
  });

  class Point {}
  const cycle = (): unknown => {
    const key: Record<string, unknown> = {};
    return Object.assign(key, { left: key, right: key });
  };

  it.each<[string, () => unknown]>([
    ['an instance of Point', () => new Point()],
    ['an instance of Point', () => [{ at: new Point() }]],
    ['a function', () => () => 1],
    ['a symbol', () => [Symbol('s')]],
    ['contain itself', cycle],
  ])('refuse a key with "%s"', (text, make) => {
    const refusal = failure('MILLRACE_INVALID_ROW', text);
    expect(() => partitionHash(make())).toThrow(refusal);
    expect(() => tableHash(make(), 1)).toThrow(refusal);
    expect(() => keysEqual(make(), make())).toThrow(refusal);
    expect(() => compareValues(make(), make())).toThrow(refusal);
  });

  it.each(CONTAINERS)('take %s nested as deeply as rows may be, and no deeper', (_, wrap) => {
    expectSameKey(nested(MAX_DEPTH, wrap), nested(MAX_DEPTH, wrap));
    expect(() => partitionHash(nested(MAX_DEPTH + 1, wrap))).toThrow(failure('MILLRACE_INVALID_ROW', 'levels deep'));
  });
});
