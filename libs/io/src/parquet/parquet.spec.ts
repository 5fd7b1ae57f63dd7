import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { failure } from '../testing/failure.js';
import { fileOf, read, readSplits, write } from '../testing/run.js';
import { ParquetInputFormat } from './parquet-input.js';
import { ParquetOutputFormat } from './parquet-output.js';

const input = (options?) => new ParquetInputFormat(options);
const output = (options?) => new ParquetOutputFormat(options);

const full = {
  s: '\ufeffé',
  n: 1,
  big: 2n ** 60n,
  ok: true,
  at: new Date(5),
  bytes: Buffer.of(255),
  list: [[1, null], [], null],
  struct: { tags: ['a'], x: null },
};
const nulls = Object.fromEntries(Object.keys(full).map((name) => [name, null]));

it.each(['snappy', 'gzip', 'zstd', 'none'])('keeps every type, and nulls, under %s', async (codec) => {
  const folder = await write(output({ codec }), [], [full, {}], [{ ...full, n: 0.5 }]);
  expect(readdirSync(folder)).toEqual(['_SUCCESS', 'part-00000.parquet', 'part-00001.parquet', 'part-00002.parquet']);
  expect(await read(input(), folder)).toStrictEqual([full, nulls, { ...full, n: 0.5 }]);
});

it('has a partition for each row group, with the columns that were asked for', async () => {
  const rows = Array.from({ length: 10_001 }, (_, id) => ({ id, text: `row ${id}`, extra: id }));
  const folder = await write(output({ rowGroupSize: 5000, schema: { id: 'int64', text: 'string' } }), rows);
  const { partitions } = await readSplits(input({ columns: ['id'], longs: 'number' }), folder);
  expect(partitions.map(({ length }) => length)).toEqual([5000, 5000, 1]);
  expect(partitions.flat()).toEqual(rows.map(({ id }) => ({ id })));
  await expect(read(input({ columns: ['extra'] }), folder)).rejects.toThrow(
    failure('MILLRACE_BAD_FILE', 'It has id, text'),
  );
});

it('writes one file when there are no rows and no schema', async () => {
  const folder = await write(output(), [], []);
  expect(readdirSync(folder)).toEqual(['_SUCCESS', 'part-00000.parquet']);
  expect(await read(input({ columns: ['id'] }), folder)).toEqual([]);
});

it.each([
  [[[{ a: 1 }], [{ a: 'x' }]], {}, "row.a is 'x', but its type is 'double'"],
  [[[{ a: { b: 1 } }], [{ a: { c: 1 } }]], {}, "row.a has 'c'"],
  [[[{ a: [1.5] }]], { schema: { a: ['int32'] } }, 'row.a[0] is 1.5'],
  [[[{ a: new Map() }]], {}, 'row.a is Map'],
  [[[['k', 1]]], {}, 'plain objects'],
])('refuses a row that it would have to change: %j', async (partitions, options, words) => {
  await expect(write(output(options), ...partitions)).rejects.toThrow(failure('MILLRACE_INVALID_ROW', words));
});

it('refuses a file that is cut short, or is not Parquet', async () => {
  const bytes = readFileSync(join(await write(output(), [full]), 'part-00000.parquet'));
  for (const contents of [bytes.subarray(0, -1), bytes.subarray(200), '', 'a,b\n1,2\n3,4\n'])
    await expect(read(input(), fileOf(contents))).rejects.toThrow(failure('MILLRACE_BAD_FILE', 'truncated or damaged'));
});
