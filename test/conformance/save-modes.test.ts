import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { AbortError, JsonOutputFormat, PerKeyOutputFormat } from 'millrace';
import { describe, expect, test } from 'vitest';
import { fileContext, scratch, testContext } from './fixture.js';
import { coded, eventually, failureOf, journal, rejectionOf, untilAborted } from './observe.js';

const ctx = fileContext();
const fresh = () => join(scratch(), 'out');
const namesIn = (folder: string) => readdirSync(folder, { recursive: true }).map(String).sort();
const bytesIn = (folder: string) =>
  namesIn(folder).map((name) => [name, statSync(join(folder, name)).isFile() && readFileSync(join(folder, name))]);
const lines = (path: string) => ctx.textFile(path, 1).collect();
const saveLines = (rows: string[], path: string, mode?) =>
  ctx.parallelize(rows, rows.length).saveAsTextFile(path, { mode });
const refused = (pattern: RegExp) => coded('MILLRACE_OUTPUT_EXISTS', pattern);

const ownNames = {
  createWriter(task) {
    const file = task.createFile(`sheets/sheet${task.partition}.dat`);
    return { write: (rows) => rows.forEach(({ n }) => file.write(`${n}\n`)), close() {} };
  },
};
const pairs = (rdd) => rdd.map((row) => ['k', row]);
const numbers = (rdd) => rdd.map(({ n }) => Number(n));

const FORMATS = {
  text: [(rdd, ...to) => numbers(rdd).saveAsTextFile(...to), (path) => ctx.textFile(path).map(Number)],
  csv: [(rdd, ...to) => rdd.saveAsCsv(...to), (path) => numbers(ctx.csvFile(path))],
  json: [(rdd, ...to) => rdd.saveAsJson(...to), (path) => numbers(ctx.jsonFile(path))],
  parquet: [(rdd, ...to) => rdd.saveAsParquet(...to), (path) => numbers(ctx.parquetFile(path))],
  avro: [(rdd, ...to) => rdd.saveAsAvro(...to), (path) => numbers(ctx.avroFile(path))],
  object: [(rdd, ...to) => rdd.saveAsObjectFile(...to), (path) => numbers(ctx.objectFile(path))],
  sequence: [(rdd, ...to) => pairs(numbers(rdd)).saveAsSequenceFile(...to), (path) => ctx.sequenceFile(path).values()],
  'a folder for each key': [
    (rdd, path, options) => pairs(rdd).saveAsHadoopFile(path, new PerKeyOutputFormat(new JsonOutputFormat()), options),
    (path) => numbers(ctx.jsonFile(`${path}/k`)),
  ],
  'a file for each key': [
    (rdd, path, options) =>
      pairs(rdd).saveAsHadoopFile(path, new PerKeyOutputFormat(new JsonOutputFormat(), { layout: 'file' }), options),
    (path) => numbers(ctx.jsonFile(path)),
  ],
  'names of its own': [
    (rdd, path, options) => rdd.saveAsNewAPIHadoopFile(path, ownNames, options),
    (path) => ctx.textFile(`${path}/sheets`).map(Number),
  ],
};

test.each(Object.keys(FORMATS))('%s is refused, ignored, appended to and overwritten', async (format) => {
  const [[write, read], path] = [FORMATS[format], fresh()];
  const save = (rows: number[], mode?, to = path) =>
    write(
      ctx.parallelize(
        rows.map((n) => ({ n })),
        rows.length,
      ),
      to,
      { mode },
    );
  await save([1, 2], 'ignore');
  expect(await rejectionOf(save([0]))).toMatchObject(refused(/mode: 'overwrite'/));
  await save([0], 'ignore');
  await save([3], 'append');
  const all = await read(path).collect();
  expect(format === 'names of its own' ? all.sort() : all).toEqual([1, 2, 3]);
  await save([4], 'overwrite');
  await save([4], undefined, `${path}2`);
  expect([await read(path).collect(), namesIn(path)]).toEqual([[4], namesIn(`${path}2`)]);
});

test('a mode is checked before anything is made', async () => {
  const [path, rdd] = [fresh(), ctx.parallelize([{ n: 1 }])];
  const invalid = (pattern: RegExp) => coded('MILLRACE_INVALID_ARGUMENT', pattern);
  expect(await rejectionOf(rdd.saveAsCsv(path, { mode: 'replace' }))).toMatchObject(
    invalid(/'error', 'overwrite', 'overwritePartitions', 'append', 'ignore'/),
  );
  for (const method of ['saveAsParquet', 'saveAsTextFile', 'saveAsObjectFile'])
    expect(await rejectionOf(rdd[method](path, { mode: 'overwritePartitions' }))).toMatchObject(
      invalid(/needs partitionBy/),
    );
  expect(await rejectionOf(rdd.saveAsHadoopDataset(ownNames, { mode: 'append' }))).toMatchObject(
    invalid(/no option 'mode'/),
  );
  expect(existsSync(path)).toBe(false);
});

test.each(['overwrite', 'overwritePartitions', 'append'])(
  '%s changes nothing if it fails or is cancelled',
  async (mode) => {
    const [path, log, controller] = [fresh(), journal(), new AbortController()];
    const rows = ctx.range(0, 2, 1, 2).map((day) => ({ day, n: 1 }));
    await rows.saveAsJson(path, { partitionBy: ['day'] });
    const [before, options] = [bytesIn(path), { partitionBy: ['day'], mode }];
    await failureOf(rows.map((row) => (row.day === 1 ? JSON.parse('{') : row)).saveAsJson(path, options));
    const stuck = rows.map((row) => (log.note(row.day) === 1 ? untilAborted() : row));
    const rejection = rejectionOf(stuck.saveAsJson(path, { ...options, signal: controller.signal }));
    await eventually(() => expect(log.read()).toHaveLength(2));
    expect(await ctx.jsonFile(path).count()).toBe(2);
    controller.abort();
    expect([await rejection, bytesIn(path)]).toEqual([expect.any(AbortError), before]);
  },
);

describe('overwrite', () => {
  const UUID = '0a1b2c3d-0000-4000-8000-0123456789ab';
  const folderOf = (names: string[]) => scratch(Object.fromEntries(names.map((name) => [name, 'old'])));

  test.each([
    [['.bashrc'], /\.bashrc/],
    [['package.json', 'src/index.ts'], /package\.json/],
    [['_SUCCESS', 'part-00000', 'notes.txt'], /notes\.txt/],
    [['_SUCCESS', 'part-00000.csv', 'invoice-00042.csv'], /invoice/],
    [['_SUCCESS', 'day=1/part-00000', 'day=1/README'], /day=1\/README/],
    [['_SUCCESS', 'part-00000', 'part-00000.bak'], /bak/],
    [['part-1.txt', 'part-2.txt'], /part-1/],
    [['data_2023.csv', 'data_2024.csv'], /data_2023/],
    [['a/_SUCCESS', 'a/part-00000'], /: a in it/],
    [['_delta_log/0.json', `part-00000-${UUID}-c000.snappy.parquet`], /Delta/],
    [['.hoodie/hoodie.properties'], /Hudi/],
    [['metadata/v1.metadata.json', 'data/a.parquet'], /Iceberg/],
    [['part-00000', `part-00000.${UUID}`], /checkpoint/],
    [['batch-0000000000-0a1b2c3d/_SUCCESS'], /stream/],
  ])('refuses %j, and runs no job', async (names, reason) => {
    const [path, log] = [folderOf(names), journal()];
    const before = bytesIn(path);
    const saving = ctx.range(0, 1).map(log.note).saveAsTextFile(path, { mode: 'overwrite' });
    expect([await rejectionOf(saving), bytesIn(path), log.read()]).toEqual([
      expect.objectContaining(refused(reason)),
      before,
      [],
    ]);
  });

  test('refuses a file, a link inside the folder, and a partition of a Delta table', async () => {
    const root = folderOf([
      'file',
      'linked/_SUCCESS',
      'other/part-00000',
      'delta/_delta_log/0.json',
      'delta/k=1/part-00000',
    ]);
    symlinkSync(join(root, 'other'), join(root, 'linked/k=1'));
    for (const [name, reason] of Object.entries({ file: /is a file/, linked: /symbolic link/, 'delta/k=1': /Delta/ }))
      expect(await rejectionOf(saveLines(['new'], join(root, name), 'overwrite'))).toMatchObject(refused(reason));
  });

  test.each([
    [[]],
    [['_SUCCESS', '._SUCCESS.crc', `k=1/part-00000-${UUID}.c000.snappy.parquet`, 'k=1/.part-00000.crc']],
    [['k=1/data_0.parquet', 'k=2/data_1.parquet']],
    [['part-0.parquet', 'part-1.parquet', '_metadata', '_common_metadata']],
    [['_temporary/0/x', 'part-00001']],
  ])('replaces %j', async (names) => {
    const path = folderOf(names);
    await saveLines(['new'], path, 'overwrite');
    expect(namesIn(path)).toEqual(['_SUCCESS', 'part-00000']);
  });

  test('keeps the folder itself, through a link and at the top of a disk', async () => {
    const [real, link] = [folderOf(['part-00007', '.gitkeep', 'lost+found/x']), fresh()];
    symlinkSync(real, link);
    await saveLines(['new'], link, 'overwrite');
    expect([await lines(link), readdirSync(real)]).toEqual([
      ['new'],
      ['.gitkeep', '_SUCCESS', 'lost+found', 'part-00000'],
    ]);
  });

  test('refuses a file that was put there while the job ran', async () => {
    const path = folderOf(['part-00000']);
    const format = {
      createWriter: () => ({ write() {}, close() {} }),
      commit: () => writeFileSync(`${path}/mine`, ''),
    };
    expect(await rejectionOf(ctx.range(0, 1).saveAsHadoopFile(path, format, { mode: 'overwrite' }))).toMatchObject(
      refused(/mine/),
    );
    expect(namesIn(path)).toEqual(['mine', 'part-00000']);
  });

  test('takes the folder that the job reads, whose old RDD then gives its own rows or an error', async () => {
    const path = fresh();
    await saveLines(['a'], path);
    const [old, kept] = [ctx.textFile(path, 1), ctx.textFile(path, 1).checkpoint()];
    await old
      .union(kept)
      .coalesce(1)
      .map((line) => line.toUpperCase())
      .saveAsTextFile(path, { mode: 'overwrite' });
    expect([await lines(path), await kept.collect()]).toEqual([['A', 'A'], ['a']]);
    for (let round = 0; round < 3; round++) {
      expect((await failureOf(old.collect())).cause).toMatchObject(coded('MILLRACE_BAD_FILE', /make the RDD again/));
      await saveLines(['b'], path, 'overwrite');
    }
  });

  test.each(['csv', 'parquet'])('does not drop %s rows that came while it rewrote the folder', async (format) => {
    const [[write, read], path, gate] = [FORMATS[format], fresh(), fresh()];
    const rows = (n: number) => ctx.parallelize([{ n, k: 1 }], 1);
    const [log, options] = [journal(), { partitionBy: ['k'], mode: 'append' }];
    await write(rows(1), path, options);
    const held = read(path)
      .coalesce(1)
      .map(async (n) => {
        for (log.note(n); !existsSync(gate);) await setTimeout(5);
        return { n, k: 1 };
      });
    const compacting = rejectionOf(write(held, path, { ...options, mode: 'overwritePartitions' }));
    await eventually(() => expect(log.read()).toEqual([1]));
    await write(rows(2), path, options);
    writeFileSync(gate, '');
    expect([await compacting, await read(path).collect()]).toMatchObject([refused(/has not seen k=1/), [1, 2]]);
  });

  test('does not take the folder that it makes for an input that is missing', async () => {
    const path = fresh();
    expect(await rejectionOf(ctx.textFile(path).saveAsTextFile(path, { mode: 'overwrite' }))).toMatchObject(
      coded('MILLRACE_PATH_NOT_FOUND'),
    );
  });
});

describe('overwritePartitions', () => {
  const replace = (rows: object[], path: string, partitionBy = ['k']) =>
    ctx.parallelize(rows, 1).saveAsJson(path, { partitionBy, mode: 'overwritePartitions' });
  const values = async (path: string) =>
    (
      await ctx
        .jsonFile(path)
        .map(({ v }) => v)
        .collect()
    ).sort();

  test('replaces only the partitions that the rows have', async () => {
    const path = fresh();
    const row = (a, b, v) => ({ a, b, v });
    await ctx
      .parallelize([row(1, 1, 'x'), row(1, 1, 'x'), row(1, 2, 'kept'), row(2, 1, 'kept')], 4)
      .saveAsJson(path, { partitionBy: ['a', 'b'] });
    await replace([row(1, 1, 'new'), row(3, 1, 'new')], path, ['a', 'b']);
    await replace([], path, ['a', 'b']);
    expect([await values(path), readdirSync(path)]).toEqual([
      ['kept', 'kept', 'new', 'new'],
      ['_SUCCESS', 'a=1', 'a=2', 'a=3'],
    ]);
  });

  test.each([
    ['K%C3%B6ln', 'Köln', ['new']],
    ['True', true, ['new']],
    ['1.0', 1, ['new']],
    ['NULL', null, ['new']],
    ['2026-01-01 00%3A00%3A00', new Date('2026-01-01'), ['new']],
    ['1.0', '1', ['new', 'old']],
    ['01', '1', ['new', 'old']],
  ])('knows whether k=%s is the partition of %j', async (text, k, expected) => {
    const path = scratch({ [`k=${text}/data_0.json`]: '{"v":"old"}' });
    await replace([{ k, v: 'new' }], path);
    expect(await values(path)).toEqual(expected);
  });

  test('keeps null and the empty string apart', async () => {
    const [path, own] = [fresh(), testContext({ onWarning() {} })];
    await own
      .parallelize([
        { k: '', v: 'kept' },
        { k: null, v: 'x' },
      ])
      .saveAsJson(path, { partitionBy: ['k'] });
    await replace([{ k: null, v: 'new' }], path);
    expect(await values(path)).toEqual(['kept', 'new']);
  });

  test.each([
    ['day=1/part-00000.jsonl', /by day.*by k/],
    ['k=1/j=1/part-00000.jsonl', /by k, j/],
    ['part-00000.jsonl', /in no folders/],
    ['k=2/part-00000.parquet', /Parquet files.*JSON files/],
    ['k=1/mine.json', /mine\.json/],
    ['k=01/part-00000.jsonl', /the string '01'/],
  ])('refuses a table with %s', async (name, reason) => {
    const path = scratch({ [name]: '{}' });
    const before = bytesIn(path);
    expect([await rejectionOf(replace([{ k: 1, v: 1 }], path)), bytesIn(path)]).toEqual([
      expect.objectContaining(refused(reason)),
      before,
    ]);
  });

  test('lets a backfill write its days at once', async () => {
    const path = fresh();
    await Promise.all([1, 2, 3, 4].map((k) => replace([{ k, v: k }], path)));
    expect([await values(path), readdirSync(path)]).toEqual([
      [1, 2, 3, 4],
      ['_SUCCESS', 'k=1', 'k=2', 'k=3', 'k=4'],
    ]);
  });
});

describe('append', () => {
  test('is read in the order of the saves, and keeps the types of partitions', async () => {
    const path = fresh();
    const rows = [1, 2, 3].map((n) => ({ n, zip: '10115' }));
    for (const row of rows) await ctx.parallelize([row], 1).saveAsJson(path, { partitionBy: ['zip'], mode: 'append' });
    expect(await ctx.jsonFile(path).collect()).toEqual(rows);
  });

  test('refuses another format, even where files have no extension', async () => {
    const [text, objects, rdd] = [fresh(), fresh(), ctx.parallelize([['a', 'b']], 1)];
    await Promise.all([rdd.saveAsTextFile(text), rdd.saveAsObjectFile(objects)]);
    const append = (method: string, path: string) => rejectionOf(rdd[method](path, { mode: 'append' }));
    expect(await append('saveAsJson', text)).toMatchObject(refused(/text files.*JSON files/));
    expect(await append('saveAsObjectFile', text)).toMatchObject(refused(/text files.*object files/));
    expect(await append('saveAsSequenceFile', objects)).toMatchObject(refused(/object files.*sequence files/));
  });
});

describe('the remains of a save', () => {
  test.each([undefined, 'ignore'])('are no output to the mode %s', async (mode) => {
    const path = scratch({ '_temporary/draft': 'x', 'part-00003': 'half' });
    await saveLines(['new'], path, mode);
    expect(namesIn(path)).toEqual(['_SUCCESS', 'part-00000']);
  });

  test('are told from output by ignore, which runs no job', async () => {
    const [log, saved] = [journal(), scratch({ _SUCCESS: '' })];
    const ignore = (path: string) =>
      ctx
        .range(0, 2)
        .map(log.note)
        .sortBy((n) => n)
        .saveAsTextFile(path, { mode: 'ignore' });
    await ignore(saved);
    await ignore(scratch({ 'data_0.parquet': '' }));
    expect(await rejectionOf(ignore(scratch({ 'part-00000': '' })))).toMatchObject(refused(/no _SUCCESS/));
    expect(log.read()).toEqual([]);
    mkdirSync(join(saved, 'empty'));
    await ignore(join(saved, 'empty'));
    expect(await lines(join(saved, 'empty'))).toEqual(['0', '1']);
  });
});

test('saves at the same time never mix or collide', async () => {
  const [replaced, added] = [fresh(), fresh()];
  const runs = [['a', 'a', 'a'], ['b', 'b'], ['c']];
  await Promise.all(runs.flatMap((rows) => [saveLines(rows, replaced, 'overwrite'), saveLines(rows, added, 'append')]));
  expect(runs).toContainEqual(await lines(replaced));
  expect((await lines(added)).sort()).toEqual(runs.flat());
});
