import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { fileContext, scratch } from '../fixture.js';
import { invalid, rejectionOf, span } from '../observe.js';
import { filesIn, withWarnings } from './folders.js';

const ctx = fileContext();
const out = () => join(scratch(), 'out');

test('each value has a folder, whose files lack the column', async () => {
  const path = out();
  const rows = [
    { n: 1, day: new Date('2026-01-01'), city: 'a/b' },
    { n: 2, day: new Date('2026-01-01'), city: null },
    { n: 3, day: new Date('2026-01-02T03:04:05Z'), city: '12' },
  ];
  await ctx.parallelize(rows, 1).saveAsCsv(path, { partitionBy: ['day', 'city'], columns: ['day', 'n'] });
  expect(filesIn(path)).toEqual([
    '_SUCCESS',
    'day=2026-01-01/city=__HIVE_DEFAULT_PARTITION__/part-00000.csv',
    'day=2026-01-01/city=a%2Fb/part-00000.csv',
    'day=2026-01-02 03%3A04%3A05/city=12/part-00000.as-auto-string.csv',
  ]);
  expect(readFileSync(join(path, filesIn(path)[1]), 'utf8')).toBe('n\n2\n');
});

describe.each(['Parquet', 'Csv', 'Json', 'Avro'])('%s gives back', (format) => {
  test.each([
    [['1', '2', null]],
    [['2026-01-01']],
    [['', 'NULL', '__HIVE_DEFAULT_PARTITION__', '..', 'a\\b\n*{,}%41=', ' é😀 ', null]],
    [[1, -2.5, 1e21, 2 ** 63, NaN, Infinity]],
    [[1n, -(2n ** 63n)]],
    [[true, false]],
    [[new Date('2026-01-01'), new Date(1), new Date(8e15)]],
  ])('%o', async (values) => {
    const [path, { ctx, warnings }] = [out(), withWarnings()];
    const rows = values.map((_k, n) => ({ text: `t${n}`, _k }));
    await ctx.parallelize(rows, 2)[`saveAs${format}`](path, { partitionBy: ['_k'] });
    const read = await ctx[`${format.toLowerCase()}File`](path).collect();
    expect(read.sort((a, b) => a.text.localeCompare(b.text))).toEqual(rows);
    expect(warnings).toEqual(values.includes('') ? [expect.stringMatching(/other programs see null/)] : []);
  });
});

test('a copy keeps the types of partition columns, in files and in folders', async () => {
  const [flat, tree, again] = [out(), out(), out()];
  const schema = { n: 'double', day: 'date', small: 'int8', big: 'int64', price: 'decimal(20,2)', at: 'timestamp(us)' };
  const row = { n: 1, day: '2026-01-01', small: 1, big: 2n, price: '3.00', at: '2026-01-01T00:00:00.000001Z' };
  const { ctx, warnings } = withWarnings();
  const partitionBy = Object.keys(row).slice(1);
  await ctx.parallelize([row], 1).saveAsParquet(flat, { schema });
  await ctx.parquetFile(flat, { times: 'string' }).saveAsParquet(tree, { partitionBy });
  await ctx.parquetFile(tree).saveAsParquet(again);
  for (const path of [tree, again]) expect(await ctx.parquetFile(path, { times: 'string' }).collect()).toEqual([row]);
  expect(readFileSync(`${again}/part-00000.parquet`)).toEqual(readFileSync(`${flat}/part-00000.parquet`));
  expect(warnings).toEqual([]);

  for (const path of [flat, tree]) await ctx.parquetFile(path).saveAsParquet(out(), { partitionBy });
  expect(warnings).toEqual(Array(2).fill(expect.stringMatching(/'at' are finer than the milliseconds/)));
});

test('rows of many values, more than memory holds, keep their order in one file each', async () => {
  const path = out();
  const rows = ctx.range(0, 40_000, 1, 1).map((n) => ({ n, k: n % 50, text: 'x'.repeat(1000) }));
  await rows.saveAsParquet(path, { partitionBy: ['k'] });
  expect(filesIn(path)).toHaveLength(51);
  const numbers = ctx.parquetFile(path).map(({ n, k }) => [k, n]);
  const groups = new Map(await numbers.groupByKey().collect());
  for (const k of span(0, 49)) expect([...groups.get(k)]).toEqual(span(0, 799).map((at) => 50 * at + k));
});

test.each([
  [[{ a: 1, day: 1 }], /names 'k', which no row has/],
  [[{ k: 1 }], /leaves none for the files/],
  [
    [
      { a: 1, k: 1 },
      { a: 1, k: '1' },
    ],
    /number and string/,
  ],
  [[{ a: 1, k: [1] }], /must be a string, number/],
  [[{ a: 1, k: new Date(NaN) }], /valid Date/],
  [[{ a: 1, k: 'é'.repeat(200) }], /over 255 bytes/],
  [[[1, 2]], /plain objects/],
])('%j is refused, and leaves nothing', async (rows, message) => {
  const path = out();
  await expect(ctx.parallelize(rows, 2).saveAsParquet(path, { partitionBy: ['k'] })).rejects.toThrow(message);
  expect(existsSync(path)).toBe(false);
});

test('partitionBy must be a list of names', async () => {
  const saving = async () => ctx.parallelize([{ k: 1 }]).saveAsJson(out(), { partitionBy: 'k' });
  expect(await rejectionOf(saving())).toMatchObject(invalid(/partitionBy.*an array/));
});

test('an empty save reads as empty', async () => {
  const path = out();
  await ctx.parallelize([]).saveAsParquet(path, { partitionBy: ['k'] });
  expect(await ctx.parquetFile(path).count()).toBe(0);
});
