import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { rowsOf } from '#codec';
import { spillers } from '../testing/spills.js';
import { Aggregation } from './aggregation.js';
import { KeyTable } from './key-table.js';

const listing = {
  create: (value, side) => [`${side}:${value}`],
  merge: (values, value, side) => (values.push(`${side}:${value}`), values),
};

function aggregate(rows, task) {
  const aggregation = new Aggregation(listing, task, 2);
  for (const [key, value, side] of rows) aggregation.add(key, value, side);
  return [...aggregation.results()].flatMap(rowsOf);
}

function byMap(rows) {
  const groups = new Map();
  for (const [key, value, side] of rows) {
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(`${side}:${value}`);
  }
  return [...groups];
}

describe('Aggregation', () => {
  test('gives what a Map gives, in the same order, under any budget', () => {
    const spiller = spillers();
    const row = fc.tuple(fc.oneof(fc.nat(60), fc.string({ maxLength: 2 })), fc.nat(), fc.nat(1));
    fc.assert(
      fc.property(fc.array(row, { maxLength: 300, size: 'max' }), fc.constantFrom(500, 4000, 1e9), (rows, limit) => {
        expect(aggregate(rows, spiller(limit))).toEqual(byMap(rows));
      }),
      { seed: 1, numRuns: 40 },
    );
  });

  test.each([
    ['many keys', (at) => (at * 7919) % 20_000],
    ['few keys whose groups keep growing', (at) => at % 50],
    ['one hot key among many', (at) => (at % 2 === 0 ? 'hot' : at)],
  ])('spills %s and changes nothing', (_name, keyOf) => {
    const rows = Array.from({ length: 40_000 }, (_, at) => [keyOf(at), at, at % 2]);
    const task = spillers()(300_000);
    expect(aggregate(rows, task)).toEqual(byMap(rows));
    expect(task.files.some(({ bytes }) => bytes > 0)).toBe(true);
  });

  test('touches no file while it fits', () => {
    const task = spillers()(1e9);
    aggregate(
      Array.from({ length: 5000 }, (_, at) => [at, at, 0]),
      task,
    );
    expect(task.files).toEqual([]);
  });
});

describe('KeyTable', () => {
  test('numbers keys by first appearance, and by structure', () => {
    const table = new KeyTable();
    const keys = [NaN, 0, '0', [1, { a: 1, b: 2 }], NaN, -0, [1, { b: 2, a: 1 }], null, undefined];
    expect(keys.map((key) => table.numberOf(key, true))).toEqual([0, 1, 2, 3, 0, 1, 3, 4, 5]);
    expect(table.numberOf('new', false)).toBe(-1);
  });

  test('finds every key again after growing', () => {
    const table = new KeyTable();
    const keys = Array.from(
      { length: 30_000 },
      (_, at) => [at, at + 0.5, `key ${at}`, `a much longer key, number ${at}`][at % 4],
    );
    for (const key of keys) table.numberOf(key, true);
    expect(keys.map((key) => table.numberOf(key, false))).toEqual([...keys.keys()]);
    expect(table.keys).toEqual(keys);
  });
});
