import { createHash } from 'node:crypto';
import { readFile } from 'node:fs';
import { readFile as readFileAsync } from 'node:fs/promises';
import { createRequire } from 'node:module';
import * as os from 'node:os';
import path, { basename } from 'node:path';
import { promisify } from 'node:util';
import { randomLcg } from 'd3-random';
import { describe, expect, it } from 'vitest';
import YAML, { stringify } from 'yaml';
import { z } from 'zod';
import { isAsyncFunction } from './index.js';
import { copy } from './testing/copy.js';

describe('outer variables', () => {
  it('come from the nearest scope that declares them', async () => {
    const [a, b] = [1, 2];
    const make = (a: number) => (x: number) => ({ a, b, sum: [x].map((b) => a + b)[0] });
    expect((await copy(make(a * 10)))(5)).toEqual({ a: 10, b: 2, sum: 15 });
  });

  it('include recursive and mutually recursive helpers', async () => {
    const isEven = (n: number): boolean => n === 0 || isOdd(n - 1);
    function isOdd(n: number): boolean {
      return n !== 0 && isEven(n - 1);
    }
    const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));
    expect((await copy((n: number) => [isEven(n), factorial(n)]))(5)).toEqual([false, 120]);
  });

  it('include globals that the program added, but no undeclared name', async () => {
    Reflect.set(globalThis, 'addedByTest', 7);
    const fn = await copy(new Function('return [addedByTest, typeof neverDeclared]'));
    Reflect.deleteProperty(globalThis, 'addedByTest');
    expect(fn()).toEqual([7, 'undefined']);
  });

  it('are narrowed to the members that are read', async () => {
    const app = {
      pending: Promise.resolve(),
      config: { limit: 3, twice: (x: number) => 2 * x, weak: new WeakRef({}) },
    };
    expect((await copy((x: number) => app.config.twice(x) + app.config.limit))(1)).toBe(5);
  });

  it('are not narrowed if a method needs its object, or another function changes it', async () => {
    const scale = {
      factor: 3,
      apply(x: number) {
        return x * this.factor;
      },
    };
    const state = { count: 0 };
    const read = () => state.count;
    const bump = () => state.count++;
    expect((await copy(() => [read(), bump(), read(), scale.apply(2)]))()).toEqual([0, 0, 1, 6]);
  });

  it('stay shared between the helpers that assign to them', async () => {
    const counter = (count: number) => ({ bump: () => void count++, read: () => ({ count }) });
    const [one, other] = [counter(0), counter(10)];
    const fn = await copy(() => [one.bump(), one.bump(), other.bump(), one.read(), other.read()].slice(3));
    expect(fn()).toEqual([{ count: 2 }, { count: 11 }]);
    expect(one.read()).toEqual({ count: 0 });
  });
});

describe('forms of function', () => {
  it('keeps methods, generators and async functions, with their names and properties', async () => {
    const key = 'odd key';
    const forms = await copy({
      *[key]() {
        yield key;
      },
      async async() {
        return 1;
      },
      async *function() {
        yield 2;
      },
      tagged: Object.assign(() => 3, { unit: 'm' }),
    });
    expect([[...forms[key]()], await forms.async(), (await forms.function().next()).value]).toEqual([[key], 1, 2]);
    expect([forms[key].name, forms.tagged.name, forms.tagged.unit]).toEqual([key, '', 'm']);
  });

  it('keeps bound functions', async () => {
    const words = new Set(['a']);
    const add = (a: number, b: number) => a + b;
    expect((await copy(words.has.bind(words)))('a')).toBe(true);
    expect((await copy(add.bind(Promise.resolve(), 1)))(2)).toBe(3);
  });

  it('keeps strict and sloppy mode', async () => {
    const sloppy = new Function('o', 'with (o) return 010 + x');
    const strict = () => (Object.freeze({ a: 1 }) as { a: number }).a++;
    expect((await copy(sloppy))({ x: 1 })).toBe(9);
    expect(await copy(strict)).toThrow(TypeError);
  });

  it('tells which are async', () => {
    const fns = [
      async () => {},
      async function* () {},
      (async () => {}).bind(null),
      () => Promise.resolve(),
      Number,
      1,
    ];
    expect(fns.map(isAsyncFunction)).toEqual([true, true, true, false, false, false]);
  });
});

describe('by reference', () => {
  it('sends built-ins', async () => {
    const builtIns = [
      Number,
      Math.max,
      JSON.parse,
      parseInt,
      Buffer.from,
      String.prototype.trim,
      [].indexOf,
      Math,
      console,
      process,
    ];
    const modules = [basename, createHash, readFileAsync, path, structuredClone, setTimeout, TextEncoder, URL];
    for (const value of [...builtIns, ...modules]) expect(await copy(value)).toBe(value);
  });

  it("sends Node's modules, however they were imported", async () => {
    const read = promisify(readFile);
    const fn = await copy(async (file: string) => [
      path.extname(file),
      basename(file),
      os.EOL,
      (await read(file)).length > 0,
    ]);
    expect(await fn(import.meta.filename)).toEqual(['.ts', 'functions.spec.ts', os.EOL, true]);
  });

  it('sends the exports of CommonJS and ES packages', async () => {
    for (const value of [stringify, YAML.parse, YAML.Document, z.string, randomLcg])
      expect(await copy(value)).toBe(value);
    expect((await copy((text: string) => stringify(YAML.parse(text))))('[a]')).toBe('- a\n');
  });

  it('copies what a package made', async () => {
    const schema = z.object({ id: z.coerce.number().int() });
    const random = randomLcg(0.5);
    const fn = await copy((row: unknown) => [schema.parse(row), schema.safeParse({}).success, random()]);
    expect(fn({ id: '4' })).toEqual([{ id: 4 }, false, random()]);
  });

  it('lets a function load modules itself', async () => {
    const require = createRequire(import.meta.url);
    const fn = await copy(async () => [require('yaml').stringify, (await import('node:os')).EOL, import.meta.url]);
    expect(await fn()).toEqual([stringify, os.EOL, import.meta.url]);
  });
});
