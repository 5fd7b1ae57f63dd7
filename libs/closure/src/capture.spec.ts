import { describe, expect, it } from 'vitest';
import { capture, CaptureRefusal } from './index.js';
import { load } from './revive.js';
import { copy, refusal } from './testing/copy.js';

describe('data', () => {
  it('copies primitives exactly', async () => {
    const values = [0, -0, 2 ** 28, -(2 ** 28), 0.1, NaN, -Infinity, 10n ** 30n, '', '\ud800', null, undefined, true];
    expect(await copy(values)).toStrictEqual(values);
    expect(await copy('alone')).toBe('alone');
  });

  it('copies collections, dates, patterns and binary data', async () => {
    const value = {
      map: new Map<unknown, unknown>([[{ id: 1 }, new Set([1, 'a'])]]),
      date: new Date(5),
      pattern: Object.assign(/a+/giu, { lastIndex: 2 }),
      holes: Object.assign(new Array(5), { 2: 'x' }),
      match: /(?<word>b)/.exec('abc'),
      buffer: Buffer.from('pooled'),
      floats: new Float64Array([1.5, 2.5, 3.5]).subarray(1),
      view: new DataView(new ArrayBuffer(4)),
      bare: Object.assign(Object.create(null), { a: 1 }),
      boxed: [Object(1), Object('text')],
      url: new URL('https://example.com/a?b=c'),
      error: new RangeError('far', { cause: 1 }),
      [Symbol.for('tag')]: Symbol.iterator,
    };
    expect(await copy(value)).toStrictEqual(value);
  });

  it('sends only the visible bytes of a pooled buffer', () => {
    expect(capture(Buffer.from('abc'), { operator: 'map' }).length).toBeLessThan(1000);
  });

  it('keeps cycles and shared objects', async () => {
    const shared = { n: 1 };
    const ring = { shared, again: shared, map: new Map<unknown, unknown>() };
    ring.map.set(ring, ring);
    const result = await copy(ring);
    expect(result.again).toBe(result.shared);
    expect(result.map.get(result)).toBe(result);
  });

  it('keeps accessors, frozen objects and an own __proto__', async () => {
    const value = {
      frozen: Object.freeze([1, Object.freeze({ a: 1 })]),
      parsed: JSON.parse('{"__proto__": 1}'),
      n: 2,
      get twice() {
        return this.n * 2;
      },
    };
    const { inner: result } = await copy({ inner: value });
    result.n = 4;
    expect(result.twice).toBe(8);
    expect([Object.isFrozen(result.frozen), Object.isFrozen(result.frozen[1])]).toEqual([true, true]);
    expect(Object.entries(result.parsed)).toEqual([['__proto__', 1]]);
  });

  it('copies a list deeper than the stack', async () => {
    type List = { next: List } | null;
    let list: List = null;
    for (let count = 0; count < 50_000; count++) list = { next: list };
    let length = 0;
    for (let node = await copy(list); node; node = node.next) length++;
    expect(length).toBe(50_000);
  });

  it('keeps the entries of a weak map whose keys travel', async () => {
    const [first, second, absent] = [{}, {}, {}];
    const weak = new WeakMap<object, unknown>([
      [first, second],
      [second, 'found'],
      [absent, Promise.resolve()],
    ]);
    const result = await copy({ weak, first });
    expect(result.weak.get(result.weak.get(result.first) as object)).toBe('found');
  });

  it('makes formatters and decoders again', async () => {
    const result = await copy({
      format: new Intl.NumberFormat('de', { minimumFractionDigits: 2 }),
      collator: new Intl.Collator('en', { numeric: true }),
      decoder: new TextDecoder('utf-16le'),
    });
    expect(result.format.format(1234.5)).toBe('1.234,50');
    expect(result.collator.compare('a10', 'a9')).toBe(1);
    expect(result.decoder.decode(new Uint8Array([104, 0]))).toBe('h');
  });
});

describe('a capture', () => {
  it('is a snapshot, and each revival is a fresh copy of it', async () => {
    const seen = [0];
    const revive = await load(capture((x: number) => seen.push(x), { operator: 'map' }));
    seen.push(1, 2);
    const [first, second] = [revive(() => null), revive(() => null)] as ((x: number) => number)[];
    expect([first(1), first(1), second(1)]).toEqual([2, 3, 2]);
  });

  it('gives the same bytes for the same value', () => {
    const make = (limit: number) => ({ fn: (x: number) => Math.min(x, limit), zero: new Map([[1, [Math.max]]]) });
    const [first, same, other] = [1, 1, 2].map((limit) => capture(make(limit), { operator: 'fold' }));
    expect(same).toEqual(first);
    expect(other).not.toEqual(first);
  });

  it('sends references in place of objects, with functions in their data', async () => {
    const handle = { value: 0 };
    const step = 3;
    const bytes = capture(() => handle.value, {
      operator: 'map',
      substitute: (value) => (value === handle ? { kind: 'handle', data: (x: number) => x + step } : undefined),
    });
    const fn = (await load(bytes))(({ kind, data }) => ({ value: (data as (x: unknown) => unknown)(kind) }));
    expect((fn as () => unknown)()).toBe('handle3');
  });

  it('reports what substitute refuses, with the path', () => {
    const holder = { rdd: { id: 1 } };
    const substitute = (value: object) => {
      if (value === holder.rdd) throw new CaptureRefusal('an RDD', 'Use a join.');
      return undefined;
    };
    expect(refusal(() => holder.rdd.id, substitute)).toBe(
      'map cannot send `holder.rdd` to the workers: it is an RDD. Use a join.',
    );
  });

  it('is not loaded if it is cut short or from another version', async () => {
    const bytes = capture({ a: 1 }, { operator: 'map' });
    await expect(load(bytes.subarray(0, 20))).rejects.toMatchObject({ code: 'MILLRACE_CORRUPT_DATA' });
    await expect(load(bytes.with(4, 99))).rejects.toMatchObject({ code: 'MILLRACE_UNSUPPORTED_VERSION' });
  });
});
