import fc from 'fast-check';
import { expect, test } from 'vitest';
import { copyOf } from '../block/values.js';
import { deepCopy } from '../deep-copy.js';
import { byStructure } from './structural-map.js';

const KEYS = [
  () => ['a', 1],
  () => ['a', '1'],
  () => ({ x: [NaN] }),
  () => new Date(5),
  () => 5,
  () => null,
  () => Buffer.of(1),
];

test('any run of changes and copies gives what a Map of the keys’ names gives', () => {
  const step = fc.tuple(
    fc.constantFrom('set', 'set', 'set', 'delete', 'clear', 'copy', 'encode'),
    fc.nat(KEYS.length - 1),
  );
  const property = fc.property(fc.array(step, { maxLength: 40, size: 'max' }), (steps) => {
    let map = byStructure(new Map());
    const model = new Map();
    for (const [value, [action, name]] of steps.entries()) {
      if (action === 'set') expect(map.set(KEYS[name](), value)).toBe(model.set(name, value) && map);
      if (action === 'delete') expect(map.delete(KEYS[name]())).toBe(model.delete(name));
      if (action === 'clear') expect(map.clear()).toBe(model.clear());
      if (action === 'copy') map = deepCopy(map);
      if (action === 'encode') map = copyOf(map);
      expect(KEYS.map((key) => [map.has(key()), map.get(key())])).toEqual(
        KEYS.map((_, at) => [model.has(at), model.get(at)]),
      );
    }
    expect([...map]).toEqual([...model].map(([name, value]) => [KEYS[name](), value]));
  });
  fc.assert(property, { seed: 19, numRuns: 40 });
});

test('what cannot be a key of rows goes by identity, as does a key that was changed', () => {
  const [url, changed] = [new URL('file:///a'), [1]];
  const map = byStructure(new Map<unknown, number>([[changed, 1]])).set(url, 2);
  expect(map.get([1])).toBe(1);
  changed.push(2);
  expect([map.get(url), map.get(new URL('file:///a')), map.get(changed), map.get([1])]).toEqual([
    2,
    undefined,
    1,
    undefined,
  ]);
});

test('a copy of a plain Map stays plain', () => {
  expect(copyOf(new Map([[[1], 1]])).has([1])).toBe(false);
});
