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

const nullable = (key) => fc.oneof({ arbitrary: key, weight: 6 }, fc.constantFrom(null, undefined));
const DATE = fc.constantFrom(-1, 0, 2 ** 40, NaN).map((time) => new Date(time));
const PARTS = [
  nullable(fc.constantFrom('prefix', 'prefix\0', 'prefix語')),
  fc.boolean(),
  nullable(DATE),
  fc.constantFrom(1n, -1n),
  fc.constantFrom(1, '1', 1n),
];

test.each([
  ['doubles', fc.oneof(fc.double(), fc.constantFrom(0, -0, NaN, 1, 1 + 2 ** -52, -1, -1 - 2 ** -52))],
  ['small integers', fc.integer({ min: -3, max: 3 })],
  ['Latin-1 strings with NULs', textOf('\0', 'a', 'ÿ')],
  ['wide strings', textOf('a', 'Ā', '\ud800', '\uffff')],
  ['strings with a long shared prefix', textOf('a', 'b').map((text) => `https://example.test/${text}`)],
  ['dates and nulls', nullable(DATE)],
  ['bigints', fc.oneof(fc.bigInt(-2n, 2n), fc.constantFrom(2n ** 53n, 2n ** 53n + 1n))],
  ['tuples', fc.tuple(...PARTS)],
  [
    'nested tuples and nulls',
    nullable(fc.tuple(nullable(fc.tuple(fc.boolean(), DATE)), fc.array(fc.nat(1), { maxLength: 2 }))),
  ],
  ['mixed keys', fc.oneof(fc.nat(5), textOf('a'), fc.tuple(fc.nat(2), fc.nat(2)), fc.constant(undefined))],
])('the radix order of %s is the stable order by comparison', (_name, key) => {
  fc.assert(
    fc.property(fc.array(key, { maxLength: 500, size: 'max' }), fc.boolean(), (keys, ascending) => {
      expect([...sortedOrder(keys, ascending)]).toEqual(byComparing(keys, ascending));
    }),
    { seed: 2, numRuns: 40 },
  );
});

test('tuples sort by each part in its own direction, spilled or not', () => {
  const directed = fc
    .shuffledSubarray(PARTS, { minLength: 1 })
    .chain((parts) =>
      fc.tuple(
        fc.array(fc.tuple(...parts), { minLength: 2000, maxLength: 2000 }),
        fc.tuple(...parts.map(() => fc.boolean())),
      ),
    );
  const spiller = spillers();
  const property = fc.property(directed, fc.constantFrom(100_000, 1e9), ([keys, directions], budget) => {
    const expected = [...keys.keys()];
    for (const [part, ascending] of [...directions.entries()].reverse())
      expected.sort((a, b) => (ascending ? 1 : -1) * compareValues(keys[a][part], keys[b][part]));
    const sorter = new Sorter(directions, spiller(budget));
    keys.forEach((key, at) => sorter.add(key, at));
    expect([...sorter.results()].flatMap(({ values }) => values)).toEqual(expected);
  });
  fc.assert(property, { seed: 4, numRuns: 12, endOnFailure: true });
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
