/** What a save keeps of a Parquet source, and what the files of one folder are read as. */
import { readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { parquetMetadata, parquetSchema } from 'hyparquet';
import { ParquetOutputFormat, PerKeyOutputFormat } from 'millrace';
import { beforeEach, describe, expect, test } from 'vitest';
import { fileContext, scratch, testContext } from './fixture.js';

const warnings: string[] = [];
const ctx = fileContext({ onWarning: (warning) => warnings.push(warning) });
beforeEach(() => void warnings.splice(0));

const output = () => join(scratch(), 'out');

async function saved(rdd, options?) {
  const path = output();
  await rdd.saveAsParquet(path, options);
  return path;
}

function typesOf(folder: string) {
  const file = readdirSync(folder).find((name) => name.endsWith('.parquet'))!;
  const { children } = parquetSchema(parquetMetadata(new Uint8Array(readFileSync(join(folder, file))).buffer));
  return Object.fromEntries(children.map(({ element }) => [element.name, element.converted_type ?? element.type]));
}

const exactly = (path: string) => ctx.parquetFile(path, { times: 'string' }).sortBy(({ id }) => id, true, 1);

const schema = {
  id: 'int32',
  day: 'date',
  price: 'decimal(9,2)',
  at: 'timestamp(us)',
  tags: ['map', 'string', 'int8'],
};
const TYPES = { id: 'INT32', day: 'DATE', price: 'DECIMAL', at: 'TIMESTAMP_MICROS', tags: 'MAP' };
const ROWS = [1, 2, 3].map((id) => ({
  id,
  day: `2026-01-0${id}`,
  price: id === 3 ? 19.99 : null,
  at: `2026-01-01T00:00:0${id}.00000${id}Z`,
  tags: { [`k${id}`]: id },
}));
const source = async (context = ctx) => context.parquetFile(await saved(ctx.parallelize(ROWS, 2), { schema }));

describe('a copy', () => {
  test.for<[string, (rdd) => unknown]>([
    ['nothing', (rdd) => rdd],
    ['a filter', (rdd) => rdd.filter((row) => row.id > 0 && row.at !== null)],
    ['a filter on the time', (rdd) => rdd.filter(({ at }) => at.getUTCFullYear() === 2026)],
    ['a sort by the time', (rdd) => rdd.sortBy((row) => row.at, false, 2)],
    ['repartition and sample', (rdd) => rdd.repartition(3).sample(false, 1).coalesce(1)],
    ['a union', (rdd) => rdd.filter(({ id }) => id < 2).union(rdd.filter(({ id }) => id >= 2))],
    ['a map that names each field', (rdd) => rdd.map(({ id, day, price, at, tags }) => ({ id, day, price, at, tags }))],
    [
      'a join',
      (rdd) =>
        rdd
          .keyBy(({ id }) => id)
          .join(ctx.parallelize([1, 2, 3].map((id) => [id, 0])))
          .map(([, [row]]) => row),
    ],
  ])('keeps types and microseconds through %s', async ([, through]) => {
    const path = await saved(through(await source()));
    expect(typesOf(path)).toEqual(TYPES);
    expect(await exactly(path).collect()).toEqual(ROWS);
    expect(warnings).toEqual([]);
  });

  test('is the same without the optimiser', async () => {
    const rows = await source(testContext({ optimize: false }));
    const path = await saved(rows.filter(({ at }) => at > new Date(0)).repartition(2));
    expect([typesOf(path), await exactly(path).collect()]).toEqual([TYPES, ROWS]);
  });

  test('keeps the fields that a map passes on, whatever it adds, drops or renames', async () => {
    const rows = (await source()).map(({ tags, id, ...rest }) => ({
      ...rest,
      key: id,
      id: id / 2,
      year: rest.at.getUTCFullYear(),
      n: tags.k1,
    }));
    const path = await saved(rows);
    expect(typesOf(path)).toEqual({
      ...TYPES,
      tags: undefined,
      key: 'INT32',
      id: 'DOUBLE',
      year: 'DOUBLE',
      n: 'DOUBLE',
    });
    expect(
      await exactly(path)
        .map(({ id, at, year }) => [id, at, year])
        .collect(),
    ).toEqual(ROWS.map(({ id, at }) => [id / 2, at, 2026]));
    expect(warnings).toEqual([]);
  });

  const halve = (row) => void (row.id /= 2);
  test.for<[string, (row) => unknown]>([
    ['a later field', (row) => ({ ...row, id: row.id / 2 })],
    ['a later spread', (row) => ({ ...row, ...JSON.parse(`{"id":${row.id / 2}}`) })],
    ['an assignment', (row) => ((row.id /= 2), row)],
    ['a helper', (row) => (halve(row), row)],
    ['Object.assign', (row) => Object.assign(row, { id: row.id / 2 })],
    ['a computed name', (row) => ({ ...row, [['id'].join()]: row.id / 2 })],
    ['one branch', (row) => (row.id > 9 ? row : { ...row, id: row.id / 2 })],
    ['a default', (row) => ({ ...row, id: row.missing ?? row.id / 2 })],
    [
      'a change to its copy',
      (row) => {
        const copy = { ...row };
        copy.id = row.id / 2;
        return copy;
      },
    ],
  ])('forces no type on a value that was changed by %s', async ([, change]) => {
    const rows = ctx.parquetFile(await saved(ctx.parallelize([{ id: 1 }, { id: 2 }]), { schema: { id: 'int32' } }));
    expect(await ctx.parquetFile(await saved(rows.map(change))).collect()).toEqual([{ id: 0.5 }, { id: 1 }]);
  });

  test('keeps what a filter did to a Date', async () => {
    const rows = (await source()).filter(({ day, at }) => day.setUTCHours(5) + at.setUTCHours(5));
    const { day, at } = await exactly(await saved(rows)).first();
    expect([day, at]).toEqual(['2026-01-01T05:00:00.000Z', '2026-01-01T05:00:01.000Z']);
  });

  test('shows its functions, and later actions, the usual rows', async () => {
    const rows = (await source())
      .repartition(2)
      .filter((row) => Object.keys(row).length === 5 && row.at instanceof Date);
    expect(await exactly(await saved(rows)).count()).toBe(3);
    const moved = (await source()).repartition(1);
    await saved(moved);
    expect((await moved.first()).at).toEqual(new Date('2026-01-01T00:00:01Z'));
  });

  test.for(['cache', 'localCheckpoint'])(
    'keeps types through %s, and warns of the digits that it lost',
    async (keep) => {
      const rows = await source();
      rows[keep]();
      await rows.count();
      expect(typesOf(await saved(rows.filter(({ id }) => id > 0)))).toEqual(TYPES);
      expect(warnings).toEqual([expect.stringMatching(/'at'.*\{ times: 'string' \}/)]);
    },
  );

  test('does not warn if no digit was lost', async () => {
    const whole = await saved(ctx.parallelize([{ at: new Date(5) }]), { schema: { at: 'timestamp(ns)' } });
    await saved(ctx.parquetFile(whole).cache());
    const exact = ctx.parquetFile(await saved(await source()), { times: 'string' }).cache();
    expect(await exactly(await saved(exact)).collect()).toEqual(ROWS);
    expect(warnings).toEqual([]);
  });

  test('of no rows keeps the types, and so does a copy of that', async () => {
    const empty = await saved((await source()).filter(({ id }) => id < 0));
    expect(typesOf(await saved(ctx.parquetFile(empty)))).toEqual(TYPES);
  });

  test('keeps them in a file for each key', async () => {
    const path = output();
    await (await source()).keyBy(() => 'all').saveAsHadoopFile(path, new PerKeyOutputFormat(new ParquetOutputFormat()));
    expect(await exactly(join(path, 'all')).collect()).toEqual(ROWS);
  });
});

test('a name in the schema that no row has is warned of', async () => {
  const rows = ctx.parallelize([{ total: 1, who: { name: 'a' } }, { late: null }], 2);
  await saved(rows, { schema: { totl: 'double', late: 'string', who: { name: 'string', nmae: 'string' } } });
  expect(warnings).toEqual([expect.stringContaining("names 'totl', 'who.nmae', which no row has")]);
});

test('the files of a folder are read, filtered and copied as one table', async () => {
  const folder = scratch();
  const add = async (name, row, schema) =>
    renameSync(join(await saved(ctx.parallelize([row], 1), { schema }), 'part-00000.parquet'), join(folder, name));
  await add('a', { id: 1 }, { id: 'int32' });
  await add('b', { id: 1, note: 'new' }, { id: 'int64', note: 'string' });
  const rows = ctx.parquetFile(folder);
  const all = [
    { id: 1n, note: null },
    { id: 1n, note: 'new' },
  ];
  expect(await rows.collect()).toEqual(all);
  expect(await rows.filter(({ id, note }) => id === 1n && note === null).count()).toBe(1);
  expect(await ctx.parquetFile(await saved(rows)).collect()).toEqual(all);
});
