import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from '@node-rs/crc32';
import { parquetMetadata } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { ByteWriter, parquetWriteBuffer } from 'hyparquet-writer';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { compressSync } from 'lz4-napi';
import { describe, expect, it } from 'vitest';
import { failure } from '../testing/failure.js';
import { fileOf, read, readSplits, write } from '../testing/run.js';
import { scratch } from '../testing/scratch.js';
import { readerOf } from './pages.js';
import { ParquetInputFormat } from './parquet-input.js';
import { ParquetOutputFormat } from './parquet-output.js';

const input = (options?) => new ParquetInputFormat(options);
const bad = (words) => failure('MILLRACE_BAD_FILE', words);

async function bytesOf(schema, rows: object[]) {
  const folder = await write(new ParquetOutputFormat({ schema, codec: 'none' }), rows);
  return readFileSync(join(folder, 'part-00000.parquet'));
}

const columnOf = (type, ...values: unknown[]) =>
  bytesOf(
    { v: type },
    values.map((v) => ({ v })),
  );
const valuesOf = async (path: string, options?) => (await read(input(options), path)).map(({ v }) => v);

/** The same file, with another footer, and perhaps other pages. */
function edited(bytes: Buffer, edit: (metadata) => unknown, pages?: Uint8Array) {
  const metadata = parquetMetadata(new Uint8Array(bytes).buffer);
  for (const { meta_data } of metadata.row_groups[0].columns) delete meta_data!.statistics;
  edit(metadata);
  const out = new ByteWriter();
  out.appendBytes(pages ?? bytes.subarray(0, -8 - metadata.metadata_length));
  writeMetadata(out, metadata);
  out.appendBytes(Buffer.from('PAR1'));
  return fileOf(out.getBytes());
}

describe('the files of a folder', () => {
  const folderOf = async (...columns) =>
    scratch(Object.fromEntries((await Promise.all(columns)).map((bytes, at) => [`${at}.parquet`, bytes])));

  it.for<[unknown, unknown, unknown, unknown, unknown[]]>([
    ['int32', 1, 'int64', 1n, [1n, 1n]],
    ['uint32', 2 ** 32 - 1, 'int8', -1, [2n ** 32n - 1n, -1n]],
    ['uint64', 2n ** 64n - 1n, 'int8', -1, ['18446744073709551615', '-1']],
    ['int64', 2n, 'double', 0.5, [2, 0.5]],
    ['float', 0.5, 'decimal(4,2)', 0.07, [0.5, 0.07]],
    ['decimal(4,1)', 1.5, 'decimal(20,2)', '1.5', ['1.50', '1.50']],
    ['date', new Date(0), 'timestamp(ns)', new Date(1), [new Date(0), new Date(1)]],
    ['time(ms)', '01:02:03.5', 'time(us)', '01:02:03.000001', ['01:02:03.5', '01:02:03.000001']],
    ['null', null, ['string'], ['a'], [null, ['a']]],
    [
      [{ a: 'int32' }],
      [{ a: 1 }],
      [{ b: 'string', a: 'int64' }],
      [{ b: 'x' }],
      [[{ a: 1n, b: null }], [{ a: null, b: 'x' }]],
    ],
    [['map', 'int8', 'int32'], { 1: 1 }, ['map', 'int64', 'int64'], { 1: 1 }, [{ 1: 1n }, { 1: 1n }]],
  ])('have one type for %j, %s and %j', async ([a, first, b, second, expected]) => {
    const [one, other] = [columnOf(a, first), columnOf(b, second)];
    expect(await valuesOf(await folderOf(one, other))).toEqual(expected);
    expect(await valuesOf(await folderOf(other, one))).toEqual(expected.toReversed());
  });

  it('are both named in a conflict, by a job that needs the column', async () => {
    const file = (type, a) => bytesOf({ id: 'int32', v: [{ a: type }] }, [{ id: 1, v: [{ a }] }]);
    const folder = await folderOf(file('null', null), file('int32', 1), file('string', 'x'));
    await expect(read(input(), folder)).rejects.toThrow(
      /'v\[\]\.a' is int32 in .*1\.parquet, but string in .*2\.parquet/,
    );
    expect(await read(input({ columns: ['id'] }), folder)).toHaveLength(3);
  });

  it('do not round an integer to make it a double', async () => {
    const folder = await folderOf(columnOf('int64', 2n ** 53n + 1n), columnOf('double', 1));
    await expect(valuesOf(folder)).rejects.toThrow(bad('9007199254740993'));
  });

  it('are skipped by what their rows will have', async () => {
    const folder = await folderOf(bytesOf({ id: 'int32' }, [{ id: 1 }]), columnOf('int32', 1), columnOf('int64', 2n));
    const meeting = (value) =>
      readSplits(input({ columns: ['v'] }), folder, 1, { conditions: [[{ field: 'v', op: '===', value }]] });
    expect(await meeting(1n)).toMatchObject({ rows: [{ v: 1n }], ruledOut: 2 });
    expect((await meeting(null)).rows).toEqual([{ v: null }]);
  });

  it('get no column from one that has no rows', async () => {
    expect(await read(input(), await folderOf(bytesOf({ x: 'string' }, []), columnOf('int8', 1)))).toEqual([{ v: 1 }]);
  });
});

describe('a value', () => {
  it.for<[unknown, unknown]>([
    ['date', 'infinity'],
    ['date', '+999999-12-31'],
    ['timestamp(us)', '-infinity'],
    ['timestamp', '-290000-01-01T00:00:00.001Z'],
    [{ a: ['timestamp_ntz(us)'] }, { a: ['+290000-01-01T00:00:00.000001'] }],
  ])('of %j that no Date holds is out of range, and exact as a string', async ([type, value]) => {
    const path = fileOf(await columnOf(type, value));
    await expect(valuesOf(path)).rejects.toThrow(/The column 'v' of .* out of range/);
    expect(await valuesOf(path, { times: 'string' })).toEqual([value]);
  });

  it('is its own, though a dictionary has it once', async () => {
    const [[a, b]] = (await valuesOf(fileOf(await columnOf(['date'], Array(9).fill(new Date(0)))))) as Date[][];
    expect(a).toEqual(b);
    expect(a).not.toBe(b);
  });

  it.for<[unknown, unknown, unknown?]>([
    ['decimal(5,2)', 0.1 + 0.2, 0.3],
    ['decimal(30,2)', 10n ** 20n, '100000000000000000000.00'],
    ['timestamp(us)', '1970-01-01 01:00:00.001+01:00', new Date(1)],
    [['map', 'date', 'double'], new Map([[new Date(0), 1]]), { '1970-01-01': 1 }],
    [['map', 'double', 'boolean'], { '-0': true, 0: false, NaN: null }],
    [['map', ['int64'], 'string'], { '[9007199254740993,null]': 'a' }],
    ['variant', { ['__proto__']: [1, 0.5, 2n, null, 'x'.repeat(99)], at: new Date(1), many: Array(300).fill(true) }],
    ['json', 'text'],
    ['geometry', { type: 'Point', coordinates: [1, 2] }],
  ])('is written as %j', async ([type, value, expected = value]) => {
    expect(await valuesOf(fileOf(await columnOf(type, value)))).toEqual([expected]);
  });

  it.for<[unknown, unknown]>([
    ['int8', 128],
    ['uint64', -1n],
    ['decimal(4,2)', 100],
    ['decimal(4,2)', NaN],
    ['uuid', 'abc'],
    ['binary(2)', Buffer.of(1)],
    ['date', '2026-02-30'],
    ['timestamp', '2026-01-01T00:00:00.000001Z'],
    ['timestamp(ns)', new Date('2300-01-01')],
    ['time(ms)', '25:00:00'],
    ['interval', { hours: 1 }],
    [['map', 'int32', 'string'], { x: 'a' }],
  ])('that does not fit %j is refused', async ([type, value]) => {
    await expect(columnOf(type, value)).rejects.toThrow(failure('MILLRACE_INVALID_ROW', 'row.v'));
  });
});

describe('an older layout', () => {
  const [optional, repeated, required] = ['OPTIONAL', 'REPEATED', 'REQUIRED'].map((repetition_type) => ({
    repetition_type,
  }));
  const group = (name, how, converted_type?) => ({ name, ...how, converted_type, num_children: 1 });
  const leaf = (name, how) => ({ name, ...how, type: 'INT32' });

  // Each has the levels of a list of integers that are not null.
  it.for<[string, object[], unknown[]]>([
    [
      'a map with no values',
      [group('v', optional, 'MAP'), group('key_value', repeated), leaf('e', required)],
      [{ 1: null, 2: null }, {}, null],
    ],
    ['a list of two levels', [group('v', optional, 'LIST'), leaf('e', repeated)], [[1, 2], [], null]],
    [
      "Avro's list of structs",
      [group('v', optional, 'LIST'), group('array', repeated), leaf('e', required)],
      [[{ e: 1 }, { e: 2 }], [], null],
    ],
    ['a field that is repeated', [group('v', optional), leaf('e', repeated)], [{ e: [1, 2] }, { e: [] }, null]],
  ])('is read: %s', async ([, elements, expected]) => {
    const root = { name: 'root', num_children: 1 };
    const schema = [root, group('v', optional, 'LIST'), group('list', repeated), leaf('e', required)] as never;
    const bytes = parquetWriteBuffer({ columnData: [{ name: 'v', data: [[1, 2], [], null] }], schema });
    expect(await valuesOf(edited(Buffer.from(bytes), (metadata) => (metadata.schema = [root, ...elements])))).toEqual(
      expected,
    );
  });
});

describe('a page', () => {
  const values = Array.from({ length: 50 }, (_, at) => `value ${at}`);

  async function packed(codec: string, pack: (page: Buffer) => Buffer, more = (_stored: Buffer) => ({})) {
    const bytes = await columnOf('string', ...values);
    const reader = { ...readerOf(bytes), offset: 4 };
    const header = parquetHeader(reader);
    const stored = pack(bytes.subarray(reader.offset, reader.offset + header.compressed_page_size));
    const out = new ByteWriter();
    out.appendBytes(Buffer.from('PAR1'));
    writePageHeader(out, { ...header, compressed_page_size: stored.length, ...more(stored) });
    out.appendBytes(stored);
    const chunk = { codec, total_compressed_size: BigInt(out.offset - 4) };
    return edited(bytes, ({ row_groups }) => Object.assign(row_groups[0].columns[0].meta_data, chunk), out.getBytes());
  }

  const block = (bytes: Buffer) => compressSync(bytes).subarray(4);
  const sized = (length: number, ...rest: Buffer[]) =>
    Buffer.concat([Buffer.from(Uint32Array.of(length).buffer).reverse(), ...rest]);
  const run = (...parts: Buffer[]) =>
    sized(Buffer.concat(parts).length, ...parts.map(block).map((one) => sized(one.length, one)));

  it.for<[string, (page: Buffer) => Buffer]>([
    ['a bare block', block],
    ["Hadoop's framing", (page) => run(page)],
    [
      'several runs of blocks',
      (page) => Buffer.concat([run(page.subarray(0, 99), page.subarray(99, 200)), run(page.subarray(200))]),
    ],
  ])('of LZ4 may be %s', async ([, pack]) => {
    expect(await valuesOf(await packed('LZ4', pack))).toEqual(values);
  });

  it('is checked against its checksum', async () => {
    const summed = (flip: number) => packed('UNCOMPRESSED', Buffer.from, (stored) => ({ crc: crc32(stored) ^ flip }));
    expect(await valuesOf(await summed(0))).toEqual(values);
    await expect(valuesOf(await summed(1))).rejects.toThrow(bad("column 'v', a page has the wrong checksum"));
  });

  it('that Millrace cannot read names its column, and is not called damage', async () => {
    const annotated = async (converted_type) =>
      edited(await columnOf('binary', Buffer.of(5)), ({ schema }) => Object.assign(schema[1], { converted_type }));
    for (const [path, what] of [
      [await packed('LZO', Buffer.from), 'LZO'],
      [await annotated('BSON'), 'BSON'],
      [await annotated('DATE'), 'DATE'],
    ])
      await expect(valuesOf(path)).rejects.toThrow(new RegExp(`^The column 'v' of \\S+ is .*${what}.* cannot read`));
  });
});
