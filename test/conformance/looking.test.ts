/** `show` and `describe`. */
import { inspect } from 'node:util';
import { Decimal } from 'decimal.js';
import type { RDD } from 'millrace';
import { describe, expect, test, vi } from 'vitest';
import { fileContext, scratch, testContext } from './fixture.js';
import { invalid, journal, span } from './observe.js';

const ctx = fileContext();

class Point {
  x = 1;
  y = 2;
}

async function printed(rdd: RDD<unknown>, ...args: Parameters<RDD<unknown>['show']>): Promise<string[]> {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  try {
    expect(await rdd.show(...args)).toBeUndefined();
    return log.mock.calls.join('\n').split('\n');
  } finally {
    log.mockRestore();
  }
}

/** The headings, and then each row's cells. */
const cellsIn = (lines: string[]) =>
  lines
    .filter((line) => line.startsWith('│'))
    .map((line) =>
      line
        .split('│')
        .slice(1, -1)
        .map((cell) => cell.trim()),
    );
const cellsOf = async (rows: unknown[], options = {}) => cellsIn(await printed(ctx.parallelize(rows, 2), options));

describe('show', () => {
  test('lines up rows that differ in their fields, and text of any width', async () => {
    const rows = [
      { id: 1, city: '東京' },
      { id: 22.5, city: '👨‍👩‍👧🇫🇷❤️', ok: true },
      { city: 'e\u0301', ok: null },
    ];
    expect(await printed(ctx.parallelize(rows, 2))).toEqual([
      '┌──────┬────────┬──────┐',
      '│ id   │ city   │ ok   │',
      '├──────┼────────┼──────┤',
      '│    1 │ 東京   │      │',
      '│ 22.5 │ 👨‍👩‍👧🇫🇷❤️ │ true │',
      '│      │ e\u0301      │ null │',
      '└──────┴────────┴──────┘',
      '3 rows.',
    ]);
  });

  test('names the columns of pairs, tuples and single values', async () => {
    expect(await cellsOf([['a', { n: [1] }]])).toEqual([
      ['key', 'value'],
      ['a', '{ n: [ 1 ] }'],
    ]);
    expect(
      await cellsOf([
        [1, 2],
        [3, 4, 5],
      ]),
    ).toEqual([
      ['[0]', '[1]', '[2]'],
      ['1', '2', ''],
      ['3', '4', '5'],
    ]);
    expect(await cellsOf([{ value: 1 }, 2])).toEqual([
      ['value', '(row)'],
      ['1', ''],
      ['', '2'],
    ]);
    const values = [
      new Date(0),
      5n,
      Buffer.from('hi'),
      undefined,
      'null',
      '',
      ' a',
      {},
      new Map([[1, 2]]),
      new RangeError('no'),
    ];
    expect((await cellsOf(values)).flat()).toEqual([
      'value',
      '1970-01-01T00:00:00.000Z',
      '5n',
      '<Buffer 68 69>',
      'undefined',
      "'null'",
      "''",
      "' a'",
      '{}',
      'Map(1) { 1 => 2 }',
      'RangeError: no',
    ]);
  });

  test('prints rows that could not be collected', async () => {
    const one = ctx.range(0, 1);
    expect(cellsIn(await printed(one.map(() => new Point())))).toEqual([
      ['x', 'y'],
      ['1', '2'],
    ]);
    expect(cellsIn(await printed(one.map(() => new Decimal('1.50'))))).toEqual([['value'], ['1.5']]);
    expect(cellsIn(await printed(one.map(() => [new Point(), Math.abs])))[1]).toEqual([
      'Point { x: 1, y: 2 }',
      '[Function: abs]',
    ]);
  });

  test('text stays text, in values and in names', async () => {
    const row = { ['__proto__']: '%s\x1b[2J\r\n\t\x9b\u202e\ud800', '\x07': ['\u2028'] };
    expect(await cellsOf([row])).toEqual([
      ['__proto__', '\\x07'],
      ['%s\\x1b[2J\\r\\n\\t\\x9b\\u202e\\ud800', "[ '\\u2028' ]"],
    ]);
  });

  test('cuts long cells between characters, and never a number', async () => {
    const rows = [['語'.repeat(30), 123456789]];
    expect((await cellsOf(rows))[1][0]).toBe(`${'語'.repeat(19)}…`);
    expect((await cellsOf(rows, { truncate: 6 }))[1]).toEqual(['語語…', '123456789']);
    expect((await cellsOf(rows, { truncate: false }))[1][0]).toBe(rows[0][0]);
  });

  test('a huge cell does not travel', async () => {
    const huge = testContext({ maxResultSizeMb: 1 })
      .range(0, 2)
      .map(() => 'x'.repeat(5e6));
    expect(cellsIn(await printed(huge))[2]).toEqual([`${'x'.repeat(39)}…`]);
  });

  test('fits a width, and says which columns it leaves out', async () => {
    const wide = (count: number) =>
      ctx.parallelize([Object.fromEntries(span(1, count).map((n) => [`c${n}`, 'x'.repeat(30)]))]);
    const lines = await printed(wide(5), { width: 70 });
    expect(lines.slice(0, 5).map(({ length }) => length)).toEqual([70, 70, 70, 70, 70]);
    expect(lines.at(-1)).toMatch(/2 more columns: c4, c5\./);
    expect((await printed(wide(500))).at(-1)).toMatch(/after the first 200/);
  });

  test('computes one row more than it prints, and says if there is one', async () => {
    const log = journal();
    expect((await printed(ctx.range(0, 1000, 1, 10).map(log.note), 3)).at(-1)).toBe(
      'The first 3 rows. There are more.',
    );
    expect(log.read()).toEqual([0, 1, 2, 3]);
    expect((await printed(ctx.range(0, 20, 1, 7))).at(-1)).toBe('20 rows.');
    expect(cellsIn(await printed(ctx.range(0, 21, 1, 7))).flat()).toEqual(['value', ...span(0, 19).map(String)]);
    expect(await printed(ctx.emptyRDD())).toEqual(['No rows.']);
    expect(await printed(ctx.range(0, 5).filter(() => false))).toEqual(['No rows.']);
  });

  test.each([[-1], [1.5], ['3'], [null], [1, false], [{ truncate: 0 }], [{ width: -1 }], [{ truncat: 5 }]])(
    'refuses %o',
    (...args) => expect(ctx.range(0, 1).show(...(args as []))).rejects.toMatchObject(invalid(/^show/)),
  );
});

describe('describe', () => {
  const rows = [
    { n: 2, at: new Date(5), big: 7n, any: 1, tags: ['a'], none: null },
    { n: NaN, at: new Date(NaN), big: -7n, any: 'x', tags: ['a'] },
    null,
    { n: -1, at: new Date(9), any: undefined, ['__proto__']: true },
  ];

  test.each([1, 3, 40])('gives the same figures from %i partitions, in one pass', async (partitions) => {
    const log = journal();
    const { count, columns, omittedColumns } = await ctx
      .parallelize(rows, partitions)
      .map((row) => (log.note(0), row))
      .describe();
    expect([count, omittedColumns, log.read().length]).toEqual([4, 0, 4]);
    expect(
      columns.map(({ name, type, nulls, nans, min, max, distinct }) => [name, type, nulls, nans, min, max, distinct]),
    ).toEqual([
      ['n', 'number', 1, 1, -1, 2, 3],
      ['at', 'date', 1, 1, new Date(5), new Date(9), 3],
      ['big', 'bigint', 2, 0, -7n, 7n, 2],
      ['any', 'mixed', 2, 0, 1, 'x', 2],
      ['tags', 'array', 2, 0, undefined, undefined, 1],
      ['none', 'null', 4, 0, undefined, undefined, 0],
      ['__proto__', 'boolean', 3, 0, true, true, 1],
    ]);
    expect(columns[3].types).toEqual({ number: 1, string: 1 });
  });

  test('takes rows that are not objects, and none', async () => {
    expect((await ctx.parallelize([3, null, 1]).describe()).columns).toMatchObject([
      { name: 'value', nulls: 1, min: 1 },
    ]);
    expect((await ctx.parallelize([['a', 1]]).describe()).columns).toMatchObject([{ name: 'key' }, { name: 'value' }]);
    expect(await ctx.emptyRDD().describe()).toStrictEqual({ count: 0, columns: [], omittedColumns: 0 });
  });

  test('ranks instances of a registered class, and makes no claim about others', async () => {
    const own = testContext();
    own.registerClass(Decimal, { encode: String, decode: (text) => new Decimal(text) });
    const { columns } = await own
      .range(8, 12)
      .map((n) => ({ price: new Decimal(n), place: new Point() }))
      .describe();
    expect(columns).toMatchObject([
      { type: 'instance', min: new Decimal(8), max: new Decimal(11), distinct: 4 },
      { type: 'instance', min: undefined, distinct: undefined },
    ]);
  });

  test('gives the numbers that a text column spells, and prints as a table', async () => {
    const folder = scratch({ 'a.csv': 'total,zip\n9,501\n,601\n', 'b.csv': 'total,zip\n10.5,00401\n' });
    const description = await ctx.csvFile(folder).describe();
    expect(description.columns[0]).toMatchObject({
      type: 'string',
      max: '9',
      empties: 1,
      numeric: { min: 9, max: 10.5 },
    });
    expect(cellsIn(inspect(description).split('\n'))).toEqual([
      ['column', 'type', 'nulls', 'empty', 'min', 'max', '~distinct'],
      ['total', 'string (numeric)', '0', '1', '9', '10.5', '3'],
      ['zip', 'string', '0', '', '00401', '601', '3'],
    ]);
    expect(`${description}`).toBe(inspect(description));
    expect(structuredClone(description)).toStrictEqual(description);
    expect(
      await ctx
        .range(0, 1)
        .map(() => String(description))
        .first(),
    ).toBe(inspect(description));
  });

  test.each([2, 40])(
    'with endless field names in %i partitions, each column that it gives is right',
    async (partitions) => {
      const endless = ctx.range(0, 50_000, 1, partitions).map((id) => ({ id, [`f${id}`]: 1, [`g${id % 1500}`]: 1 }));
      const { columns, omittedColumns } = await endless.describe();
      const countOf = (name: string) =>
        name === 'id' ? 50_000 : name[0] === 'f' ? 1 : Number(name.slice(1)) < 500 ? 34 : 33;
      expect(columns.map(({ nulls }) => 50_000 - nulls)).toEqual(columns.map(({ name }) => countOf(name)));
      expect(columns[0]).toMatchObject({ name: 'id', min: 0, max: 49_999 });
      expect(columns[0].distinct! / 50_000).toBeCloseTo(1, 1);
      expect((omittedColumns + columns.length) / 51_501).toBeCloseTo(1, 1);
    },
  );
});
