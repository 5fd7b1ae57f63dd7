/** Partitioned folders and Delta tables, against deltalake, DuckDB, pyarrow and pandas, and on each file system. */
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { fileContext, scratch, testContext } from '../conformance/fixture.js';
import { span } from '../conformance/observe.js';
import { filesIn } from '../conformance/tables/folders.js';
import { tableTools } from '../infra/python.js';
import { access, faultyRelay, onHdfs, onS3 } from './stores.js';

const ctx = fileContext(access);
const SCRIPT = fileURLToPath(new URL('partitions_and_delta.py', import.meta.url));

function revive(_key: string, value) {
  if (value?.$date) return new Date(value.$date);
  if (value?.$bigint) return BigInt(value.$bigint);
  return value?.$bytes === undefined ? value : Buffer.from(value.$bytes, 'hex');
}

async function python(...args: string[]) {
  const { stdout } = await promisify(execFile)(join(await tableTools(), 'python'), [SCRIPT, ...args], {
    maxBuffer: 1e8,
  });
  return JSON.parse(stdout, revive);
}

const byId = async (rdd) => (await rdd.collect()).sort((a, b) => a.id - b.id);

test.each(span(1, Number(process.env.DELTA_SEEDS ?? 3)))(
  "deltalake's random table %i is read, and copied equal",
  async (seed) => {
    const [path, copy] = ['table', 'copy'].map((name) => join(scratch(), name));
    const { versions, partitionBy } = await python('write_delta', path, String(seed));
    for (const [version, rows] of Object.entries(versions))
      expect(await byId(ctx.deltaTable(path, { version: Number(version) }))).toEqual(rows);

    const latest = Object.values(versions).at(-1);
    const [column = 'text'] = partitionBy;
    const lacks = (row) => row[column] === null;
    expect(await byId(ctx.deltaTable(path).filter(lacks))).toEqual(latest.filter(lacks));
    expect(await byId(ctx.parquetFile(path).map(({ id, f64 }) => ({ id, f64 })))).toEqual(
      latest.map(({ id, f64 }) => ({ id, f64 })),
    );
    await expect(ctx.deltaTable(path, { version: 0 }).count()).rejects.toThrow(/cleaned up/);

    await ctx.deltaTable(path).saveAsParquet(copy);
    expect(await python('compare_copy', path, copy)).toEqual([]);
  },
);

test('we read the trees of DuckDB, pyarrow and pandas, and they read ours', async () => {
  const folder = scratch();
  const rows = await python('write_trees', folder);
  for (const writer of ['pyarrow', 'pandas', 'duckdb', 'both'])
    expect(await byId(ctx.parquetFile(`${folder}/${writer}.parquet`)), writer).toEqual(rows);
  for (const writer of ['pyarrow', 'duckdb'])
    expect(await byId(ctx.csvFile(`${folder}/${writer}.csv`, { inferTypes: true })), writer).toEqual(rows);

  const [table, partitionBy] = [ctx.parquetFile(`${folder}/duckdb.parquet`), Object.keys(rows[0]).slice(1)];
  for (const format of ['Parquet', 'Csv', 'Json'])
    await table[`saveAs${format}`](`${folder}/${format.toLowerCase()}`, { partitionBy });
  const seen = Object.entries(await python('read_trees', folder));
  expect(seen).toHaveLength(6);
  for (const [reader, theirs] of seen) expect(theirs, reader).toEqual(rows);
});

describe.each([
  ['S3', onS3],
  ['HDFS', onHdfs],
])('%s', (_, newPlace) => {
  test('keeps a partitioned save', async () => {
    const { url } = await newPlace();
    const rows = ['a b/%', '007', null].map((k, id) => ({ id, k, day: new Date('2026-01-01') }));
    for (const format of ['Parquet', 'Json', 'Avro']) {
      await ctx.parallelize(rows, 1)[`saveAs${format}`](`${url}/${format}`, { partitionBy: ['day', 'k'] });
      for (const path of [format, `${format}/**`])
        expect(await byId(ctx[`${format.toLowerCase()}File`](`${url}/${path}`))).toEqual(rows);
    }
  });

  test('has Delta tables too', async () => {
    const [{ url, put }, path] = [await newPlace(), scratch()];
    const latest = Object.values((await python('write_delta', path, '4')).versions).at(-1);
    await Promise.all(filesIn(path).map((name) => put(`t/${name}`, readFileSync(join(path, name)))));
    expect(await byId(ctx.deltaTable(`${url}/t`))).toEqual(latest);
    expect(await ctx.parquetFile(`${url}/t/*/*.parquet`).count()).toBe(latest.length);
  });
});

test('one folder of many costs the requests for its own files and a sample', async () => {
  const { url } = await onS3();
  await ctx
    .parallelize(
      span(1, 40).map((k) => ({ id: k, k })),
      1,
    )
    .saveAsParquet(`${url}/t`, { partitionBy: ['k'] });
  const opened = new Set();
  const endpoint = await faultyRelay(
    access.s3.endpoint,
    ({ url }) => void (url.includes('.parquet') && opened.add(url)),
  );
  const table = testContext({ s3: { ...access.s3, endpoint } }).parquetFile(`${url}/t`);
  expect(await table.filter(({ k }) => k === 20).collect()).toEqual([{ id: 20, k: 20 }]);
  expect(opened.size).toBeLessThanOrEqual(9);
});
