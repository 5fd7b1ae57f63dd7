/** The Maps that actions give find their keys by structure, and are Maps like any other. */
import assert from 'node:assert';
import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { fileContext, testContext } from './fixture.js';
import { add } from './observe.js';

const ctx = fileContext();
const keys = ctx.parallelize(
  [
    ['a', 1],
    ['b', 2],
    ['a', 1],
  ],
  2,
);
const pairs = keys.map((key) => [key, 1]);

test('every action that gives a Map gives one that finds a key by its structure', async () => {
  for (const counts of [await pairs.countByKey(), await keys.countByValue(), await pairs.reduceByKeyLocally(add)])
    expect([counts.get(['a', 1]), counts.has(['b', 2]), counts.has(['a', 2])]).toEqual([2, true, false]);
  expect((await pairs.collectAsMap()).get(['a', 1])).toBe(1);
  expect((await pairs.countByKeyApprox(Infinity)).get(['a', 1])?.mean).toBe(2);
  expect((await keys.countByValueApprox(Infinity)).get(['a', 1])?.mean).toBe(2);
});

test('it equals a plain Map, prints as one and is cloned as one', async () => {
  const counts = await pairs.countByKey();
  const plain = new Map(counts);
  assert.deepStrictEqual(counts, new Map(structuredClone([...counts])));
  assert.deepStrictEqual(structuredClone(counts), counts);
  expect(counts).toStrictEqual(structuredClone(plain));
  expect(structuredClone(plain)).toStrictEqual(counts);
  expect(counts).not.toEqual(new Map([...plain].map(([key]) => [key, 0])));
  expect(inspect(counts)).toBe(inspect(plain));
});

test('it works in a task: captured, broadcast, or in a row', async () => {
  const counts = await pairs.countByKey();
  const shared = ctx.broadcast({ counts });
  expect(await keys.map((key) => counts.get(key)).collect()).toEqual([2, 1, 2]);
  expect(await keys.map((key) => shared.value.counts.get(key)).collect()).toEqual([2, 1, 2]);
  const changed = ctx
    .parallelize([counts])
    .cache()
    .map((map) => map.set(['a', 1], map.get(['a', 1])! + 1));
  for (const map of [await changed.first(), await changed.first()])
    expect([map.size, map.get(['a', 1])]).toEqual([2, 3]);
});

test('keys may be instances of a registered class', async () => {
  class Cell {
    constructor(readonly at: number) {}
  }
  const own = testContext();
  own.registerClass(Cell);
  const cells = own.range(0, 3).map((n) => new Cell(n % 2));
  const counts = await cells.countByValue();
  expect(counts.get(new Cell(0))).toBe(2);
  expect(await cells.map((cell) => counts.get(cell)).collect()).toEqual([2, 1, 2]);
});
