import { readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Pairs, rowsOf } from '../batch.js';
import { MAX_DEPTH } from '../kinds.js';
import { anyValue, CONTAINERS, nested, regularRows } from '../testing/arbitraries.js';
import { assertCopies } from '../testing/assert-copy.js';
import { failure } from '../testing/failure.js';
import { decodeBlock, encodeBlock } from './block.js';
import { Column } from './format.js';

const copyOf = (rows: unknown[]): unknown[] => rowsOf(decodeBlock(encodeBlock(rows)));

/** Checks the rows as an array and as each side of pairs, from a view at an odd offset that is then overwritten. */
function assertRoundTrip(rows: unknown[]): void {
  const ids = rows.map((_, i) => i);
  for (const batch of [rows, new Pairs(ids, rows), new Pairs(rows, ids), new Pairs(rows, rows)]) {
    const block = encodeBlock(batch);
    const padded = Buffer.concat([Buffer.of(9), block, Buffer.of(9)]);
    const copy = decodeBlock(padded.subarray(1, -1));
    padded.fill(0xaa);
    expect(copy instanceof Pairs).toBe(batch instanceof Pairs);
    assertCopies(rowsOf(copy), rowsOf(batch));
    expect(Buffer.compare(encodeBlock(copy), block)).toBe(0);
  }
}

/** Every object of a row that is an array or a plain object. */
function containersIn(value: unknown): Record<string, unknown>[] {
  if (!Array.isArray(value) && (!value || Object.getPrototypeOf(value) !== Object.prototype)) return [];
  return [value as Record<string, unknown>, ...Object.values(value).flatMap(containersIn)];
}

describe('rows come back unchanged', () => {
  it('for any rows', () => {
    fc.assert(fc.property(fc.array(anyValue), assertRoundTrip), { seed: 1, numRuns: 300 });
  });

  it('for rows of one type', () => {
    fc.assert(fc.property(regularRows, assertRoundTrip), { seed: 2, numRuns: 300 });
  });

  it('when one row is rewired to share an object or to contain itself', () => {
    const property = fc.property(regularRows, fc.nat(), fc.nat(), fc.nat(), (rows, row, from, to) => {
      const containers = containersIn(rows[row % rows.length]);
      const slots = containers.flatMap((owner) => Object.keys(owner).map((name) => ({ owner, name })));
      fc.pre(slots.length > 0);
      const { owner, name } = slots[from % slots.length];
      owner[name] = containers[to % containers.length];
      assertRoundTrip(rows);
    });
    fc.assert(property, { seed: 3, numRuns: 150 });
  });

  const point = { x: 1 };
  const list = [1, 2];
  const date = new Date(5);
  const bytes = Float32Array.of(1);
  const wideCycle: unknown[] = [];
  wideCycle.push(...Array(500).fill(wideCycle));
  const mapCycle = new Map<unknown, unknown>();
  mapCycle.set(mapCycle, new Set([mapCycle]));

  it.each<[string, unknown]>([
    ['negative zero', [-0, 1]],
    ['halves of a surrogate pair', ['\ud83d', '\ude00']],
    ['a __proto__ key', JSON.parse('{"a":1,"__proto__":{"polluted":true}}')],
    ['names that look like code', { '"}; throw 1; //': 1, '\u2028${x}\ud800': 2 }],
    ['a match, with its extra properties', /(?<letter>b)/.exec('abc')],
    ['as many holes as extra properties', Object.assign(Array(2), { 0: 'a', extra: 1 })],
    ['a huge sparse array', Object.assign(Array(2 ** 32 - 1), { 7: 'a' })],
    ['a view on part of a buffer', new Uint16Array(Uint16Array.of(1, 2, 3, 4).buffer, 2, 2)],
    ['a RegExp in use', Object.assign(/a/gy, { lastIndex: 3 })],
    ['errors', new AggregateError([Object.assign(new URIError('a'), { code: 'E' })], 'b', { cause: point })],
    ['an object in two fields', { from: point, to: point }],
    ['an array at two depths', [list, [list, 'a']]],
    ['a date, once where it is optional', [date, [null, date]]],
    ['a typed array twice', [bytes, bytes]],
    ['an object twice in a long list', [point, ...Array.from({ length: 40 }, () => ({ x: 2 })), point]],
    ['a wide cycle', wideCycle],
    ['a cycle through a Map and a Set', mapCycle],
    ['very many fields', Object.fromEntries(Array.from({ length: 300 }, (_, i) => [`f${i}`, i]))],
  ])('for %s, alone and repeated', (_, row) => {
    assertRoundTrip([row]);
    assertRoundTrip(Array(40).fill(row));
  });

  it('when one of many rows differs in property order or prototype', () => {
    const rows = Array.from({ length: 40 }, (_, i) => ({ a: i, b: i }));
    for (const odd of [{ b: 1, a: 1 }, { a: 1 }, { a: 1, b: 1, c: 1 }, Object.assign(Object.create(null), rows[0])]) {
      assertRoundTrip([...rows, odd]);
    }
  });

  it('for strings that span many runs', () => {
    const rows = Array.from({ length: 3000 }, (_, i) => (i % 1000 === 0 ? '日' : 'é').repeat(i % 90));
    assertRoundTrip([...rows, 'x'.repeat(100_000), '', ...rows]);
  });

  it('for an error from Node', () => {
    for (const fail of [() => Buffer.alloc(-1), () => readFileSync('')]) {
      const error = (() => {
        try {
          return fail();
        } catch (thrown) {
          return thrown;
        }
      })() as NodeJS.ErrnoException;
      expect(copyOf([error])[0]).toMatchObject({ code: error.code, message: error.message, stack: error.stack });
    }
  });

  it('from another realm, as objects of this one', () => {
    const source = `[{ a: [1] }, new Map([[1, new Set()]]), new Date(1), /a/, Float64Array.of(1), Object(1n)]`;
    const local = new Function(`return ${source}`)() as unknown[];
    const foreign = runInNewContext(source) as unknown[];
    local.forEach((row, i) => assertCopies(copyOf([foreign[i]]), [row]));
    expect(copyOf([runInNewContext('new TypeError("a")')])[0]).toBeInstanceOf(TypeError);
  });

  it.each(CONTAINERS)('for %s nested to the limit, and are refused beyond it', (_, wrap) => {
    const block = encodeBlock([nested(MAX_DEPTH, wrap)]);
    expect(Buffer.compare(encodeBlock(decodeBlock(block)), block)).toBe(0);
    expect(() => encodeBlock([nested(MAX_DEPTH + 1, wrap)])).toThrow(failure('MILLRACE_CANNOT_ENCODE', 'levels deep'));
  });
});

describe('a block', () => {
  it('owns its memory, and so does each binary row', () => {
    const block = encodeBlock([Buffer.from('a'), Buffer.from('bc')]);
    expect(block.buffer.byteLength).toBe(block.length);
    const moved = structuredClone(block, { transfer: [block.buffer as ArrayBuffer] });
    expect(block.length).toBe(0);
    expect((decodeBlock(moved) as Buffer[]).map((row) => row.buffer.byteLength)).toEqual([1, 2]);
  });

  it('has the same bytes for every NaN, and for rows that share objects with each other', () => {
    const [otherNaN] = new Float64Array(BigUint64Array.of(0xfff8000000000001n).buffer);
    expect(encodeBlock([otherNaN, 0.5])).toEqual(encodeBlock([NaN, 0.5]));
    const shared = { a: 1 };
    expect(encodeBlock([[shared], [shared]])).toEqual(encodeBlock([[{ a: 1 }], [{ a: 1 }]]));
  });

  it('survives a getter that encodes another block', () => {
    const row = Object.defineProperty({}, 'size', { enumerable: true, get: () => encodeBlock(['abc']).length > 0 });
    expect(copyOf(['first', row])).toEqual(['first', { size: true }]);
  });

  it.each<[keyof typeof Column, unknown[]]>([
    ['Numbers', [1, 0.5]],
    ['Strings', ['a', 'b']],
    ['Optional', [{ a: 1 }, undefined]],
    ['Tuples', [['a', [1, 2]]]],
    ['Records', [{ at: new Date(0), from: { x: 1 }, to: { x: 2 } }]],
    ['Lists', [['a'], []]],
    ['NumberLists', [[1], [2, 3]]],
    ['Binaries', [Float64Array.of(1), Float64Array.of()]],
  ])('puts regular rows in a column of %s', (type, rows) => {
    expect(encodeBlock(rows)[3]).toBe(Column[type]);
  });
});

describe('a row is refused', () => {
  class Point {}
  class Path extends Array {}
  class Index extends Map {}
  class Failure extends Error {}

  it.each<[unknown, string]>([
    [new Point(), 'an instance of Point. It would lose its methods'],
    [new Path(), 'an instance of Path'],
    [new Index(), 'an instance of Index'],
    [new Failure(), 'an instance of Failure'],
    [new (class Date {})(), 'an instance of Date'],
    [runInNewContext('new (class Foreign {})()'), 'an instance of Foreign'],
    [new WeakMap(), 'an instance of WeakMap'],
    [new URL('file:///'), 'an instance of URL'],
    [Object.create({ inherited: 1 }), 'an object with a custom prototype'],
    [Object.create(Map.prototype), 'an instance of Map'],
    [Math.abs, 'the function abs'],
    [Symbol('s'), 'a symbol'],
    [Promise.resolve(), 'a Promise. Await it'],
  ])('with its place and the remedy, case %#', (bad, text) => {
    const refusal = (place: string): Error => failure('MILLRACE_CANNOT_ENCODE', `${place} is ${text}`);
    expect(() => encodeBlock([{}, bad])).toThrow(refusal('row'));
    expect(() => encodeBlock([{ a: [1] }, { a: [bad] }])).toThrow(refusal('row.a[0]'));
    expect(() => encodeBlock(new Pairs([bad], [1]))).toThrow(refusal('row[0]'));
    expect(() => encodeBlock(new Pairs(['k'], [{ 'a b': bad }]))).toThrow(refusal("row[1]['a b']"));
    expect(() => encodeBlock([new Map([[1, bad]])])).toThrow(refusal('row.values()[0]'));
  });

  it('with a view of the whole row', () => {
    expect(() => encodeBlock(new Pairs(['k'], [new Point()]))).toThrow("The row: [ 'k', Point {} ]");
  });
});
