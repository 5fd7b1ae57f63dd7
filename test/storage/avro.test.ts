/** fastavro and Java's Avro write what we read, and read our copies. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fileContext, scratch } from '../conformance/fixture.js';
import { mavenClassPath } from '../infra/maven-jars.js';
import { succeed, tableTools } from '../infra/python.js';

const ctx = fileContext();

const JARS = [
  'org.apache.avro:avro:1.12.1',
  'org.xerial.snappy:snappy-java:1.1.10.8',
  'com.github.luben:zstd-jni:1.5.7-4',
];

const python = async (...args: string[]) => succeed(join(await tableTools(), 'python'), ...args);
const fastavro = (...args: string[]) => python(join(import.meta.dirname, 'avro_peer.py'), ...args);
const java = async (...args: string[]) =>
  succeed(
    'java',
    '-cp',
    await mavenClassPath('avro-1.12.1', JARS),
    join(import.meta.dirname, 'AvroPeer.java'),
    ...args,
  );

test("fastavro's values are read, and a copy has the same schema and values", async () => {
  const folder = scratch();
  await fastavro('write', folder);
  const rows = await ctx.avroFile(join(folder, 'null.avro')).collect();
  expect(rows).toHaveLength(1000);
  expect(rows[0]).toEqual({
    id: 2n ** 63n - 1n,
    count: -(2 ** 31),
    ratio: 0.5,
    text: 'é😀',
    raw: Buffer.of(0xff),
    suit: 'B',
    either: 1,
    counts: { ['__proto__']: 1n },
    tree: { label: '', children: [] },
    other: null,
    price: -19.99,
    huge: '0.0001',
    day: new Date('0001-01-01'),
    at: new Date(1000),
    clock: '01:02:03.000004',
    uuid: '00000000-0000-0000-0000-000000000001',
  });
  for (const codec of ['deflate', 'bzip2'])
    expect(await ctx.avroFile(join(folder, `${codec}.avro`), 5).collect()).toEqual(rows);
  await ctx.avroFile(join(folder, 'bzip2.avro'), 3).saveAsAvro(join(folder, 'copy'), { codec: 'deflate' });
  await fastavro('compare', join(folder, 'null.avro'), join(folder, 'copy'));
});

test('Java and we read each other in each codec', async () => {
  const folder = scratch();
  const union = ['null', 'boolean', 'long', 'double', 'string', 'bytes', { type: 'map', values: 'int' }];
  const fields = Object.entries({
    id: 'long',
    ratio: 'float',
    hash: { type: 'fixed', name: 'Hash', size: 4 },
    values: { type: 'array', items: union },
    parent: ['null', 'Sale'],
  }).map(([name, type]) => ({ name, type }));
  const schema = JSON.stringify({ type: 'record', name: 'Sale', namespace: 'shop', fields });
  const codecs = { null: 'none', deflate: 'deflate', snappy: 'snappy', zstandard: 'zstd', bzip2: 'none' } as const;
  await java('write', folder, schema, ...Object.keys(codecs));
  for (const [theirs, codec] of Object.entries(codecs))
    await ctx.avroFile(join(folder, `${theirs}.avro`), 3).saveAsAvro(join(folder, theirs), { codec, schema });
  await java('compare', join(folder, 'null.avro'), ...Object.keys(codecs).map((name) => join(folder, name)));
});

test("pyarrow's binary files are refused as text, by name", async () => {
  const folder = scratch();
  const program = `
import os, sys, pyarrow as pa, pyarrow.orc as orc, pyarrow.ipc as ipc, pyarrow.parquet as pq
os.chdir(sys.argv[1])
table = pa.table({'name': ['Ann', 'Bo']})
for name, rows in [('full', table), ('empty', table.slice(0, 0))]:
    for codec in ['uncompressed', 'zlib']: orc.write_table(rows, f'{name}-{codec}.ORC', compression=codec)
    pq.write_table(rows, f'{name}.Parquet')
    for make in [ipc.new_file, ipc.new_stream]:
        with make(f'{name}-{make.__name__}.Arrow', table.schema) as writer: writer.write_table(rows)`;
  await python('-c', program, folder);
  const paths = await ctx.binaryFiles(folder).keys().collect();
  expect(paths).toHaveLength(10);
  for (const path of paths)
    await expect(ctx.csvFile(path).count()).rejects.toThrow(new RegExp(`it is an? ${path.split('.').at(-1)}`));
});
