import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { failure } from '../testing/failure.js';
import { fileOf, read, readSplits, write } from '../testing/run.js';
import { CsvInputFormat } from './csv-input.js';
import { CsvOutputFormat } from './csv-output.js';

const csv = (options?) => new CsvInputFormat(options);
const bad = (words) => failure('MILLRACE_BAD_FILE', words);
const rowsOf = (contents, options?, splits = 1) => read(csv(options), fileOf(contents), splits);

describe('records', () => {
  it('are the same at every split size, with line breaks and quotes in fields', async () => {
    const path = fileOf('');
    const field = fc
      .array(fc.constantFrom('a', 'é', ',', '"', '\n', '\r\n', '\r', '","'), { maxLength: 4 })
      .map((parts) => parts.join(''));
    const table = fc.array(fc.tuple(field, field), { minLength: 1, maxLength: 5 });
    const property = fc.asyncProperty(
      table,
      fc.constantFrom('\n', '\r\n', '\r'),
      fc.boolean(),
      async (rows, newline, ended) => {
        // A quote inside a bare field is plain text, which a count of quotes would take for an opening one.
        const cell = (text) => (/^[^",\r\n][^,\r\n]*$/.test(text) ? text : `"${text.replaceAll('"', '""')}"`);
        const contents =
          [['x\ny', 'z'], ...rows].map((row) => row.map(cell).join(',')).join(newline) + (ended ? newline : '');
        writeFileSync(path, contents);
        for (const splits of [1, 2, 3, 5, 1000])
          expect(await read(csv(), path, splits)).toEqual(rows.map(([a, z]) => ({ 'x\ny': a, z })));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it('may have a quoted field that looks like records and spans pieces and splits', async () => {
    const long = '1,2\n'.repeat(60_000);
    const { partitions } = await readSplits(csv(), fileOf(`a,b\n0,"${long}"\n3,4\n`), 4);
    expect(partitions.map((rows) => rows.map(({ a, b }) => [a, b.length]))).toEqual([
      [['0', long.length]],
      [],
      [],
      [['3', 1]],
    ]);
  });

  it.each([
    [
      'a,b\n1,2\n',
      { header: false },
      [
        { _c0: 'a', _c1: 'b' },
        { _c0: '1', _c1: '2' },
      ],
    ],
    ['a,a\n1,2\n', { columns: ['x', 'y'] }, [{ x: '1', y: '2' }]],
    [',a\n1,2\n', {}, [{ _c0: '1', a: '2' }]],
    ['a,b\n"1,2\n', { quote: false }, [{ a: '"1', b: '2' }]],
    ["a:b\n'1:x':2\n", { quote: "'", delimiter: ':' }, [{ a: '1:x', b: '2' }]],
    ['name\nSmith; Jo\nLee\nKim\n', {}, [{ name: 'Smith; Jo' }, { name: 'Lee' }, { name: 'Kim' }]],
    ['name,tags\nbo,a;b;c\n', {}, [{ name: 'bo', tags: 'a;b;c' }]],
    ['a,b\n', {}, []],
    ['\n\n', {}, []],
    ['__proto__,constructor\n1,2\n', {}, [JSON.parse('{"__proto__":"1","constructor":"2"}')]],
  ])('reads %j with %j', async (contents, options, rows) => {
    for (const splits of [1, 100])
      expect(JSON.stringify(await rowsOf(contents, options, splits))).toBe(JSON.stringify(rows));
  });
});

describe('a file as people save it', () => {
  const clean = 'name,price,city\nJosé,1.5,Köln\n"Lee, K",1200.25,Nîmes\n';
  const types = { price: 'number' };
  const rows = [
    { name: 'José', price: 1.5, city: 'Köln' },
    { name: 'Lee, K', price: 1200.25, city: 'Nîmes' },
  ];
  const semicolons = 'name;price;city\r\nJosé;1,5;Köln\r\nLee, K;1.200,25;Nîmes\r\n';

  it.each([
    ['a mark', `\ufeff${clean}`],
    [
      'UTF-16 and tabs',
      Buffer.from('\ufeffname\tprice\tcity\r\nJosé\t1.5\tKöln\r\nLee, K\t1,200.25\tNîmes', 'utf16le'),
    ],
    ['semicolons and decimal commas', semicolons],
    ['a line that names the delimiter', `sep=;\r\n${semicolons}`],
    ['empty rows', `\n,,\n${clean.replaceAll('\n', '\n,,\n \n')}`],
    ['empty columns at the end', clean.replaceAll('\n', ',,\n')],
    ['spaces in the header', clean.replace('name,price,', 'name , price, ')],
    ['a space after each delimiter', 'name, price, city\nJosé, 1.5, Köln\n "Lee, K", "1200.25",  Nîmes\n'],
    ['gzip', gzipSync(clean)],
  ])('with %s reads as the clean one', async (_, contents) => {
    for (const splits of [1, 4, 200])
      expect(await readSplits(csv({ types }), fileOf(contents), splits)).toMatchObject({ rows, warnings: [] });
  });

  it.each([
    ['Windows-1252', iconv.encode(semicolons, 'windows-1252'), '{ encoding'],
    ['a title', `Prices\n\n${clean}`, '{ skipLines: 2 }'],
    ['a padded title of two rows', `"Prices, 2024";;\nBy city;;\n;;\n${semicolons}`, '{ skipLines: 3 }'],
  ])('with %s reads as the clean one, with a warning', async (_, contents, remedy) => {
    for (const splits of [1, 4, 200])
      expect(await readSplits(csv({ types }), fileOf(contents), splits)).toMatchObject({
        rows,
        warnings: [expect.stringContaining(remedy)],
      });
  });

  it('with two rows of header says so', async () => {
    const { warnings } = await readSplits(csv(), fileOf(`Who,,Where\n${clean}`));
    expect(warnings).toEqual([expect.stringContaining('To use the lower, pass { skipLines: 1 }')]);
  });

  it('keeps spaces that the header does not have, and those in quotes', async () => {
    expect(await rowsOf('a,b\n1, x\n')).toEqual([{ a: '1', b: ' x' }]);
    expect(await rowsOf('a, b\n1, " x, ""y"", \n z"\n', {}, 30)).toEqual([{ a: '1', b: ' x, "y", \n z' }]);
    expect(await rowsOf('a, b\n1, x\n', { skipSpaces: false })).toEqual([{ a: '1', b: ' x' }]);
  });

  it('skips the lines that it is told to, whatever is in them', async () => {
    expect(await readSplits(csv({ types, skipLines: 2 }), fileOf(`a "b, c\n"d\n${clean}`), 50)).toMatchObject({
      rows,
      warnings: [],
    });
  });

  it.each([
    ['a,b;c\n1,2;3\n', {}, '{ delimiter'],
    ['Prices, 2024\nname,price,city\na,1,b\n', {}, '{ skipLines }'],
    ['Prices, 2024\n\nname,price\na,1\n', {}, '{ skipLines }'],
    ['Prices, 2024\nname,price\na,1\n', {}, '{ skipLines }'],
    ['price\n1,5\n2,5\n', {}, '{ delimiter }'],
    ['a,a\n1,2\n', {}, '{ columns }'],
    ['n;m\n1.234;1\n', { types: { n: 'number' } }, "line 2: '1.234' in 'n' could be 1.234 or 1234"],
    ['n,m\n"1,234",1\n', { inferTypes: true, skipMalformed: true }, "{ decimal: ',' }"],
    ['d\n01/02/2024\n', { types: { d: 'date' } }, '{ dateOrder'],
    ['a\n1\n', { types: { b: 'number' } }, "{ types } names 'b'"],
  ])('that is ambiguous, as %j is, names the option that settles it', async (contents, options, words) => {
    await expect(rowsOf(contents, options)).rejects.toThrow(bad(words));
  });
});

describe('types', () => {
  it.each([
    ['number', ' -1e3 ', {}, -1000],
    ['number', '1.234', {}, 1.234],
    ['number', '1.234', { decimal: ',' }, 1234],
    ['number', '1 234,5', {}, 1234.5],
    ['number', '', {}, null],
    ['bigint', '9007199254740993', {}, 9007199254740993n],
    ['boolean', 'TRUE', {}, true],
    ['date', '2024-02-29', {}, new Date('2024-02-29T00:00Z')],
    ['date', '2024/2/9 1:05:09.25 PM', {}, new Date('2024-02-09T13:05:09.250Z')],
    ['date', '2024-02-09T01:00+0530', {}, new Date('2024-02-08T19:30Z')],
    ['date', '01.02.2024', { dateOrder: 'dmy' }, new Date('2024-02-01T00:00Z')],
    ['json', '[1]', {}, [1]],
  ])('reads the %s %j with %j', async (type, field, options, value) => {
    expect(await rowsOf(`v,w\n"${field}",x\n`, { ...options, types: { v: type } })).toEqual([{ v: value, w: 'x' }]);
  });

  it.each([
    ['number', '0x10'],
    ['number', '12 apples'],
    ['number', '9007199254740993'],
    ['bigint', '1.5'],
    ['boolean', 'maybe'],
    ['date', '2023-02-29'],
  ])('refuses the %s %j', async (type, field) => {
    await expect(rowsOf(`v,w\n${field},x\n`, { types: { v: type } })).rejects.toThrow(
      bad(`line 2: 'v' is not a ${type}`),
    );
  });

  it('settles a number by the others in its column', async () => {
    expect(await rowsOf('n;m\n1.234;x\n0,5;y\n', { types: { n: 'number' } })).toMatchObject([{ n: 1234 }, { n: 0.5 }]);
  });

  it.each([
    ['1.5\nn/a\n2', "'n/a' is not like its other values"],
    ['15/03/2024\n01/02/2024', '{ dateOrder'],
  ])('says why a column of %j stays text', async (values, reason) => {
    const { rows, warnings } = await readSplits(csv({ inferTypes: true }), fileOf(`v\n${values}`), 5);
    expect([rows.map(({ v }) => v).join('\n'), warnings]).toEqual([values, [expect.stringContaining(reason)]]);
  });

  it('infers one type for a column from all of its splits', async () => {
    const contents = 'n,zip,id,ok,day,mixed,none\n1,10115,1,true,2024-01-02,1,\n2.5,01067,9007199254740993,FALSE,,x,\n';
    expect(await rowsOf(contents, { inferTypes: true }, 20)).toEqual([
      { n: 1, zip: '10115', id: 1n, ok: true, day: new Date('2024-01-02'), mixed: '1', none: '' },
      { n: 2.5, zip: '01067', id: 9007199254740993n, ok: false, day: null, mixed: 'x', none: '' },
    ]);
  });
});

describe('a malformed record', () => {
  const contents = 'a,b\n"x\ny",1\n\nshort\n3,4\n"5"x",6\n7,8,9\n';

  it('names its file and line, in whichever split it is', async () => {
    const path = fileOf(contents);
    for (const splits of [1, 3, 100])
      await expect(read(csv(), path, splits)).rejects.toThrow(bad(`${path}, line 5: it has 1 field`));
  });

  it('is skipped and counted on request', async () => {
    let count = 0;
    const { rows, warnings } = await readSplits(
      csv({ inferTypes: true, skipMalformed: { add: (n) => (count += n) } }),
      fileOf('a,b\n1,2\nshort\n"5"x,6\n7,8,9\n'),
    );
    expect([rows, count, warnings]).toEqual([
      [{ a: 1, b: 2 }],
      3,
      [expect.stringMatching(/Skipped 3 malformed records.*line 3/)],
    ]);
  });

  it('is an error all the same if the file ends inside its quotes', async () => {
    for (const splits of [1, 100])
      await expect(rowsOf('a,b\n1,"two\nthr', { skipMalformed: true }, splits)).rejects.toThrow(
        bad('line 2: a quote is never closed'),
      );
  });

  it('is refused at the limit if its quote stays open', async () => {
    await expect(rowsOf(`a,b\n1,"${'x\n'.repeat(600_000)}`, { maxRecordMb: 1 })).rejects.toThrow(bad('limit of 1 MiB'));
  });

  it('is what a line break in a field makes when that was ruled out', async () => {
    await expect(rowsOf(contents, { multiline: false })).rejects.toThrow(bad('{ multiline }'));
  });
});

describe('writing', () => {
  const textOf = async (rows, options?) =>
    readFileSync(join(await write(new CsvOutputFormat(options), rows), 'part-00000.csv'), 'utf8');

  it('reads back as it was, whatever the text', async () => {
    const field = fc
      .array(fc.constantFrom('a', ' ', ',', ';', '\t', '|', '"', '\n', '\r', '=', '1'), { maxLength: 4 })
      .map((parts) => parts.join(''));
    const rows = fc.oneof(
      fc.array(fc.record({ a: field }), { minLength: 1 }),
      fc.array(fc.record({ a: field, b: field }), { minLength: 1 }),
    );
    const property = fc.asyncProperty(rows, async (rows) => {
      expect(await read(csv(), await write(new CsvOutputFormat({ escapeFormulas: false }), rows, []), 3)).toEqual(rows);
    });
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });

  it('keeps text from being run as a formula, but not numbers from being numbers', async () => {
    const rows = ['=1+1', '+a', '-2+3', '@SUM(A1)', '\t=x', ' =x', '=a\nb', '-5', -5, 'a=b'].map((value) => ({
      '=h': value,
    }));
    expect(await textOf(rows)).toBe(
      `"'=h"\n"'=1+1"\n"'+a"\n"'-2+3"\n"'@SUM(A1)"\n"'\t=x"\n"' =x"\n"'=a\nb"\n-5\n-5\na=b\n`,
    );
    expect(await textOf(rows.slice(0, 1), { escapeFormulas: false })).toBe('=h\n=1+1\n');
  });

  it('writes each kind of value, and arrays as rows', async () => {
    const row = { n: 1.5, big: 2n ** 64n, ok: true, at: new Date(0), bytes: Buffer.from('hi'), list: [1], none: null };
    expect(await textOf([row], { header: false })).toBe(
      '1.5,18446744073709551616,true,1970-01-01T00:00:00.000Z,aGk=,[1],\n',
    );
    expect(await textOf([['a', 1]], { columns: ['k', 'v'], delimiter: ';', bom: true })).toBe('\ufeffk;v\na;1\n');
  });

  it('refuses to drop a property, unless the columns were chosen', async () => {
    await expect(write(new CsvOutputFormat(), [{ a: 1 }], [{ a: 1, b: 2 }])).rejects.toThrow(
      failure('MILLRACE_INVALID_ROW', '{ columns }'),
    );
    expect(await textOf([{ a: 1, b: 2 }], { columns: ['b', 'toString'] })).toBe('b,toString\n2,\n');
  });
});
