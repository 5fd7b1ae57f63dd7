/** CSV as pandas, DuckDB and spreadsheets export it. */
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { failure } from '../testing/failure.js';
import { fileOf, guess, read, readSplits, write } from '../testing/run.js';
import { scratch } from '../testing/scratch.js';
import { CsvInputFormat } from './csv-input.js';
import { CsvOutputFormat } from './csv-output.js';

const csv = (options?) => new CsvInputFormat<Record<string, unknown>>(options);
const saying = (...texts: string[]) => texts.map((text) => expect.stringContaining(text));

/** The first column's values, and the warnings. */
async function columnOf(contents, options = {}, splits = 1) {
  const { rows, warnings } = await readSplits(csv({ inferTypes: true, ...options }), fileOf(contents), splits);
  return [rows.map((row) => Object.values(row)[0]), warnings];
}

describe('numbers that are not finite', () => {
  it('are read in each spelling', async () => {
    expect(await columnOf('v\n1.5\nnan\nNaN\n-nan\ninf\n-inf\nInf\n-Infinity\n')).toEqual([
      [1.5, NaN, NaN, NaN, Infinity, -Infinity, Infinity, -Infinity],
      [],
    ]);
    expect(await columnOf('v\nINF\n+inf\n', { types: { v: 'number' } })).toEqual([[Infinity, Infinity], []]);
  });

  it('are not seen in names and codes', async () => {
    expect(await columnOf('v\nNan\nINF\n')).toEqual([['Nan', 'INF'], []]);
  });

  it('are written so that they read back', async () => {
    const rows = [{ n: -Infinity, text: '-inf', list: [NaN] }];
    expect(await read(csv({ types: { n: 'number', list: 'json' } }), await write(new CsvOutputFormat(), rows))).toEqual(
      rows,
    );
  });
});

describe('a date with the name of its month', () => {
  it.each([
    ...[
      '4 Mar 2024',
      '04-MAR-2024',
      '04MAR2024',
      '4th of March, 2024',
      'Mar. 4, 2024',
      'Monday, March 4th 2024',
      '2024-Mar-04',
    ].map((field) => [field, '2024-03-04']),
    ['Sept 30, 2024 at 1:05 PM', '2024-09-30T13:05Z'],
    ['Mon, 04 Mar 2024 10:00:00 GMT', '2024-03-04T10:00Z'],
    ['04/Mar/2024:10:00:00 +0100', '2024-03-04T09:00Z'],
    ['Mon Mar  4 10:00:00 UTC 2024', '2024-03-04T10:00Z'],
    ['Mon Mar 04 2024 10:00:00 GMT-0500 (Eastern Standard Time)', '2024-03-04T15:00Z'],
  ])('reads %j', async (field, time) => {
    expect(await columnOf(`v\n"${field}"\n`)).toEqual([[new Date(time)], []]);
  });

  it.each(['30 Feb 2024', '4 Mars 2024', 'March 2024', '4 Mar 24', '4 Mar 2024 10:00 EST'])(
    'refuses %j',
    async (field) => {
      await expect(columnOf(`v\n${field}\n`, { types: { v: 'date' } })).rejects.toThrow('is not a date');
    },
  );
});

describe('a column that nearly has a type', () => {
  it.each([
    '$1,234.50',
    '-€5',
    '12,50 €',
    '12.5%',
    '(7.50)',
    '7.50-',
    'USD 12',
    '１２',
    '+1.5',
    '1,23,456',
    '04-Mar-24',
    '3/4/24',
    '4. März 2024',
  ])('stays text with a warning, for %j', async (field) => {
    expect(await columnOf(`v\n"${field}"\n`)).toEqual([[field], saying(`'${field}' is nearly a`)]);
    expect(await columnOf(`v\n"${field}"\n`, { types: { v: 'string' } })).toEqual([[field], []]);
  });

  it.each(['007', '+4930123', '10.0.0.1', '1.2.3', 'ABC 123', '12 Main St', '555-1234', 'A1'])(
    'is not seen in %j',
    async (field) => {
      expect(await columnOf(`v\n${field}\n`)).toEqual([[field], []]);
    },
  );
});

it.each([
  ['orderDate\n45355\n', [45355], ['count of days']],
  ['year_to_date\n45355\n', [45355], []],
  ['# Exported today\nname\n', ['name'], ['or a comment']],
  ['Our staff\n""\nname\n', ['', 'name'], ['may be a title']],
])('warns of %j only if it is doubtful', async (contents, values, words) => {
  expect(await columnOf(contents)).toEqual([values, saying(...words)]);
});

describe('rows with no values', () => {
  it.each<[string | Buffer, unknown[], string[]]>([
    ['v\n1\n\n3\n', [1, null, 3], ['kept']],
    ['v\r\n\r\n\r\n3\r\n\r\n', [null, null, 3, null], ['kept']],
    ['v\n\nnan\n1\n', [null, NaN, 1], ['kept']],
    ['v\n1\n""\n', [1, null], []],
    ['a,b\n1,2\n,\n3,4\n', [1, null, 3], ['kept']],
    [gzipSync('a;b\n;\n3;4\n;\n'), [null, 3, null], ['kept']],
    ['v\n1\n3\n\n\n', [1, 3], ['skipped']],
    ['a,b\n1,2\n,\n,', [1], ['skipped']],
    ['a,b\r\n1,2\r\n,\r\n3,4\r\n', [1, 3], ['skipped']],
    ['a,b\n1,2\n\n3,4\n\n', [1, 3], []],
  ])('in %j give %j', async (contents, values, words) => {
    for (const splits of [1, 3, 100]) expect(await columnOf(contents, {}, splits)).toEqual([values, saying(...words)]);
  });

  it('are told from the end of a file where its start has none', async () => {
    const contents = `v\n${'1\n'.repeat(300)}${'\n'.repeat(70_000)}2\n\n`;
    for (const splits of [1, 5]) {
      const [values] = await columnOf(contents, {}, splits);
      expect([values.length, values.at(-2), values.at(-1)]).toEqual([70_301, null, 2]);
    }
  });

  it('are settled by skipEmptyRows', async () => {
    expect(await columnOf('a,b\r\n,\r\n\r\n3,4\r\n,\r\n', { skipEmptyRows: false })).toEqual([[null, 3, null], []]);
    expect(await columnOf('v\n1\n\n3\n', { skipEmptyRows: true })).toEqual([[1, 3], []]);
  });

  it('may come first where there is no header', async () => {
    expect((await columnOf('\n1\n', { header: false }, 3))[0]).toEqual([null, 1]);
  });
});

describe('a file of one column', () => {
  it.each([
    [['Home', 'About', 'News | Site', 'Shop | Site'], []],
    [['a;b', 'c;d', 'e', 'f;g', 'h;i'], []],
    [['a;b', 'c;d', 'e;f'], ['was read as one column']],
    [['a;b|c', 'd;e|f', 'g;h|i'], ['was read as one column']],
  ])('keeps its header above %j', async (values, words) => {
    const { rows, warnings } = await readSplits(csv(), fileOf(`tags\n${values.join('\n')}\n`), 3);
    expect([rows, warnings]).toEqual([values.map((tags) => ({ tags })), saying(...words)]);
  });

  it.each([
    'Prices\nname;price\nAnn;5\n',
    'Prices\n\nname|city\nAnn|Rome\n',
    'Our staff\nname;city\nAnn;Rome\n',
    'Staff;\nname;city\nAnn;Rome\n',
  ])('is not seen in %j', async (contents) =>
    expect(await columnOf(contents)).toEqual([['Ann'], saying('taken for a title')]),
  );
});

it('takes off just what a save put before formulas', async () => {
  const text = fc
    .array(fc.constantFrom("'", '=', '-', '+', '@', '\t', ' ', ',', '5', 'inf'), { maxLength: 4 })
    .map((parts) => parts.join(''));
  const property = fc.asyncProperty(fc.array(fc.record({ '@a': text, b: text }), { minLength: 1 }), async (rows) => {
    expect(await read(csv({ unescapeFormulas: true }), await write(new CsvOutputFormat(), rows))).toEqual(rows);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

it('warns of columns that rename a header out of its order', async () => {
  expect(await columnOf('a,b\n1,2\n', { columns: ['b', 'a'] })).toEqual([[1], saying("has 'b' in another place")]);
});

describe('files of one folder', () => {
  const files = { a: 'id,n\n1,1\n', b: 'id,n\n2,\n', c: gzipSync('n;id;__proto__;x\n9007199254740993;3;p;1,5\n') };
  const rows = [
    { id: 1, n: 1n, ['__proto__']: null, x: null },
    { id: 2, n: null, ['__proto__']: null, x: null },
    { id: 3, n: 9007199254740993n, ['__proto__']: 'p', x: 1.5 },
  ];

  it.each([{ inferTypes: true }, { types: { id: 'number', n: 'bigint', x: 'number' } }])(
    'have each column, in one type, with %j',
    async (options) => {
      const folder = scratch(files);
      expect(await readSplits(csv(options), folder, 7)).toMatchObject({ rows, warnings: [] });
      expect((await guess(csv(options), folder, 1)).splits![0].lacks).toEqual(['__proto__', 'x']);
      const needs = { fields: ['x'], conditions: [] };
      expect((await readSplits(csv(options), folder, 1, needs)).rows).toStrictEqual(rows.map(({ x }) => ({ x })));
    },
  );

  it('refuse a type for a column that none has', async () => {
    await expect(read(csv({ types: { y: 'number' } }), scratch(files))).rejects.toThrow(
      failure('MILLRACE_BAD_FILE', "names 'y'"),
    );
  });

  it('are both named if they disagree about a type', async () => {
    const folder = scratch({ 'old.csv': 'v\n1\n', 'new.csv': 'v\n2024-01-01\n' });
    expect(await readSplits(csv({ inferTypes: true }), folder)).toMatchObject({
      rows: [{ v: '2024-01-01' }, { v: '1' }],
      warnings: [expect.stringMatching(/old\.csv.*new\.csv/)],
    });
  });
});
