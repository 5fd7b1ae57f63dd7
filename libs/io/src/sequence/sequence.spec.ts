import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ByteStream } from '../bytes.js';
import { failure } from '../testing/failure.js';
import { fileOf, read, readSplits, write } from '../testing/run.js';
import { ObjectInputFormat, ObjectOutputFormat } from './object-formats.js';
import { SequenceFileInputFormat, SequenceFileOutputFormat } from './sequence-formats.js';
import { readVLong, vLong } from './writables.js';

const input = (options?) => new SequenceFileInputFormat(options);
const bad = (words) => failure('MILLRACE_BAD_FILE', words);
const bytesOf = async (format, rows) => readFileSync(join(await write(format, rows), 'part-00000'));
const replaced = (bytes, from, to) => Buffer.from(bytes.toString('latin1').replace(from, to), 'latin1');

describe('SequenceFile', () => {
  it.each([
    [0, '00'],
    [-112, '90'],
    [128, '8f80'],
    [-113, '8770'],
    [2n ** 63n - 1n, '887fffffffffffffff'],
  ])('writes the variable-length number %s as Hadoop does', (value, hex) => {
    expect(vLong(value).toString('hex')).toBe(hex);
  });

  it('reads back every variable-length number', () => {
    const longs = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
    fc.assert(
      fc.property(longs, (value) => BigInt(readVLong(new ByteStream([vLong(value)], ''))) === value),
      { seed: 1 },
    );
  });

  it.each([
    [undefined, ['é'.repeat(200), '']],
    [undefined, [Buffer.of(0, 255), Buffer.alloc(0)]],
    [undefined, [1, -0, 2.5, NaN]],
    [undefined, [-(2n ** 63n)]],
    [undefined, [true, false]],
    [undefined, [null]],
    ['IntWritable', [-(2 ** 31), 7]],
    ['ShortWritable', [-300]],
    ['ByteWritable', [-128]],
    ['FloatWritable', [0.5]],
    ['VIntWritable', [-200, 70_000]],
    ['VLongWritable', [2n ** 40n]],
  ])('keeps %s %o', async (valueClass, values) => {
    const rows = values.map((value) => [value, value]);
    expect(
      await read(input(), await write(new SequenceFileOutputFormat({ keyClass: valueClass, valueClass }), [], rows)),
    ).toEqual(rows);
  });

  it.each([
    {},
    ...['deflate', 'gzip', 'snappy', 'zstd'].flatMap((codec) => [{ codec }, { codec, compression: 'record' }]),
  ])('with %j gives each pair once at any split size, and refuses a file that is cut short', async (options) => {
    const rows = Array.from({ length: 600 }, (_, i) => [i, `${i * 7919}`.repeat(800)]);
    const bytes = await bytesOf(new SequenceFileOutputFormat(options), rows);
    const path = fileOf(bytes);
    for (const splits of [1, 37]) {
      const { partitions } = await readSplits(input(), path, splits);
      expect(partitions.flat().join()).toBe(rows.join());
      expect(partitions.filter((part) => part.length > 0).length > 1).toBe(splits > 1);
    }
    for (const length of [20, bytes.length - 1])
      await expect(read(input(), fileOf(bytes.subarray(0, length)))).rejects.toThrow(bad('truncated'));
  });

  it('gives each pair once with a split at every byte', async () => {
    for (const options of [{}, { codec: 'deflate' }])
      expect(
        await read(
          input(),
          await write(new SequenceFileOutputFormat(options), [
            ['a', 1],
            ['b', 2],
          ]),
          1000,
        ),
      ).toEqual([
        ['a', 1],
        ['b', 2],
      ]);
  });

  it('gives the bytes of a class that it does not know', async () => {
    const bytes = await bytesOf(new SequenceFileOutputFormat(), [['a', 'bc']]);
    expect(await read(input(), fileOf(replaced(bytes, /(Text.*)Text/s, '$1Mine')))).toEqual([
      ['a', Buffer.from('\x02bc')],
    ]);
  });

  it('gives longs as numbers on request, unless one would be rounded', async () => {
    const folder = await write(new SequenceFileOutputFormat(), [[1n, 2n]], [[1n, 2n ** 60n]]);
    expect(await read(input({ longs: 'number' }), `${folder}/part-00000`)).toEqual([[1, 2]]);
    await expect(read(input({ longs: 'number' }), folder)).rejects.toThrow(bad('1152921504606846976'));
  });

  it('explains what it cannot read', async () => {
    const bytes = await bytesOf(new SequenceFileOutputFormat({ codec: 'gzip' }), [['a', 'b']]);
    await expect(read(input(), fileOf('plain text'))).rejects.toThrow(bad('not a SequenceFile'));
    await expect(read(input(), fileOf(replaced(bytes, 'GzipCodec', 'LzopCodec')))).rejects.toThrow(bad('LzopCodec'));
    const plain = await bytesOf(new SequenceFileOutputFormat(), [['a', 'b']]);
    await expect(read(input(), fileOf(plain.with(-2, 9)))).rejects.toThrow(bad('damaged at byte'));
    await expect(read(input(), fileOf(plain.with(-12, 0x7f)))).rejects.toThrow(bad('limit of 256 MiB'));
  });

  it.each([
    [[['a', {}]], {}, 'saveAsObjectFile'],
    [['a'], {}, '[key, value] pairs'],
    [
      [
        ['a', 1],
        ['b', 'x'],
      ],
      {},
      "'x' cannot be written as a DoubleWritable",
    ],
    [[['a', 1.5]], { valueClass: 'IntWritable' }, '{ valueClass }'],
  ])('refuses to write %j', async (rows, options, words) => {
    await expect(write(new SequenceFileOutputFormat(options), rows)).rejects.toThrow(
      failure('MILLRACE_INVALID_ROW', words),
    );
  });
});

describe('an object file', () => {
  const rows = [['key', 1], { at: new Date(0), ids: new Set([1n]) }, Buffer.from('hi'), -0, undefined];
  const VERSION_1 =
    'U0VRBiBvcmcuYXBhY2hlLmhhZG9vcC5pby5JbnRXcml0YWJsZSJvcmcuYXBhY2hlLmhhZG9vcC5pby5CeXRlc1dyaXRhYmxlAAAA' +
    'AAABGG1pbGxyYWNlLm9iamVjdHMudmVyc2lvbgExmP670RcJZtsw++MM+b0iLwAAAEYAAAAER8NTGAAAAD4BAAUAJQAAAAoCBwQB' +
    'DAIADgAAAAAAAAAAAREBCA8AAQJoaQYAAAAAAAAAgAAEAQMCAwEEAWtleWF0aWRzMQAAAAgAAAAEAAAAAAAAAAA=';

  it('of version 1 opens', async () => {
    expect(await read(new ObjectInputFormat(), fileOf(Buffer.from(VERSION_1, 'base64')))).toEqual(rows);
  });

  it('holds any row, and splits', async () => {
    const many = Array.from({ length: 30_000 }, (_, i) => [i, rows[i % 5]]);
    const { partitions } = await readSplits(
      new ObjectInputFormat(),
      await write(new ObjectOutputFormat(), many, []),
      3,
    );
    expect(partitions.flat()).toEqual(many);
    expect(partitions.filter((part) => part.length > 0)).toHaveLength(3);
  });

  it("is refused if it is cut anywhere, damaged, newer, or not Millrace's", async () => {
    const bytes = await bytesOf(new ObjectOutputFormat(), rows);
    const reading = (contents) => expect(read(new ObjectInputFormat(), fileOf(contents))).rejects;
    for (let length = 0; length < bytes.length; length++) await reading(bytes.subarray(0, length)).toThrow(bad(''));
    await reading(bytes.with(-24, bytes.at(-24) ^ 1)).toThrow(bad('checksum'));
    await reading(replaced(bytes, 'version\x011', 'version\x012')).toThrow(failure('MILLRACE_UNSUPPORTED_VERSION'));
    await reading(await bytesOf(new SequenceFileOutputFormat(), [[null, Buffer.of(1)]])).toThrow(bad('Java objects'));
  });
});
