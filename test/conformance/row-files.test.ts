/** What CSV, JSON and Avro do across tasks: folders whose files differ, and warnings about a whole save. */
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratch, testContext } from './fixture.js';
import { add } from './observe.js';

const output = () => join(scratch(), 'output');
const saying = (...texts: string[]) => texts.map((text) => expect.stringContaining(text));
const record = (fields: Record<string, unknown>) => ({
  type: 'record',
  name: 'Sale',
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});

function listening() {
  const warnings: string[] = [];
  return { ctx: testContext({ onWarning: (message) => warnings.push(message) }), warnings };
}

describe('CSV', () => {
  test('has null for a column that older files lack', async () => {
    const { ctx, warnings } = listening();
    const rows = ctx.csvFile(scratch({ a: 'id\n1\n', b: 'id,tax\n2,0.5\n' }), { types: { tax: 'number' } });
    expect(await rows.map(({ tax }) => tax).collect()).toEqual([null, 0.5]);
    expect([await rows.first(), warnings]).toEqual([{ id: '1', tax: null }, []]);
  });

  test('warns once that it escaped formulas, which can be undone', async () => {
    const [{ ctx, warnings }, folder] = [listening(), output()];
    const rows = [{ '@at': '+49 30' }, { '@at': '-5%' }, { '@at': "'=1" }];
    await ctx.parallelize(rows, 3).saveAsCsv(folder);
    await ctx.parallelize(rows).saveAsCsv(output(), { escapeFormulas: true });
    await ctx.parallelize([{ n: -5, text: '-5' }]).saveAsCsv(output());
    expect(await ctx.csvFile(folder, { unescapeFormulas: true }).collect()).toEqual(rows);
    expect(warnings).toEqual(saying('{ unescapeFormulas: true }'));
  });

  test('warns of a name in columns that no partition has', async () => {
    const { ctx, warnings } = listening();
    const rows = ctx.parallelize([{ total: 1 }, { total: 2, note: null }], 3);
    await rows.saveAsCsv(output(), { columns: ['totl', 'note'] });
    await rows.filter(() => false).saveAsCsv(output(), { columns: ['any'] });
    expect(warnings).toEqual(saying("{ columns } names 'totl', which no row has"));
  });
});

test('JSON keeps NaN and infinities, with a warning that they are not strict JSON', async () => {
  const [{ ctx, warnings }, folder] = [listening(), output()];
  await ctx.parallelize([{ v: NaN }, { v: -Infinity }], 2).saveAsJson(folder);
  expect(await ctx.jsonFile(folder).collect()).toEqual([{ v: NaN }, { v: -Infinity }]);
  expect(warnings).toEqual(saying('strict readers'));
});

describe('Avro', () => {
  test('gives one key for an int and a long of different files', async () => {
    const [{ ctx }, older, newer] = [listening(), output(), output()];
    await ctx.parallelize([{ id: 1 }]).saveAsAvro(older, { schema: record({ id: 'int' }) });
    await ctx.parallelize([{ id: 1n, tax: 2 }]).saveAsAvro(newer, { codec: 'zstd' });
    const pairs = ctx.avroFile(`${older},${newer}`).map(({ id, tax }) => [id, `${tax} `]);
    expect(await pairs.reduceByKey(add).collect()).toEqual([[1n, 'null 2 ']]);
  });

  describe('keeps times that are finer than a Date', () => {
    const at = { type: 'long', logicalType: 'timestamp-micros' };
    const schema = record({ id: 'int', at, log: { type: 'map', values: ['null', at] } });
    const time = '1969-12-31T23:59:59.999001Z';
    const rows = [{ id: 1, at: time, log: { made: time, paid: null } }];

    async function saved() {
      const [{ ctx, warnings }, folder] = [listening(), output()];
      await ctx.parallelize(rows).saveAsAvro(folder, { schema });
      const exact = (path: string) => ctx.avroFile(path, { times: 'string' }).collect();
      return { ctx, warnings, source: ctx.avroFile<{ id: number; at: Date }>(folder), exact };
    }

    test('through a filter that looks at them, and a map that adds a field', async () => {
      const [{ warnings, source, exact }, copy] = [await saved(), output()];
      const kept = source.filter((row) => row.at.getTime() === -1);
      await kept.map((row) => ({ ...row, next: row.id + 1 })).saveAsAvro(copy);
      expect([await exact(copy), warnings]).toEqual([[{ ...rows[0], next: 2 }], []]);
    });

    test('on the way to Parquet and back', async () => {
      const [{ ctx, warnings, source, exact }, table, copy] = [await saved(), output(), output()];
      await source.saveAsParquet(table);
      await ctx.parquetFile(table).saveAsAvro(copy);
      expect([await exact(copy), warnings]).toEqual([rows, []]);
    });

    test('in partitioned folders', async () => {
      const [{ warnings, source, exact }, copy] = [await saved(), output()];
      await source.saveAsAvro(copy, { partitionBy: ['id'] });
      expect([await exact(copy), warnings]).toEqual([rows, []]);
    });

    test('or else warns', async () => {
      const { warnings, source } = await saved();
      await source.map(({ at }) => ({ at: new Date(at) })).saveAsAvro(output());
      expect(warnings).toEqual(saying("{ times: 'string' }"));
    });
  });

  test('keeps the fields of a source when no row is left, and writes a file for no partitions', async () => {
    const [{ ctx }, source, copy, none] = [listening(), output(), output(), output()];
    await ctx.parallelize([{ id: 1 }]).saveAsAvro(source);
    await ctx
      .avroFile(source)
      .filter(() => false)
      .saveAsAvro(copy);
    await ctx.emptyRDD().saveAsAvro(none);
    expect(await ctx.avroFile(copy, { columns: ['id'] }).collect()).toEqual([]);
    expect(await ctx.avroFile(`${none}/*.avro`).collect()).toEqual([]);
  });

  test('warns of a name in schema that no partition has, at any depth', async () => {
    const { ctx, warnings } = listening();
    const city = { type: 'record', name: 'City', fields: [{ name: 'nme', type: ['null', 'string'] }] };
    const schema = record({ totl: ['null', 'double'], city: ['null', city] });
    await ctx.parallelize([{ total: 1 }, { city: { name: 'Köln' } }], 3).saveAsAvro(output(), { schema });
    expect(warnings).toEqual(saying("{ schema } names 'totl', 'city.nme', which no row has"));
  });
});
