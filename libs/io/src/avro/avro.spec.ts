import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { failure } from '../testing/failure.js';
import { fileOf, read, readSplits, write } from '../testing/run.js';
import { scratch } from '../testing/scratch.js';
import { AvroInputFormat, AvroOutputFormat } from './avro-formats.js';
import { ContainerWriter } from './container.js';
import { encoderOf } from './encoder.js';
import { parseSchema } from './schema.js';
import { record } from './testing/schemas.js';

const avro = (options?) => new AvroInputFormat<unknown>(options);
const bad = (words = '') => failure('MILLRACE_BAD_FILE', words);

/** A file with these blocks of values. */
function containerOf(schema: unknown, blocks: unknown[][], codec = 'null'): Buffer {
  const pieces: Uint8Array[] = [];
  const file = { write: (piece) => void pieces.push(piece) };
  const writer = new ContainerWriter(file, { schema: JSON.stringify(schema), codec }, (bytes) => bytes);
  const { add } = encoderOf(parseSchema(schema), { dropsExtra: false, remedy: '' });
  for (const block of blocks) {
    for (const value of block) writer.add(add, value);
    writer.flush();
  }
  return Buffer.concat(pieces);
}

describe('a save', () => {
  const rows = Array.from({ length: 3000 }, (_, at) => ({
    id: 2n ** 60n + BigInt(at),
    text: `é${at}`.repeat(9),
    at: new Date(-at),
    mixed: [at, 'x', null, [true]][at % 4],
    inner: { ['__proto__']: Buffer.of(at), none: null },
    labels: { [`key ${at}`]: NaN },
  }));

  it.each(['snappy', 'deflate', 'zstd', 'none'] as const)('with %s reads back, in several splits', async (codec) => {
    const { partitions } = await readSplits(avro(), await write(new AvroOutputFormat({ codec }), [], rows), 3);
    expect(partitions.flat()).toEqual(rows);
    expect(partitions.filter(({ length }) => length > 0).length).toBeGreaterThan(1);
  });

  it('takes rows that are not records', async () => {
    expect(await read(avro(), await write(new AvroOutputFormat(), ['a', ['b', 1], null]))).toEqual([
      'a',
      ['b', 1],
      null,
    ]);
  });

  it('of no rows is a file of no rows', async () => {
    expect(await readSplits(avro(), await write(new AvroOutputFormat(), []))).toMatchObject({ partitions: [[]] });
  });

  it.each([
    [[{ a: 1 }], [{ a: 'x' }], "row.a is 'x', but its type is double"],
    [[{ a: 1 }], [{ a: 1, b: 2 }], "row has 'b'"],
    [[{ 'unit price': 1 }], [], "cannot name a field 'unit price'"],
    [[{ a: new Set() }], [], 'row.a is Set'],
  ])('refuses %j and then %j', async (first, later, words) => {
    await expect(write(new AvroOutputFormat(), first, later)).rejects.toThrow(failure('MILLRACE_INVALID_ROW', words));
  });

  it.each([{ id: 'int64' }, record('R', { a: 'lng' }), record('R', { 'a b': 'int' }), '{', 5])(
    'refuses the schema %j',
    (schema) => {
      expect(() => new AvroOutputFormat({ schema: schema as object })).toThrow(
        failure('MILLRACE_INVALID_ARGUMENT', 'must be an Avro schema'),
      );
    },
  );
});

describe('a file', () => {
  const rows = ['a', 'bb', '', 'ccc', 'd'].map((text, at) => ({ at, text, tags: [text] }));
  const schema = record('R', { at: 'int', text: 'string', tags: { type: 'array', items: 'string' } });
  const blocks = [rows.slice(0, 2), [rows[2]], rows.slice(3)];
  const bytes = containerOf(schema, blocks);

  it('gives each row once at every split size', async () => {
    const path = fileOf(bytes);
    for (const splits of [1, 2, 3, 7, 20, 60, bytes.length]) expect(await read(avro(), path, splits)).toEqual(rows);
  });

  it('is refused wherever it is cut, but between blocks', async () => {
    const between = [0, 1, 2].map((count) => containerOf(schema, blocks.slice(0, count)).length);
    const path = fileOf('');
    for (let length = 1; length < bytes.length; length++) {
      writeFileSync(path, bytes.subarray(0, length));
      if (!between.includes(length))
        await expect(read(avro(), path, 1 + (length % 9))).rejects.toThrow(bad('truncated'));
    }
  });

  it('with snappy is refused whichever byte of a block is damaged', async () => {
    const path = join(await write(new AvroOutputFormat({ schema }), rows), 'part-00000.avro');
    const sound = readFileSync(path);
    for (let at = sound.indexOf(sound.subarray(-16)); at < sound.length; at++) {
      writeFileSync(path, sound.with(at, sound[at] ^ 0x55));
      await expect(read(avro(), path, 1 + (at % 9))).rejects.toThrow(bad(path));
    }
  });

  it('gives only the fields that are asked for', async () => {
    const path = fileOf(bytes);
    expect(Object.keys((await read(avro({ columns: ['tags', 'at'] }), path))[0]!)).toEqual(['tags', 'at']);
    const needs = { fields: ['text', 'absent'], conditions: [] };
    expect((await readSplits(avro(), path, 1, needs)).rows).toStrictEqual(rows.map(({ text }) => ({ text })));
    await expect(read(avro({ columns: ['txt'] }), path)).rejects.toThrow(bad("{ columns } names 'txt'"));
  });

  it.each([
    ['it is a Parquet file', Buffer.from('PAR1\x15')],
    ['is not an Avro container file', Buffer.from('{"type":"record"}')],
    ["codec 'lzo'", containerOf('int', [[1]], 'lzo')],
    ['limit of 1 MiB', containerOf('string', [['x'.repeat(2 ** 20)]])],
    [
      "timestamp-micros in 'at' that is out of range",
      containerOf(record('R', { at: { type: 'long', logicalType: 'timestamp-micros' } }), [[{ at: 2n ** 63n - 1n }]]),
    ],
  ])('is refused with "%s"', async (words, contents) => {
    await expect(read(avro({ maxRecordMb: 1 }), fileOf(contents))).rejects.toThrow(bad(words));
  });
});

describe('files of one folder', () => {
  const decimal = (precision: number, scale: number) => ({ type: 'bytes', logicalType: 'decimal', precision, scale });
  const folderOf = (...files: [type: unknown, value: unknown][]) =>
    scratch(
      Object.fromEntries(
        files.map(([type, v], at) => [`${at}.avro`, containerOf(record('R', { v: type }), [[{ v }]])]),
      ),
    );

  it.each<[[unknown, unknown], [unknown, unknown], unknown[]]>([
    [
      ['int', 1],
      [['null', 'long'], 1n],
      [1n, 1n],
    ],
    [
      ['long', 1n],
      ['float', 0.5],
      [1, 0.5],
    ],
    [
      ['null', null],
      ['string', 'a'],
      [null, 'a'],
    ],
    [
      [decimal(4, 1), 1.5],
      [decimal(20, 2), '1.50'],
      ['1.50', '1.50'],
    ],
    [
      [{ type: 'enum', name: 'E', symbols: ['A'] }, 'A'],
      ['string', 'b'],
      ['A', 'b'],
    ],
    [
      [{ type: 'map', values: 'int' }, { k: 1 }],
      [{ type: 'map', values: 'long' }, { k: 1n }],
      [{ k: 1n }, { k: 1n }],
    ],
    [
      [['int', 'string'], 1],
      [['boolean', 'long'], true],
      [1n, true],
    ],
    [
      [record('A', { x: 'int' }), { x: 1 }],
      [record('B', { y: 'int' }), { y: 2 }],
      [
        { x: 1, y: null },
        { x: null, y: 2 },
      ],
    ],
    [
      [record('L', { next: ['null', 'L'] }), { next: { next: null } }],
      [record('L', { n: 'int', next: ['null', 'L'] }), { n: 1, next: null }],
      [
        { n: null, next: { n: null, next: null } },
        { n: 1, next: null },
      ],
    ],
  ])('have one type throughout (%#)', async (older, newer, values) => {
    expect(await read(avro(), folderOf(older, newer))).toEqual(values.map((v) => ({ v })));
  });

  it('are both named if they conflict', async () => {
    await expect(read(avro(), folderOf(['null', null], ['int', 1], ['string', 'a']))).rejects.toThrow(
      /'v' has the type int in .*1\.avro, but string in .*2\.avro/,
    );
  });

  it('do not round a long to fit among fractions', async () => {
    await expect(read(avro(), folderOf(['long', 2n ** 60n], ['double', 1]))).rejects.toThrow(
      bad('a number cannot hold'),
    );
  });
});
