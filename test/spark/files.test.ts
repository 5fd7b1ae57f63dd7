/** Real Spark reads what Millrace writes, and Millrace what Spark writes. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Context } from 'millrace';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { scratchFolder } from '../infra/leftovers.js';
import { runJava } from './on-spark.js';
import { sparkSqlClassPath } from './spark-jars.js';

const folder = scratchFolder('spark-files');
const ctx = new Context({ maxAttempts: 1 });
const [ours, theirs] = ['ours', 'theirs'].map((side) => (name: string) => join(folder.path, side, name));
const seenIn = (name: string) =>
  readFileSync(join(folder.path, 'seen', name), 'utf8')
    .split('\n')
    .slice(0, -1);
const upTo = (length: number) => [...Array(length).keys()];

/** Enough for several flushes, blocks and markers in a file. The last partition is empty. */
const MANY = 300_000;
const many = ctx.range(0, MANY, 1, 2).union(ctx.parallelize([], 1));
const lineOf = (n: number) => `é line ${n}`;
const recordOf = (n: number) => ({
  id: BigInt(n),
  text: `é${n}`,
  half: n % 2 ? n / 2 : null,
  at: new Date(1709208000123),
  bytes: Buffer.of(0, 255),
  list: [n + 0.5, null],
  struct: { ok: true },
});
const flat = upTo(3).map((id) => ({ id, text: 'a,\n"b"' }));

// Hadoop needs a native library for zstd, which Maven's jars do not have. Parquet brings its own.
const TEXT_CODECS = [undefined, 'gzip', 'snappy'];
const SEQUENCE_OPTIONS = [
  {},
  ...['deflate', 'gzip', 'snappy'].flatMap((codec) =>
    ['block', 'record'].map((compression) => ({ codec, compression })),
  ),
];
const PARQUET_CODECS = ['snappy', 'gzip', 'zstd', 'none'];
const WRITABLES = [
  ['LongWritable', 2n ** 60n],
  ['DoubleWritable', 0.5],
  ['BooleanWritable', true],
  ['VIntWritable', -300],
  ['FloatWritable', 1.5],
];
const sequenceName = ({ codec, compression }) => `sequence-${codec}-${compression}`;
const sequenceRows = ({ compression }) => (compression === 'record' ? 20_000 : MANY);

beforeAll(async () => {
  for (const codec of TEXT_CODECS) await many.map(lineOf).saveAsTextFile(ours(`text-${codec}`), { codec });
  for (const options of SEQUENCE_OPTIONS) {
    const pairs = many.filter((n) => n < sequenceRows(options)).map((n) => [`é${n}`, -n - 1]);
    await pairs.saveAsSequenceFile(ours(sequenceName(options)), { ...options, valueClass: 'IntWritable' });
  }
  for (const [valueClass, value] of WRITABLES)
    await ctx
      .parallelize([[Buffer.of(171), value]], 1)
      .saveAsSequenceFile(ours(`sequence-${valueClass}`), { valueClass });
  for (const codec of PARQUET_CODECS)
    await many
      .filter((n) => n < 2500)
      .map(recordOf)
      .saveAsParquet(ours(`parquet-${codec}`), { codec, rowGroupSize: 1000 });
  await ctx.parallelize(flat, 1).saveAsCsv(ours('csv'));
  await ctx.parallelize(flat, 1).saveAsJson(ours('json'));
  await runJava('FilesOnSpark', await sparkSqlClassPath(), folder.path);
});

afterAll(() => Promise.all([ctx.close(), folder.remove()]));

/** Spark takes a folder's files in no set order, and a difference between long arrays takes minutes to show. */
function expectSameLines(seen: string[], expected: string[]) {
  const sorted = seen.toSorted();
  expect(seen).toHaveLength(expected.length);
  expect(expected.toSorted().find((line, at) => line !== sorted[at])).toBeUndefined();
}

describe('Spark reads our', () => {
  test.each(TEXT_CODECS)('text under %s', (codec) => expectSameLines(seenIn(`text-${codec}`), upTo(MANY).map(lineOf)));

  test.each(SEQUENCE_OPTIONS)('SequenceFile with %j', (options) =>
    expectSameLines(
      seenIn(sequenceName(options)),
      upTo(sequenceRows(options)).map((n) => `Text é${n} IntWritable ${-n - 1}`),
    ),
  );

  test.each(WRITABLES)('%s', (name, value) =>
    expect(seenIn(`sequence-${name}`)).toEqual([`BytesWritable ab ${name} ${value}`]),
  );

  test.each(PARQUET_CODECS)('Parquet under %s', (codec) => {
    const asJson = (n: number) => ({ ...recordOf(n), id: n, at: '2024-02-29T12:00:00.123Z', bytes: 'AP8=' });
    expect(seenIn(`parquet-${codec}`).map((line) => JSON.parse(line))).toEqual(upTo(2500).map(asJson));
  });

  test.each([
    ['csv', String],
    ['json', Number],
  ])('%s', (format, idOf) =>
    expect(seenIn(format).map((line) => JSON.parse(line))).toEqual(flat.map((row) => ({ ...row, id: idOf(row.id) }))),
  );
});

describe("we read Spark's", () => {
  const numbers = upTo(20_000);

  test.each(['plain', 'GzipCodec', 'BZip2Codec', 'SnappyCodec', 'DefaultCodec'])('text under %s', async (codec) => {
    expect(await ctx.textFile(theirs(`text-${codec}`), 7).collect()).toEqual(numbers.map(lineOf));
  });

  test.each([
    'NONE-Default',
    'RECORD-Default',
    'RECORD-Snappy',
    'BLOCK-Default',
    'BLOCK-Gzip',
    'BLOCK-Snappy',
    'BLOCK-BZip2',
  ])('SequenceFile of kind %s', async (kind) => {
    const partitions = await ctx
      .sequenceFile(theirs(`sequence-${kind}`), 9)
      .glom()
      .collect();
    expect(partitions.flat()).toEqual(numbers.map((n) => [`é${n}`, -n - 1]));
    expect(partitions.filter(({ length }) => length > 0).length).toBeGreaterThan(2);
  });

  test('other Writables', async () => {
    expect(await ctx.sequenceFile(theirs('writables-*')).collect()).toEqual([
      [-(2n ** 63n), 0.5],
      [2n ** 60n, Buffer.alloc(16)],
    ]);
  });

  test.each([...PARQUET_CODECS, 'lz4_raw'])('Parquet under %s', async (codec) => {
    const rows = ctx.parquetFile(theirs(`parquet-${codec}`));
    const constant = {
      price: 19.99,
      exact: '-12345678901234567890.01',
      at: new Date(1709208000123),
      day: new Date('2024-02-29'),
      bytes: Buffer.of(0, 255),
      list: [0.07, null],
      map: { k: 1.5 },
      struct: { ok: true },
    };
    const all = await rows.collect();
    expect(all.slice(0, 2)).toEqual([0, 1].map((n) => ({ id: BigInt(n), text: `é${n}`, odd: n || null, ...constant })));
    expect(all.map(({ id }) => Number(id))).toEqual(numbers);
    expect(await rows.getNumPartitions()).toBeGreaterThan(2);
  });

  test('CSV and JSON', async () => {
    expect(await ctx.csvFile(theirs('csv'), { inferTypes: true }).collect()).toEqual(flat);
    expect(await ctx.jsonFile(theirs('json')).collect()).toEqual(flat);
  });
});
