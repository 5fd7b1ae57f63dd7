/** Save modes in S3 and HDFS, and on tables that DuckDB and pyarrow write and read. `SAVE_STEPS=all` stops saves at every step. */
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { interruptEach, STORIES } from '../../libs/io/src/testing/interruptions.js';
import { fileContext, scratch } from '../conformance/fixture.js';
import { coded, rejectionOf } from '../conformance/observe.js';
import { tableTools } from '../infra/python.js';
import { access, onHdfs, onS3 } from './stores.js';

const ctx = fileContext(access);
const isThorough = process.env.SAVE_STEPS === 'all';

describe.each([
  ['S3', onS3],
  ['HDFS', onHdfs],
])('%s', (_, newPlace) => {
  test('has each mode, and lets saves run side by side', async () => {
    const { url, contents } = await newPlace();
    const path = `${url}/a table`;
    const save = (mode, ...rows: [string, number][]) =>
      ctx
        .parallelize(
          rows.map(([k, n]) => ({ k, n })),
          1,
        )
        .saveAsParquet(path, { partitionBy: ['k'], mode });
    const read = () =>
      ctx
        .parquetFile(path)
        .map(({ n }) => n)
        .collect();
    await save('ignore', ['a', 1], ['b', 2], ['é+', 3]);
    await save('ignore', ['a', 0]);
    await Promise.all([
      save('append', ['a', 4]),
      save('overwritePartitions', ['b', 5]),
      save('overwritePartitions', ['é+', 6]),
    ]);
    expect(await read()).toEqual([1, 4, 5, 6]);
    await ctx.parquetFile(path).coalesce(1).saveAsParquet(path, { mode: 'overwrite' });
    expect([await read(), await contents()]).toEqual([
      [1, 4, 5, 6],
      ['a table/_SUCCESS', 'a table/part-00000.parquet'],
    ]);
  });

  test.each(isThorough ? Object.keys(STORIES) : ['overwrite'])(
    'undoes %s when its driver dies',
    async (mode) => {
      const { url } = await newPlace();
      expect(await interruptEach(url, { mode, dies: true, stride: isThorough ? 1 : 6 }, access)).toBeGreaterThan(1);
    },
    600_000,
  );
});

test('a bucket is never overwritten', async () => {
  const { url } = await onS3();
  expect(await rejectionOf(ctx.range(0, 1).saveAsTextFile(url, { mode: 'overwrite' }))).toMatchObject(
    coded('MILLRACE_OUTPUT_EXISTS', /root of its bucket/),
  );
});

test('tables of DuckDB and pyarrow take each mode, and they read the result', async () => {
  const root = scratch();
  const python = async (code: string) => {
    const imports = 'import duckdb, json, pyarrow as pa, pyarrow.dataset as ds, pyarrow.parquet as pq';
    const run = promisify(execFile)(join(await tableTools(), 'python'), ['-c', `${imports}\n${code}`], { cwd: root });
    return (await run).stdout;
  };
  await python(`
rows = pa.table({'city': ['Köln', 'a b', 'Oslo'], 'n': [1.0, 2.0, 3.0]})
duckdb.sql("COPY rows TO 'duckdb' (FORMAT parquet, PARTITION_BY city)")
ds.write_dataset(rows, 'dataset', format='parquet', partitioning=['city'], partitioning_flavor='hive')
pq.write_to_dataset(rows, 'parquet', partition_cols=['city'])`);
  const tables = ['duckdb', 'dataset', 'parquet'];
  const save = (table: string, mode, rows: object[]) =>
    ctx.parallelize(rows, 1).saveAsParquet(join(root, table), { partitionBy: ['city'], mode });
  for (const table of tables) {
    await save(table, 'ignore', [{ city: 'Oslo', n: 0.5 }]);
    await save(table, 'overwritePartitions', [
      { city: 'Köln', n: 4.5 },
      { city: 'a b', n: 5.5 },
    ]);
    await save(table, 'append', [{ city: 'Oslo', n: 6.5 }]);
  }
  const seen = await python(`
print(json.dumps([sorted(rows) for table in ${JSON.stringify(tables)} for rows in (
    duckdb.sql(f"SELECT n, city FROM '{table}/**/*.parquet'").fetchall(),
    [(row['n'], row['city']) for row in pq.read_table(table).to_pylist()])]))`);
  expect(JSON.parse(seen)).toEqual(
    Array(6).fill([
      [3, 'Oslo'],
      [4.5, 'Köln'],
      [5.5, 'a b'],
      [6.5, 'Oslo'],
    ]),
  );
  for (const table of tables) {
    await save(table, 'overwrite', [{ city: 'Rome', n: 7.5 }]);
    expect(await ctx.parquetFile(join(root, table)).collect()).toEqual([{ city: 'Rome', n: 7.5 }]);
  }
});
