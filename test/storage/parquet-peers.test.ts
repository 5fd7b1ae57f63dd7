/** pyarrow and DuckDB write seeded random tables of every type, which we read, copy, and hand back to them. */
import { execFile } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Context } from 'millrace';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { tableTools } from '../infra/python.js';

const { SEED = '5', TABLES = '4' } = process.env;
const folder = mkdtempSync(join(tmpdir(), 'millrace-peers-'));
const warnings: string[] = [];
const ctx = new Context({ onWarning: (warning) => warnings.push(warning) });

async function python(...args: string[]) {
  return (await promisify(execFile)(join(await tableTools(), 'python'), args)).stdout;
}

const peers = (...args: string[]) => python(join(import.meta.dirname, 'parquet_peers.py'), ...args);
const tables = () => readdirSync(folder).flatMap((name) => /^(.+)\.parquet$/.exec(name)?.[1] ?? []);
const sourceOf = (table: string, options?) =>
  ctx.parquetFile<{ id: number }>(join(folder, `${table}.parquet`), options);

function expectedOf(table: string, times: string) {
  const revivers = {
    bigint: BigInt,
    number: Number,
    bytes: (hex) => Buffer.from(hex, 'hex'),
    time: ([time, text]) => (times === 'string' ? text : new Date(time)),
    object: Object.fromEntries,
  };
  const text = readFileSync(join(folder, `${table}.json`), 'utf8');
  return JSON.parse(text, (_, value) => (value?.$ ? revivers[value.$](value.value) : value));
}

beforeAll(() => peers('write', folder, SEED, TABLES));
afterAll(async () => {
  await ctx.close();
  rmSync(folder, { recursive: true });
});

test.for(['date', 'string'])('their tables have the values that they meant, with times as %s', async (times) => {
  expect(tables()).toHaveLength(Number(TABLES));
  for (const table of tables()) {
    const [rows, expected] = [await sourceOf(table, { times }).collect(), expectedOf(table, times)];
    expect(rows).toHaveLength(expected.length);
    rows.forEach((row, at) => expect(row, `${table}, row ${at}`).toEqual(expected[at]));
  }
});

test('they find our copies equal, in types and in values', async () => {
  const copies = {
    exact: (table) => sourceOf(table),
    'exact-sorted': (table) => sourceOf(table).sortBy(({ id }) => -id, true, 2),
    // A cache has the values of JavaScript, from which these are written.
    cached: (table) => sourceOf(table, { times: 'string' }).cache(),
  };
  for (const [name, rowsOf] of Object.entries(copies))
    for (const table of tables()) await rowsOf(table).saveAsParquet(join(folder, name, table));
  expect(JSON.parse(await peers('compare', folder, ...Object.keys(copies)))).toEqual([]);
  expect(warnings).toEqual([]);
});

test('they accept an empty save, and it has the types of its source', async () => {
  const [table] = tables();
  const paths = ['filtered', 'unknown', 'none'].map((name) => join(folder, name));
  await sourceOf(table)
    .filter(({ id }) => id < 0)
    .saveAsParquet(paths[0]);
  await ctx.parallelize<object>([], 2).saveAsParquet(paths[1]);
  await ctx.emptyRDD<object>().saveAsParquet(paths[2], { schema: { id: 'int32' } });
  const program = `
import sys, duckdb, pyarrow.parquet as pq
for path in sys.argv[2:]:
    print(pq.read_table(path).num_rows, len(duckdb.sql(f"FROM '{path}/*.parquet'").fetchall()))
print(pq.read_table(sys.argv[2]).schema.types == pq.read_table(sys.argv[1]).schema.types)`;
  expect(await python('-c', program, join(folder, `${table}.parquet`), ...paths)).toBe('0 0\n0 0\n0 0\nTrue\n');
});

test("Spark's INT96 is read to the nanosecond, and copied as it is", async () => {
  const [source, copy] = [join(folder, 'int96'), join(folder, 'int96-copy')];
  await python(
    '-c',
    `
import sys, datetime, pyarrow as pa, pyarrow.parquet as pq
far = pa.array([datetime.datetime(9999, 12, 31, 1, 2, 3, 4), datetime.datetime(1, 1, 1)])
near = pa.array([[-1], [1]], pa.list_(pa.timestamp('ns')))
pq.write_table(pa.table({'far': far, 'near': near}), sys.argv[1], use_deprecated_int96_timestamps=True)`,
    source,
  );
  await ctx.parquetFile(source).saveAsParquet(copy);
  expect(await ctx.parquetFile(copy, { times: 'string' }).collect()).toEqual([
    { far: '9999-12-31T01:02:03.000004000Z', near: ['1969-12-31T23:59:59.999999999Z'] },
    { far: '0001-01-01T00:00:00.000000000Z', near: ['1970-01-01T00:00:00.000000001Z'] },
  ]);
  expect(await ctx.parquetFile(source).first()).toEqual({
    far: new Date('9999-12-31T01:02:03Z'),
    near: [new Date(-1)],
  });
});
