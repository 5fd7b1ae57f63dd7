import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { CsvInputFormat } from '../csv/csv-input.js';
import { JsonInputFormat } from '../json/json-formats.js';
import { failure } from '../testing/failure.js';
import { fileOf, read } from '../testing/run.js';
import { TextInputFormat, WholeTextInputFormat } from './text-input.js';

const bytes = (text: string) => Buffer.from(text, 'latin1');

it.each([
  ['an Avro file. Read it with avroFile', bytes('Obj\x01\x04'), 'x'],
  ['an Avro file', gzipSync(bytes('Obj\x01\x04')), 'x.gz'],
  ['an ORC file', bytes('ORCplain strings\x82\xf4\x03\x03ORC\x17'), 'x'],
  ['an ORC file', bytes('ORC\x11\0\0\xe3\x12'), 'x'],
  ['an Arrow or Feather file', bytes('ARROW1\0\0'), 'x'],
  ['an Arrow or Feather file', bytes('\xff\xff\xff\xff\x78\0\0\0\x10\0\0\0'), 'x'],
  ['a Parquet file', bytes('PAR1\x15\x04'), 'x.parquet.gzip'],
  ['a Parquet file', bytes('PAREsecret\x06\0\0\0PARE'), 'x'],
])('each text reader refuses %s by name', async (what, contents, name) => {
  for (const Format of [TextInputFormat, WholeTextInputFormat, CsvInputFormat, JsonInputFormat])
    await expect(read<unknown, unknown>(new Format(), fileOf(contents, name))).rejects.toThrow(
      failure('MILLRACE_BAD_FILE', `it is ${what}`),
    );
});

it.each(['ORC', 'ORC\nELF\nORC\n', 'ORC\x01a\x01b', 'PAR1,PAR2\nPAR1', 'Obj,x', 'ARROW1', 'FEA1\nFEA1'])(
  '%j is text',
  async (text) => {
    expect(await read(new TextInputFormat(), fileOf(text))).toEqual(text.trimEnd().split('\n'));
  },
);
