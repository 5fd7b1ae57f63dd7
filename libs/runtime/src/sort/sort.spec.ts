import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareValues, rowsOf } from '#codec';
import { spillers } from '../testing/spills.js';
import { Best } from './best.js';
import { sortedOrder } from './key-order.js';
import { Sorter } from './sorter.js';

const byComparing = (keys, ascending) =>
  [...keys.keys()].sort((a, b) => (ascending ? 1 : -1) * compareValues(keys[a], keys[b]));

const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 9 });

test.each([
  ['doubles', fc.oneof(fc.double(), fc.constantFrom(0, -0, NaN, 1, 1 + 2 ** -52, -1, -1 - 2 ** -52))],
  ['small integers', fc.integer({ min: -3, max: 3 })],
  ['Latin-1 strings with NULs', textOf('\0', 'a', 'ÿ')],
  ['wide strings', textOf('a', 'Ā', '\ud800', '\uffff')],
  ['strings with a long shared prefix', textOf('a', 'b').map((text) => `https://example.test/${text}`)],
  ['mixed keys', fc.oneof(fc.nat(5), textOf('a'), fc.tuple(fc.nat(2), fc.nat(2)), fc.constant(undefined))],
])('the radix order of %s is the stable order by comparison', (_name, key) => {
  fc.assert(
    fc.property(fc.array(key, { maxLength: 500, size: 'max' }), fc.boolean(), (keys, ascending) => {
      expect([...sortedOrder(keys, ascending)]).toEqual(byComparing(keys, ascending));
    }),
    { seed: 2, numRuns: 40 },
  );
});

test.each([true, false])('a sort that spills is still stable (ascending: %s)', (ascending) => {
  const keys = Array.from({ length: 30_000 }, (_, at) => `k${(at * 7919) % 1000}`);
  const task = spillers()(200_000);
  const sorter = new Sorter(ascending, task);
  keys.forEach((key, at) => sorter.add(key, at));
  expect([...sorter.results()].flatMap(rowsOf)).toEqual(byComparing(keys, ascending).map((at) => [keys[at], at]));
  expect(task.files.length).toBeGreaterThan(3);
});

test('Best keeps what a stable sort would put first', () => {
  fc.assert(
    fc.property(
      fc.array(fc.nat(20), { maxLength: 200, size: 'max' }),
      fc.integer({ min: 1, max: 30 }),
      fc.boolean(),
      (keys, count, greatest) => {
        const best = new Best(count, greatest, (a, b) => keys[a] - keys[b]);
        for (const at of keys.keys()) best.add(at);
        expect(best.result()).toEqual(byComparing(keys, !greatest).slice(0, count));
      },
    ),
    { seed: 3 },
  );
});
