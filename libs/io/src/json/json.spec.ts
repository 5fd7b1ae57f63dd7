import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, it } from 'vitest';
import { inPieces } from '../bytes.js';
import { failure } from '../testing/failure.js';
import { fileOf, read, readSplits, write } from '../testing/run.js';
import { JsonInputFormat, JsonOutputFormat } from './json-formats.js';
import { scanValues } from './values.js';

const json = (options?) => new JsonInputFormat(options);
const bad = (words) => failure('MILLRACE_BAD_FILE', words);
const values = fc
  .array(fc.jsonValue({ maxDepth: 3 }), { maxLength: 6 })
  .map((items) => JSON.parse(JSON.stringify(items)));
/** Whole numbers past 2^53 come back as bigints. */
const asDoubles = (rows) => JSON.stringify(rows, (_, value) => (typeof value === 'bigint' ? Number(value) : value));

it('reads the items of an array, however it is laid out or cut into pieces', async () => {
  const path = fileOf('');
  const property = fc.asyncProperty(values, fc.constantFrom(0, 2), async (items, indent) => {
    const text = JSON.stringify(items, null, indent);
    writeFileSync(path, text);
    expect(asDoubles(await read(json(), path, 3))).toBe(JSON.stringify(items));
    const scanned = scanValues(inPieces([Buffer.from(text)], 1), { inArray: true, maxValueBytes: 1e6, fail: Error });
    expect([...scanned].flat().map(({ bytes }) => JSON.parse(bytes))).toEqual(items);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

it('reads back the lines that it wrote, even one that is an array', async () => {
  const property = fc.asyncProperty(values, async (items) => {
    expect(asDoubles(await read(json(), await write(new JsonOutputFormat(), items), 4))).toBe(JSON.stringify(items));
  });
  await fc.assert(property, { seed: 1, numRuns: 100, examples: [[[['a', 1]]]] });
});

it.each([
  ['\ufeff{"a":1}\r\n\r\n  {"a":2}  \r\n', [{ a: 1 }, { a: 2 }]],
  [
    '["a",1]\n["b",2]\n',
    [
      ['a', 1],
      ['b', 2],
    ],
  ],
  ['[[1],\n[2]]', [[1], [2]]],
  ['{\n "a": "}"\n}\n{\n "a": [\n2]\n}', [{ a: '}' }, { a: [2] }]],
  [
    '{"id":9007199254740993,"s":"9007199254740993","f":0.12345678901234567}',
    [{ id: 9007199254740993n, s: '9007199254740993', f: 0.12345678901234566 }],
  ],
  [Buffer.from('\ufeff[{"a":"é"}]', 'utf16le'), [{ a: 'é' }]],
  [' \n', []],
])('reads %j', async (contents, rows) => {
  for (const splits of [1, 50]) expect(await read(json(), fileOf(contents), splits)).toEqual(rows);
});

it("goes by a file's name only where its contents could be either", async () => {
  expect(await read(json(), fileOf('[1,2]\n', 'a.jsonl'))).toEqual([[1, 2]]);
  expect(await read(json(), fileOf('[1,2]\n', 'a.json'))).toEqual([1, 2]);
  expect(await read(json(), fileOf('[\n1,\n2]', 'a.jsonl'))).toEqual([1, 2]);
});

it('does not take the second byte of a character for a backslash', async () => {
  expect(await read(json({ encoding: 'shift_jis' }), fileOf(iconv.encode('["表","b"]', 'shift_jis')))).toEqual([
    '表',
    'b',
  ]);
});

it.each([
  ['{"a":1}\n\n{"a":\n{"a":3}', 'line 3: it is not valid JSON'],
  ['{"a":\n{"a":3}', 'line 1: it is not valid JSON'],
  ['[1,\n2,\n{"a":', 'line 3: the file ends inside one array'],
  ['[1,2', 'truncated'],
  ['[1,2,]', 'not valid JSON'],
  ['[1,2] [3]', "{ layout: 'lines' }"],
])('refuses %j, and says where', async (contents, words) => {
  for (const splits of [1, 50]) await expect(read(json(), fileOf(contents), splits)).rejects.toThrow(bad(words));
});

it('skips malformed values on request, but never takes a cut array for a whole one', async () => {
  const skipping = json({ skipMalformed: true });
  expect(await readSplits(skipping, fileOf('1\nno\n2\n{'))).toMatchObject({
    rows: [1, 2],
    warnings: [expect.stringContaining('Skipped 2')],
  });
  await expect(read(skipping, fileOf('[1,\n2'))).rejects.toThrow(bad('truncated'));
});

it('streams an array on one line that is longer than the limit on an item', async () => {
  const path = fileOf(JSON.stringify([...Array(200_000).keys(), 'x'.repeat(500_000)]));
  expect(await read(json({ maxRecordMb: 1 }), path, 3)).toHaveLength(200_001);
  await expect(read(json({ maxRecordMb: 1 }), fileOf(`["${'x'.repeat(2e6)}"]`))).rejects.toThrow(bad('limit of 1 MiB'));
});
