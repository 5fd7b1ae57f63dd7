/** Partitioned folders in both directions, and Delta tables with each reader feature. */
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Context } from 'millrace';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { scratchFolder } from '../infra/leftovers.js';
import { SETTINGS, statementsFor } from './delta-tables.js';
import { runSql } from './on-spark.js';
import { deltaClassPath, sparkAvroClassPath } from './spark-jars.js';

const folder = scratchFolder('spark-tables');
const ctx = new Context({ maxAttempts: 1 });
afterAll(() => Promise.all([ctx.close(), folder.remove()]));

const byId = async (rdd) => (await rdd.collect()).sort((a, b) => Number(a.id) - Number(b.id));

describe('partitioned folders', () => {
  const root = join(folder.path, 'trees');
  const FORMATS = ['Parquet', 'Csv', 'Json', 'Avro'];
  const rows = ['007', 'a/b %41=:', 'é+😀', null].map((text, at) => ({
    id: String(at),
    text,
    n: at - 1 || null,
    half: at / 2,
    day: new Date('2024-02-29'),
    _at: new Date('2024-02-29T12:00:01Z'),
  }));
  const partitionBy = Object.keys(rows[0]).slice(1);
  let seenIn;

  beforeAll(async () => {
    mkdirSync(root);
    for (const format of FORMATS)
      await ctx.parallelize(rows, 2)[`saveAs${format}`](`${root}/ours${format}`, { partitionBy });
    const statements = FORMATS.flatMap((format) => [
      `CREATE TEMPORARY VIEW ours${format} USING ${format} OPTIONS (path '${root}/ours${format}', header true)`,
      `${format} < SELECT * FROM ours${format} ORDER BY id`,
      `CREATE TABLE theirs${format} USING ${format} OPTIONS (header true) PARTITIONED BY (${partitionBy})
       LOCATION '${root}/theirs${format}' AS SELECT * FROM ours${format}`,
    ]);
    seenIn = await runSql(await sparkAvroClassPath(), root, statements);
  });

  test.each(FORMATS)('Spark reads our %s', (format) =>
    expect(seenIn(format)).toEqual(rows.map((row) => ({ ...row, day: '2024-02-29', _at: row._at.toISOString() }))),
  );

  test.each(FORMATS)("we read Spark's %s", async (format) =>
    expect(await byId(ctx[`${format.toLowerCase()}File`](`${root}/theirs${format}`))).toEqual(rows),
  );
});

describe("Spark's Delta tables", () => {
  const root = join(folder.path, 'delta');
  const read = (name: string, options?: object) => ctx.deltaTable(`${root}/${name}`, options);

  beforeAll(async () => {
    mkdirSync(root);
    await runSql(await deltaClassPath(), root, statementsFor(root), SETTINGS);
  });

  test('with deletion vectors', async () => {
    const isDeleted = (id: number) =>
      id % 1000 === 7 || (id >= 65536 && id <= 131071 && id % 3 === 0) || (id >= 140000 && id <= 262200);
    const ids = [...Array(270_000).keys()].filter((id) => !isDeleted(id));
    const table = read('vectors', { longs: 'number', minPartitions: 5 });
    const idsOf = async (rdd) => (await byId(rdd)).map(({ id }) => id).join();
    expect((await idsOf(table)) === ids.join()).toBe(true);
    expect(await idsOf(table.filter(({ id }) => id > 263_000 && id < 263_010))).toBe(
      ids.filter((id) => id > 263_000 && id < 263_010).join(),
    );
    expect(await idsOf(table.filter(({ n }) => n === 1))).toBe('0,269999');
    expect(await read('vectors', { version: 1 }).count()).toBe(269_730);
    await expect(ctx.parquetFile(`${root}/vectors`).count()).rejects.toThrow(/Use deltaTable/);
  });

  test.each(['byName', 'byId'])('with columns mapped %s', async (name) => {
    const rows = [0n, 1n, 3n, 4n, 5n].map((id) => ({
      id,
      side: Number(id % 2n),
      'new name': `n${id}`,
      s: { z: id, added: null },
      list: [{ c: id }, null],
      map: { k: { d: id } },
      gone: null,
    }));
    expect(await byId(read(name))).toEqual(rows);
    expect(await byId(read(name).filter((row) => row.side === 1 && row['new name'] > 'n3'))).toEqual([rows[4]]);
    await read(name).saveAsParquet(`${root}/${name}-copy`);
    expect(await byId(ctx.parquetFile(`${root}/${name}-copy`))).toEqual(rows);
    for (const path of [name, `${name}/*/*.parquet`])
      await expect(ctx.parquetFile(`${root}/${path}`).count()).rejects.toThrow(/Use deltaTable/);
  });

  test.each([
    ['multiPart', /checkpoint\.\d{10}\.\d{10}\.parquet$/],
    ['v2Json', /checkpoint\.[\w-]{36}\.json$/],
    ['v2Parquet', /checkpoint\.[\w-]{36}\.parquet$/],
  ])('from a checkpoint of kind %s', async (name, pattern) => {
    const log = `${root}/${name}/_delta_log`;
    expect(readdirSync(log)).toContainEqual(expect.stringMatching(pattern));
    for (const file of readdirSync(log)) if (/^0+[012]\.json$/.test(file)) rmSync(join(log, file));
    const kept = [...Array(30).keys()].filter((id) => id === 2 || id > 3).map((id) => ({ id, part: id % 3 }));
    expect(await byId(read(name, { longs: 'number' }))).toEqual([...kept, { id: 100, part: null }]);
  });

  test('with widened types', async () => {
    const rows = [
      { id: 1n, a: 2, b: 0.5, c: '3.00', d: new Date('2026-01-02'), e: [4n], f: 5, g: { 6: 7 } },
      {
        id: 5000000000n,
        a: 2.5,
        b: 0.1,
        c: '3.25',
        d: new Date('2026-01-02T03:04:05Z'),
        e: [5000000000n],
        f: 5.5,
        g: { 8: 9 },
      },
    ];
    expect(await byId(read('widened'))).toEqual(rows);
    expect(await byId(read('widened').filter(({ id }) => id === 1n))).toEqual([rows[0]]);
    await read('widened').saveAsParquet(`${root}/widened-copy`);
    expect(await byId(ctx.parquetFile(`${root}/widened-copy`))).toEqual(rows);
  });

  test('with partitions of every type', async () => {
    const times = {
      day: new Date('2026-01-02'),
      at: new Date('2026-01-02T03:04:05.678Z'),
      ntz: new Date('2026-01-02T03:04:05Z'),
    };
    const values = {
      s: 'é /%+=',
      b: true,
      l: 5000000000n,
      f: 1e21,
      dec: 1.5,
      wide: '0.00000001',
      ...times,
      bin: Buffer.from('ab'),
    };
    const nulls = Object.fromEntries(Object.keys(values).map((name) => [name, null]));
    expect(await byId(read('partitionTypes'))).toEqual([
      { id: 1, ...values },
      { id: 2, ...nulls },
    ]);
  });

  test('with a variant', async () => {
    expect(await read('variant').collect()).toEqual([{ id: 1, v: { a: [19.99, 'x', null] } }]);
  });
});
