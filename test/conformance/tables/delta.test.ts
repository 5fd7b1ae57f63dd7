/** Logs that are written by hand. Those of real writers are in test/storage and test/spark. */
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { fileContext, scratch } from '../fixture.js';
import { coded, invalid, rejectionOf } from '../observe.js';
import { planOf, putParquet } from './folders.js';

const ctx = fileContext();

const metaData = (types: object, rest = {}) => ({
  metaData: {
    schemaString: JSON.stringify({ fields: Object.entries(types).map(([name, type]) => ({ name, type })) }),
    partitionColumns: ['k'],
    ...rest,
  },
});

/** Version 1 replaces the row of `k=007`, and adds a column. */
async function table() {
  const root = scratch();
  const pathOf = (version: number) => `${root}/_delta_log/${String(version).padStart(20, '0')}.json`;
  const commit = (version: number, ...actions: object[]) =>
    writeFileSync(pathOf(version), actions.map((action) => JSON.stringify(action)).join('\n'));
  const add = async (path: string, k: string, n: number, rest = {}) => {
    const size = await putParquet(ctx, `${root}/${path}`, [{ n, ...rest }]);
    return { add: { path: encodeURI(path), size, partitionValues: { k }, modificationTime: n } };
  };
  mkdirSync(`${root}/_delta_log`);
  const first = [await add('k=007/a b', '007', 1), await add('k=8/b', '8', 2)];
  commit(0, { protocol: { minReaderVersion: 1 } }, metaData({ k: 'string', n: 'double' }), ...first);
  const later = metaData({ k: 'string', n: 'double', late: 'string' });
  commit(1, later, { remove: { path: 'k=007/a%20b' } }, await add('k=007/c', '007', 3, { late: 'x' }));
  return { root, commit, pathOf, first };
}

const numbersOf = (rdd) => rdd.map(({ n }) => n).collect();

describe('deltaTable', () => {
  test('gives each version its rows and its schema', async () => {
    const { root } = await table();
    expect(await ctx.deltaTable(root).collect()).toEqual([
      { k: '8', n: 2, late: null },
      { k: '007', n: 3, late: 'x' },
    ]);
    expect(await ctx.deltaTable(root, { version: 0 }).collect()).toEqual([
      { k: '007', n: 1 },
      { k: '8', n: 2 },
    ]);
    expect(await ctx.deltaTable(root, { columns: ['late'] }).collect()).toEqual([{ late: null }, { late: 'x' }]);
    expect(await numbersOf(ctx.deltaTable(root).filter(({ late }) => late === null))).toEqual([2]);
  });

  test('stays at the version of its first action', async () => {
    const { root, commit } = await table();
    const rows = ctx.deltaTable(root);
    await rows.count();
    commit(2, { remove: { path: 'k=8/b' } });
    expect([await rows.count(), await ctx.deltaTable(root).count()]).toEqual([2, 1]);
  });

  test('opens no file that a filter rules out, and names one that is gone', async () => {
    const { root } = await table();
    rmSync(`${root}/k=8/b`);
    const one = ctx.deltaTable(root).filter(({ k }) => k === '007');
    expect(await numbersOf(one)).toEqual([3]);
    expect(await planOf(one)).toContain('skips 1 of 2 partitions unread');
    await expect(ctx.deltaTable(root).count()).rejects.toThrow(/k=8\/b.*VACUUM/);
  });

  test.each([
    [
      { protocol: { minReaderVersion: 3, readerFeatures: ['timestampNtz', 'catalogManaged'] } },
      /feature catalogManaged,/,
    ],
    [{ protocol: { minReaderVersion: 4 } }, /reader version 4/],
    [metaData({ k: 'string', at: { type: 'array', elementType: 'geometry(4326)' } }), /geometry.*'at'/],
  ])('refuses by name what it lacks: %#', async (action, message) => {
    const { root, commit } = await table();
    commit(2, action);
    expect(await rejectionOf(ctx.deltaTable(root).count())).toMatchObject(
      coded('MILLRACE_UNSUPPORTED_VERSION', message),
    );
    expect(await ctx.deltaTable(root, { version: 1 }).count()).toBe(2);
  });

  test('says what is wrong with a log, a version or a column', async () => {
    const { root, commit, pathOf } = await table();
    const failing = (options?: object, path = root) => rejectionOf(ctx.deltaTable(path, options).count());
    expect(await failing({ version: 2 })).toMatchObject(invalid(/no version 2. Its latest is 1/));
    expect(await failing({ columns: ['m'] })).toMatchObject(coded('MILLRACE_BAD_FILE', /no column 'm'/));
    expect(await failing({}, `${root}/k=8`)).toMatchObject(coded('MILLRACE_BAD_FILE', /not a Delta table/));
    commit(3, {});
    expect(await failing()).toMatchObject(coded('MILLRACE_BAD_FILE', /lacks the commit of version 2/));
    writeFileSync(pathOf(2), '{"remove":{"pa');
    expect(await failing()).toMatchObject(coded('MILLRACE_BAD_FILE', /2\.json is truncated/));
  });

  test('passes over a checkpoint that was left unfinished', async () => {
    const { root, pathOf } = await table();
    writeFileSync(pathOf(1).replace('.json', '.checkpoint.0000000001.0000000002.parquet'), 'one of two');
    writeFileSync(pathOf(1).replace('.json', '.checkpoint.parquet'), '');
    expect(await numbersOf(ctx.deltaTable(root))).toEqual([2, 3]);
  });
});

describe('parquetFile', () => {
  test.each([
    ['@', [3, 2]],
    ['@/**', [3, 2]],
    ['@/k=007', [3]],
    ['@/k=007/*,@/k=8', [3, 2]],
    ['@/k=007/a b', [1]],
  ])('reads %s of a Delta table as %j', async (path, numbers) => {
    expect(await numbersOf(ctx.parquetFile(path.replaceAll('@', (await table()).root)))).toEqual(numbers);
  });

  test("reads a folder that lies in a Delta table's and is no part of it", async () => {
    const { root } = await table();
    await putParquet(ctx, `${root}/backup/f`, [{ n: 9 }]);
    expect(await numbersOf(ctx.parquetFile(`${root}/backup`))).toEqual([9]);
  });

  test('refuses a Delta table that deletes rows inside files', async () => {
    const { root, commit, first } = await table();
    commit(2, { remove: first[1].add }, { add: { ...first[1].add, deletionVector: { storageType: 'u' } } });
    expect(await rejectionOf(ctx.parquetFile(`${root}/*`).count())).toMatchObject(
      coded('MILLRACE_BAD_FILE', /Use deltaTable/),
    );
  });

  test.each([
    ['Iceberg', 'metadata/00001-a.metadata.json', 'data/k=1', ['', '**/*.parquet', 'data', 'data/k=1', 'data/*/*']],
    ['Hudi', '.hoodie/hoodie.properties', '2026/01/31', ['', '**', '2026/01/31', '2026/*/*']],
  ])('refuses %s by name', async (kind, marker, folder, paths) => {
    const root = scratch({ [marker]: '{}' });
    await putParquet(ctx, `${root}/${folder}/f.parquet`, [{ n: 1 }]);
    for (const path of paths)
      await expect(ctx.parquetFile(`${root}/${path}`).count()).rejects.toThrow(`Apache ${kind} table`);
    expect(await ctx.parquetFile(`${root}/${folder}/f.parquet`).count()).toBe(1);
  });

  test('reads a folder named data, beside one named metadata', async () => {
    const root = scratch({ 'metadata/notes.json': '{}' });
    await putParquet(ctx, `${root}/data/f`, [{ n: 1 }]);
    expect(await ctx.parquetFile(`${root}/data`).count()).toBe(1);
  });
});
