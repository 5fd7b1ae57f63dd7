import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { fileContext, scratch, testContext } from '../fixture.js';
import { coded, invalid, layout, rejectionOf, span, thrownBy } from '../observe.js';
import { planOf, putParquet, withWarnings } from './folders.js';

const ctx = fileContext();

/** A JSON file in each folder, with its number. */
const tree = (...folders: string[]) =>
  scratch(Object.fromEntries(folders.map((folder, n) => [join(folder, 'a.json'), `{"n":${n}}\n`])));
const inOrder = async (rdd) => (await rdd.collect()).sort((a, b) => a.n - b.n);

describe('the values of a column', () => {
  test.each([
    [
      ['1', '-20', '__HIVE_DEFAULT_PARTITION__', 'NULL'],
      [1, -20, null, null],
    ],
    [
      ['007', '8'],
      ['007', '8'],
    ],
    [
      ['1', '3000000000'],
      [1, 3e9],
    ],
    [
      ['1', '9007199254740993'],
      [1n, 9007199254740993n],
    ],
    [
      ['1', '99999999999999999999'],
      ['1', '99999999999999999999'],
    ],
    [
      ['1.0', '2.5', '1e%2B21', '1.0E-7', 'nan', '-inf'],
      [1, 2.5, 1e21, 1e-7, NaN, -Infinity],
    ],
    [
      ['1.1', '1.10'],
      ['1.1', '1.10'],
    ],
    [
      ['1e5', 'inf'],
      ['1e5', 'inf'],
    ],
    [
      ['true', 'False'],
      [true, false],
    ],
    [
      ['2024-02-29', '0001-01-01'],
      [new Date('2024-02-29'), new Date('0001-01-01')],
    ],
    [['2023-02-29'], ['2023-02-29']],
    [
      ['2026-01-01 03%3A04%3A05', '2026-01-01%2003%3A04%3A05.5%2B02', '2026-01-02'],
      [new Date('2026-01-01T03:04:05Z'), new Date('2026-01-01T01:04:05.5Z'), new Date('2026-01-02')],
    ],
    [
      ['a%2Fb+c', '%C3%A9', 'ü', '100%', '%2541', 'a=b', '', 'NULL'],
      ['a/b+c', 'é', 'ü', '100%', '%41', 'a=b', '', 'NULL'],
    ],
  ])('%j', async (texts, values) => {
    const rows = await inOrder(ctx.jsonFile(tree(...texts.map((text) => `k=${text}`))));
    expect(rows.map(({ k }) => k)).toEqual(values);
  });

  test('have the type that is stated', async () => {
    const root = tree('day=2026-01-01/id=007/big=1');
    const partitionTypes = { day: 'string', id: 'number', big: 'bigint' } as const;
    expect(await ctx.jsonFile(root, { partitionTypes }).collect()).toEqual([
      { n: 0, day: '2026-01-01', id: 7, big: 1n },
    ]);
    const failing = (partitionTypes) => rejectionOf(ctx.jsonFile(root, { partitionTypes }).count());
    expect(await failing({ day: 'number' })).toMatchObject(
      coded('MILLRACE_BAD_FILE', /'day' is '2026-01-01'.*not a number/),
    );
    expect(await failing({ dya: 'date' })).toMatchObject(invalid(/names 'dya'.*'day'/));
    expect(thrownBy(() => ctx.jsonFile(root, { partitionTypes: { day: 'int' } }))).toMatchObject(
      invalid(/type of day/),
    );
  });

  test('are not shared between rows', async () => {
    const rows = ctx.jsonFile(scratch({ 'day=2026-01-01/a': '{}\n{}\n' }), 1);
    expect(await rows.map(({ day }) => new Date(day.setUTCDate(day.getUTCDate() + 1)).getUTCDate()).collect()).toEqual([
      2, 2,
    ]);
  });
});

describe('the columns', () => {
  test.each([
    ['@', ['y', 'm']],
    ['@/**', ['y', 'm']],
    ['@/y=*', ['y', 'm']],
    ['@/y=1', ['y', 'm']],
    ['@/y=1/m={1,2}/*.json', ['y', 'm']],
    ['@/y=1/m=1,@/y=1/m=2/a.json', ['y', 'm']],
    ['@/y=1/m=1', []],
    ['@/y=1/m=1/*', []],
    ['@/y=1/m=1/a.json', []],
  ])('of %s are %j', async (path, names) => {
    const root = join(tree('run=5/t/y=1/m=1', 'run=5/t/y=1/m=2', 'run=5/t/y=2/m=1'), 'run=5/t');
    expect(Object.keys(await ctx.jsonFile(path.replaceAll('@', root)).first())).toEqual(['n', ...names]);
  });

  test('can be asked for in one partition, and turned off', async () => {
    const root = tree('y=1/m=2');
    expect(await ctx.jsonFile(`${root}/y=1/m=2`, { partitionTypes: { m: 'number' } }).collect()).toEqual([
      { n: 0, m: 2 },
    ]);
    expect(await ctx.jsonFile(root, { partitionColumns: false }).collect()).toEqual([{ n: 0 }]);
  });

  test('are null where a file is less deep', async () => {
    expect(await inOrder(ctx.jsonFile(tree('.', 'a=1', 'a=2/b=x')))).toEqual([
      { n: 0, a: null, b: null },
      { n: 1, a: 1, b: null },
      { n: 2, a: 2, b: 'x' },
    ]);
  });

  test('may have any name', async () => {
    const [row] = await ctx.jsonFile(tree('__proto__=1/a%3Db=2/constructor=3')).collect();
    expect(Object.entries(row)).toEqual([
      ['n', 0],
      ['__proto__', 1],
      ['a=b', 2],
      ['constructor', 3],
    ]);
  });

  test('cannot have two values, and other folders are still refused', async () => {
    expect(await rejectionOf(ctx.jsonFile(tree('a=1/a=2')).count())).toMatchObject(
      coded('MILLRACE_BAD_FILE', /two values/),
    );
    expect(await rejectionOf(ctx.jsonFile(tree('a=1/b')).count())).toMatchObject(
      coded('MILLRACE_BAD_FILE', /another folder, b/),
    );
  });

  test('leave alone lines of text, and JSON that is no object', async () => {
    const root = scratch({ 'a=1/f': '1\n[2]\nnull\n' });
    expect(await ctx.textFile(`${root}/*`).collect()).toEqual(['1', '[2]', 'null']);
    expect(await ctx.jsonFile(`${root}/*`).collect()).toEqual([1, [2], null]);
  });

  test("can be named in CSV's types, and in Parquet's columns", async () => {
    const csv = ctx.csvFile(scratch({ 'k=1/a.csv': 'n\n5\n' }), { types: { n: 'number', k: 'string' } });
    expect(await csv.collect()).toEqual([{ n: 5, k: '1' }]);
    const root = scratch();
    await putParquet(ctx, `${root}/k=1/f`, [{ a: 1, b: 2 }]);
    for (const row of [{ a: 1, k: 1 }, { k: 1 }, { b: 2 }])
      expect(await ctx.parquetFile(root, { columns: Object.keys(row) }).collect()).toEqual([row]);
  });
});

describe('a column that the files have too', () => {
  test('keeps their type, and is skipped by it', async () => {
    const { ctx, warnings } = withWarnings();
    const root = scratch();
    for (const day of ['2026-01-01', '2026-01-02'])
      await putParquet(ctx, `${root}/day=${day}/m=01/f`, [{ day, m: 1n }]);
    const one = ctx.parquetFile(root).filter(({ day }) => day === '2026-01-02');
    expect(await one.collect()).toEqual([{ day: '2026-01-02', m: 1n }]);
    expect(await planOf(one)).toContain('skips 1 of 2 partitions unread');
    expect(warnings).toEqual([]);
  });

  test('keeps values that say more than the folder, with a warning', async () => {
    const { ctx, warnings } = withWarnings();
    const rows = ctx.jsonFile(scratch({ 'at=1/f': '{"at":1.5}\n' }));
    expect(await rows.filter(({ at }) => at > 1).collect()).toEqual([{ at: 1.5 }]);
    expect(warnings).toEqual([expect.stringMatching(/'at' that differs.*Their values are kept/)]);
  });

  test('warns of a stray value', async () => {
    const { ctx, warnings } = withWarnings();
    const root = scratch({ 'k=1/f': '{"k":1}\n', 'k=2/f': '{"k":9}\n', 'k=3/f': '{}\n' });
    expect(await ctx.jsonFile(root).collect()).toEqual([{ k: 1 }, { k: 2 }, { k: 3 }]);
    expect(warnings).toEqual([expect.stringMatching(/'k' that differs/)]);
  });
});

describe('a filter', () => {
  test.each(['Parquet', 'Csv', 'Json', 'Avro'])('leaves the %s files of other folders unread', async (format) => {
    const root = join(scratch(), 't');
    const rows = span(1, 12).map((d) => ({ text: `t${d}`, day: new Date(Date.UTC(2026, 0, d)) }));
    await ctx.parallelize(rows, 1)[`saveAs${format}`](root, { partitionBy: ['day'] });
    for (const day of ['01', '03', '12']) writeFileSync(`${root}/day=2026-01-${day}/damaged`, 'text\n"{\n');
    const [table, { day }] = [ctx[`${format.toLowerCase()}File`](root), rows[4]];
    const one = table.filter((row) => row.day.getTime() === day.getTime());
    expect(await one.collect()).toEqual([rows[4]]);
    expect(await planOf(one)).toContain('skips 14 of 15 partitions unread');
    await expect(table.collect()).rejects.toThrow(/damaged/);
  });

  test('gives the same rows and partitions as without the optimiser', async () => {
    const root = join(scratch(), 't');
    const rows = span(0, 59).map((n) => ({ n, k: n % 4 || null }));
    await ctx.parallelize(rows, 1).saveAsParquet(root, { partitionBy: ['k'], rowGroupSize: 4 });
    const plain = testContext({ optimize: false });
    const filters = [
      (r) => r.k < 2,
      (r) => r.k === null,
      (r) => r.k === 3 || r.n > 50,
      (r) => r.k !== 1 && r.n < 9,
      (r) => [1, 2].includes(r.k),
    ];
    for (const filter of filters) {
      const found = await layout(ctx.parquetFile(root).filter(filter));
      expect(found).toEqual(await layout(plain.parquetFile(root).filter(filter)));
      expect(found.flat().sort((a, b) => a.n - b.n)).toEqual(rows.filter(filter));
    }
  });

  test('warns if it compares a date with text', async () => {
    const { ctx, warnings } = withWarnings();
    await ctx
      .jsonFile(tree('day=2026-01-01'))
      .filter(({ day }) => day === '2026-01-01')
      .count();
    expect(warnings).toEqual([expect.stringMatching(/'day', of type date, with '2026-01-01'/)]);
  });
});

describe('Parquet files that differ', () => {
  async function withOddFile(odd: number, last = 39) {
    const root = join(scratch(), 't');
    const rows = span(10, last).map((k) => ({ id: 1, k }));
    await ctx.parallelize(rows, 1).saveAsParquet(root, { partitionBy: ['k'], schema: { id: 'int32' } });
    await putParquet(ctx, `${root}/k=${odd}/part-00000.parquet`, [{ id: 1n, late: 'x' }]);
    return { root, expected: rows.map(({ k }) => ({ id: 1n, late: k === odd ? 'x' : null, k })) };
  }

  test.each([10, 11, 39])('have the same columns and types, if folder %i is the odd one', async (odd) => {
    const { root, expected } = await withOddFile(odd);
    expect(await ctx.parquetFile(root).collect()).toEqual(expected);
    expect(await ctx.parquetFile(root).take(3)).toEqual(expected.slice(0, 3));
    await ctx.parquetFile(root).saveAsParquet(`${root}-copy`);
    expect(await ctx.parquetFile(`${root}-copy`).collect()).toEqual(expected);
  });

  test('are reconciled when their splits are too many to travel inside the plan', async () => {
    const { root, expected } = await withOddFile(11, 400);
    expect((await ctx.parquetFile(root).collect()).sort((a, b) => a.k - b.k)).toEqual(expected);
  });

  test('are all read by an action that follows one which skipped the odd folder', async () => {
    const { root, expected } = await withOddFile(11);
    const rows = ctx.parquetFile(root);
    expect(await rows.filter(({ k }) => k === 10).count()).toBe(1);
    expect(await rows.collect()).toEqual(expected);
  });

  test('give old folders the columns of the newest', async () => {
    const { root, expected } = await withOddFile(39);
    expect(
      await ctx
        .parquetFile(root)
        .filter(({ k }) => k === 11)
        .collect(),
    ).toEqual([expected[1]]);
  });
});

test('a glob of Parquet files still has a partition for each row group', async () => {
  const root = scratch();
  for (const k of [1, 2]) await putParquet(ctx, `${root}/k=${k}/f`, [{ n: 1 }, { n: 2 }], { rowGroupSize: 1 });
  expect(await layout(ctx.parquetFile(`${root}/*`))).toEqual([1, 2].flatMap((k) => [[{ n: 1, k }], [{ n: 2, k }]]));
});

test('the row groups of a large file are shared among its partitions', async () => {
  const root = scratch();
  const rows = span(1, 5).map((n) => ({ n, text: 'x'.repeat(300_000) }));
  await putParquet(ctx, `${root}/k=1/f`, rows, { rowGroupSize: 1, codec: 'none' });
  expect((await layout(ctx.parquetFile(root).map(({ n }) => n))).map(String)).toEqual(['1,2,3', '4,5']);
});
