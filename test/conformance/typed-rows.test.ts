import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import Joi from 'joi';
import * as v from 'valibot';
import { describe, expect, test } from 'vitest';
import * as yup from 'yup';
import { z } from 'zod';
import { z as z3 } from 'zod3';
import { fileContext, scratch, testContext } from './fixture.js';
import { putParquet } from './tables/folders.js';

const warnings: string[] = [];
const ctx = fileContext({ onWarning: (message) => warnings.push(message) });
const unoptimised = fileContext({ optimize: false, onWarning: () => {} });

const fileOf = (name: string, content: string | Uint8Array) => join(scratch({ [name]: content }), name);
const lines = (rows: unknown[]) => rows.map((row) => `${JSON.stringify(row)}\n`).join('');

/** The warnings of one action that tell of skipped records. */
async function skipsIn(action: () => Promise<unknown>) {
  warnings.length = 0;
  await action();
  return warnings.filter((text) => text.startsWith('Skipped'));
}

const Order = z.object({ id: z.string(), total: z.coerce.number().positive(), note: z.string().default('none') });

describe('validators', () => {
  const total = v.pipe(v.string(), v.transform(Number), v.minValue(1));
  test.each([
    ['zod', Order],
    ['zod, made in the task', () => Order],
    ['zod, async', Order.refine(async () => true)],
    ['zod 3', z3.object({ id: z3.string(), total: z3.coerce.number().positive(), note: z3.string().default('none') })],
    ['valibot', v.object({ id: v.string(), total, note: v.optional(v.string(), 'none') })],
    ['yup', yup.object({ id: yup.string(), total: yup.number().positive(), note: yup.string().default('none') })],
    ['joi', Joi.object({ id: Joi.string(), total: Joi.number().positive(), note: Joi.string().default('none') })],
  ])('%s converts rows, and refuses one by its line and field', async (_name, schema) => {
    const path = fileOf('orders.csv', 'id,total\na,1.5\nb,-2\nc,3\n');
    await expect(ctx.csvFile(path, { schema }).count()).rejects.toThrow(
      `${path}, line 3: it does not fit the schema (total: `,
    );
    expect(await ctx.csvFile(path, { schema, skipMalformed: true }).collect()).toEqual([
      { id: 'a', total: 1.5, note: 'none' },
      { id: 'c', total: 3, note: 'none' },
    ]);
  });

  test('an error has the path of each field, the message, the row and the remedy', async () => {
    const path = fileOf('a.jsonl', lines([{ items: [{ n: 1 }, { n: 'x' }] }]));
    const schema = z.object({ items: z.array(z.object({ n: z.number('no number') })), 'a b': z.string('absent') });
    await expect(ctx.jsonFile(path, { schema }).collect()).rejects.toMatchObject({
      cause: {
        code: 'MILLRACE_BAD_FILE',
        message:
          `${path}, line 1: it does not fit the schema (items[1].n: no number; ['a b']: absent): ` +
          "{ items: [ { n: 1 }, { n: 'x' } ] }. Correct it, or leave such records out with { skipMalformed: true }.",
      },
    });
  });

  test('a schema that wants a number of a CSV file is told of types', async () => {
    const [path, schema] = [fileOf('a.csv', 'n,m\n1,2\n'), z.object({ n: z.number() })];
    await expect(ctx.csvFile(path, { schema }).count()).rejects.toThrow('text unless { types } names it');
    expect(await ctx.csvFile(path, { schema, types: { n: 'number' } }).collect()).toEqual([{ n: 1 }]);
    expect(await ctx.csvFile(path, { schema, inferTypes: true }).collect()).toEqual([{ n: 1 }]);
  });

  test('an async validator keeps the order, with a bounded number of calls under way', async () => {
    const path = fileOf('a.jsonl', lines(Array.from({ length: 100 }, (_, n) => n)));
    let running = 0;
    const validate = async (n) => {
      const together = ++running;
      await new Promise((resolve) => setTimeout(resolve, n % 3));
      running--;
      return n % 10 === 9 ? { issues: [{ message: 'ends in 9' }] } : { value: [n, together] };
    };
    const schema = { '~standard': { version: 1, vendor: 'own', validate } } as const;
    const rows = await ctx.jsonFile(path, 1, { schema, skipMalformed: true }).collect();
    expect(rows.map(([n]) => n)).toEqual(Array.from({ length: 100 }, (_, n) => n).filter((n) => n % 10 !== 9));
    expect(Math.max(...rows.map(([, together]) => together))).toBe(16);
  });

  test.each([
    ['zod', z.string().transform((text) => BigInt(text))],
    [
      'valibot',
      v.pipe(
        v.string(),
        v.transform((text) => BigInt(text)),
      ),
    ],
  ])('a throw in %s names the line, and is never skipped', async (_name, schema) => {
    const path = fileOf('a.txt', '1\n2\nthree\n');
    await expect(ctx.textFile(path, { schema, skipMalformed: true }).count()).rejects.toThrow(
      `${path}, line 3: the schema threw (Cannot convert three to a BigInt) on 'three'`,
    );
  });

  test('one that cannot be copied is refused, with the remedy', () => {
    const held = new WeakRef({});
    expect(() => ctx.jsonFile('a', { schema: z.any().refine(() => held.deref()) })).toThrow('{ schema: () => … }');
    const ark = { '~standard': { version: 1, vendor: 'arktype', validate: (value) => ({ value }) } } as const;
    expect(() => ctx.jsonFile('a', { schema: ark })).toThrow('{ schema: () => type({ … }) }');
  });

  test('what is no validator is refused', async () => {
    expect(() => ctx.avroFile('a', { schema: { type: 'record' } })).toThrow(
      'schema must be a Standard Schema validator',
    );
    expect(() => ctx.jsonFile('a', { schema: class Dto {} })).toThrow('schema must be a Standard Schema validator');
    expect(() => ctx.postgresTable({ url: 'postgres://localhost/a', table: 't', schema: 'public' })).toThrow(
      '{ table }',
    );
    expect(() => ctx.parquetFile('a', { skipMalformed: true })).toThrow('{ skipMalformed } needs { schema }');
    const path = fileOf('a.jsonl', '1\n');
    await expect(ctx.jsonFile(path, { schema: () => 7 }).count()).rejects.toThrow(
      'what the function in { schema } returns',
    );
    expect(await ctx.jsonFile(path, { schema: undefined }).collect()).toEqual([1]);
  });
});

describe('places', () => {
  const refusing = (bad: number[]) => z.object({ id: z.coerce.number().refine((id) => !bad.includes(id), 'bad') });

  /** 6,000 records with gaps, line breaks in fields and a few that only the careful reader takes. */
  function text(kind: string, eol: string) {
    const starts: number[] = [];
    const out = kind === 'csv' ? ['\ufeffid,note'] : [];
    for (let id = 0; id < 6000; id++) {
      if (id % 101 === 0) out.push('');
      starts.push(out.length + 1);
      const pad = 'é'.repeat(id % 30);
      if (kind === 'jsonl') out.push(JSON.stringify(id % 97 === 0 ? { '': [], id } : { id, pad }));
      else if (id % 7 === 0) out.push(`${id},"one`, '', `""${pad}"" three"`);
      else out.push(id % 97 === 0 ? `${id},"spaced" ` : `${id},${pad}`);
    }
    return { content: out.join(eol) + eol, starts };
  }

  test.each([
    ['csv', '\n', 7, ''],
    ['csv', '\r\n', 3, ''],
    ['csv', '\n', 3, '.gz'],
    ['jsonl', '\n', 7, ''],
    ['jsonl', '\r\n', 3, '.gz'],
  ])('%s with %j in %i splits %s', async (kind, eol, splits, extension) => {
    const { content, starts } = text(kind, eol);
    const path = fileOf(`a.${kind}${extension}`, extension ? gzipSync(content) : content);
    for (const id of [0, 2499, 2500, 4850, 5999]) {
      const rdd = ctx[kind === 'csv' ? 'csvFile' : 'jsonFile'](path, splits, { schema: refusing([id]) });
      await expect(rdd.count()).rejects.toThrow(`${path}, line ${starts[id]}: it does not fit`);
    }
  });

  test('the items of a JSON array', async () => {
    const path = fileOf('a.json', JSON.stringify([{ id: 0 }, { id: 1 }, { id: 2 }], null, 2));
    await expect(ctx.jsonFile(path, { schema: refusing([2]) }).count()).rejects.toThrow('line 8:');
  });

  test('lines and other records of text', async () => {
    const words = Array.from({ length: 900 }, (_, n) => (n === 800 ? 'BAD' : 'word'));
    const schema = z.string().lowercase();
    await expect(ctx.textFile(fileOf('a', words.join('\n')), 4, { schema }).count()).rejects.toThrow('line 801:');
    const records = ctx.textFile(fileOf('a', words.join('§')), 4, { schema, delimiter: '§' });
    await expect(records.count()).rejects.toThrow('record 801:');
  });

  test('small files that share a partition', async () => {
    const folder = scratch(Object.fromEntries([0, 1, 2, 3].map((n) => [`${n}.csv`, `id,x\n9,x\n${n},x\n`])));
    const rdd = ctx.csvFile(folder, { schema: refusing([2]), combineFiles: true, minPartitions: 1 });
    await expect(rdd.count()).rejects.toThrow(`${join(folder, '2.csv')}, line 3:`);
  });

  test('rows of Parquet, Avro and object files', async () => {
    const folder = scratch();
    const rows = ctx.range(0, 9000, 1, 1).map((id) => ({ id, pad: `${id}`.repeat(10) }));
    await rows.saveAsParquet(join(folder, 'p'), { rowGroupSize: 2500 });
    await rows.saveAsAvro(join(folder, 'a'));
    await rows.saveAsObjectFile(join(folder, 'o'));
    for (const id of [0, 4100, 8999]) {
      const [schema, place] = [refusing([id]), new RegExp(`part-\\S+, row ${id + 1}: it does not fit`)];
      await expect(ctx.parquetFile(join(folder, 'p'), { schema }).count()).rejects.toThrow(place);
      await expect(ctx.avroFile(join(folder, 'a'), 5, { schema }).count()).rejects.toThrow(place);
      await expect(ctx.objectFile(join(folder, 'o'), { schema, minPartitions: 1 }).count()).rejects.toThrow(place);
    }
    const skipping = ctx.parquetFile(join(folder, 'p'), { schema: refusing([2600, 2700]), skipMalformed: true });
    expect(await skipsIn(async () => expect(await skipping.count()).toBe(8998))).toEqual([
      expect.stringMatching(
        /^Skipped 2 malformed records in \S+, from row 2601: it does not fit the schema \(id: bad\)\.$/,
      ),
    ]);
  });

  test('pairs of a SequenceFile', async () => {
    const path = join(scratch(), 'pairs');
    await ctx.parallelize(Object.entries({ a: 1, b: -1 }), 1).saveAsSequenceFile(path);
    const schema = z.tuple([z.string(), z.number().positive('low')]);
    await expect(ctx.sequenceFile(path, 1, { schema }).count()).rejects.toThrow(
      'row 2: it does not fit the schema ([1]: low)',
    );
  });

  test("rows of a Delta table's file, with those that are deleted", async () => {
    const root = scratch();
    const size = await putParquet(
      ctx,
      `${root}/data`,
      Array.from({ length: 30 }, (_, id) => ({ id })),
    );
    // It has the rows 3, 4, 7, 11, 18 and 29.
    const pathOrInlineDv = '^Bg9^0rr910000000000iXQKl0rr91000f55c8Xg0@@D72lkbi5=-{L';
    const deletionVector = { storageType: 'i', pathOrInlineDv, sizeInBytes: 44, cardinality: 6 };
    const fields = Object.entries({ id: 'double', k: 'string' }).map(([name, type]) => ({ name, type }));
    const log = [
      { protocol: { minReaderVersion: 3, readerFeatures: ['deletionVectors'] } },
      { metaData: { schemaString: JSON.stringify({ fields }), partitionColumns: ['k'] } },
      { add: { path: 'data', size, partitionValues: { k: 'x' }, deletionVector } },
    ];
    mkdirSync(`${root}/_delta_log`);
    writeFileSync(`${root}/_delta_log/${'0'.repeat(20)}.json`, lines(log));
    const rows = ctx.deltaTable(root, { schema: refusing([3, 12]).extend({ k: z.string() }) });
    await expect(rows.count()).rejects.toThrow(`${root}/data, row 13:`);
    expect(await rows.filter(({ k }) => k === 'y').count()).toBe(0);
  });

  test('records that cannot be parsed and those that are refused are counted together', async () => {
    const path = fileOf('a.jsonl', '{"id":0}\n{"id":1}\n{"id":\n{"id":3}\n');
    const count = ctx.longAccumulator();
    const rdd = ctx.jsonFile(path, 1, { schema: refusing([1]), skipMalformed: count });
    expect(await skipsIn(() => rdd.count())).toEqual([
      `Skipped 2 malformed records in ${path}, from line 2: it does not fit the schema (id: bad).`,
    ]);
    expect(count.value).toBe(2);
  });

  test('an action that stops early still warns', async () => {
    const path = fileOf('a.jsonl', lines([{ id: 0 }, { id: 1 }]));
    const rdd = ctx.jsonFile(path, 1, { schema: refusing([0]), skipMalformed: true });
    expect(await skipsIn(() => rdd.first())).toEqual([expect.stringContaining('from line 1:')]);
  });
});

describe('below a schema, the optimiser', () => {
  const stored = [1, 2, 3, 4].map((a) => ({ day: a < 3 ? 'mon' : 'tue', a, b: 10 * a, c: 'x' }));
  const save = async (options = {}, rows: object[] = stored) => {
    const path = join(scratch(), 'table');
    await ctx.parallelize(rows, 1).saveAsParquet(path, { rowGroupSize: 1, ...options });
    return path;
  };
  const swap = (row) => ({ ...row, a: row.b, b: row.a });
  const [a, b] = [z.number(), z.number()];

  test.each([
    ['a transform', z.object({ a, b }).transform(swap)],
    ['an overwrite', z.object({ a, b }).overwrite(swap)],
    ['a step before it', z.preprocess(swap, z.object({ a }))],
    ['a loose object', z.looseObject({ a }).transform(swap)],
    ['a step before it in zod 3', z3.preprocess(swap, z3.object({ a: z3.number() }))],
    ['a loose object of zod 3', z3.object({ a: z3.number() }).passthrough().transform(swap)],
    ['a step before it in valibot', v.pipe(v.any(), v.transform(swap), v.object({ a: v.number() }))],
    ['a loose object of valibot', v.pipe(v.looseObject({ a: v.number() }), v.transform(swap))],
  ])('allows for %s', async (_name, schema) => {
    const rows = ctx.parquetFile(await save(), { schema });
    expect(
      await rows
        .filter((row) => row.a > 25)
        .map((row) => row.a)
        .collect(),
    ).toEqual([30, 40]);
  });

  test('leaves no field or row unchecked', async () => {
    const path = await save();
    await expect(ctx.parquetFile(path, { schema: z.strictObject({ a }) }).count()).rejects.toThrow('Unrecognized keys');
    const rows = ctx.parquetFile(path, { schema: z.object({ a, b: b.max(35) }) });
    await expect(rows.filter((row) => row.a === 1).count()).rejects.toThrow('row 4:');
  });

  test.each([
    ['zod', z.object({ n: z.number() }).transform(({ n }) => n)],
    ['zod 3', z3.object({ n: z3.number() }).transform(({ n }) => n)],
    [
      'valibot',
      v.pipe(
        v.object({ n: v.number() }),
        v.transform(({ n }) => n),
      ),
    ],
  ])('does not decode a column that %s drops', async (_name, schema) => {
    const path = await save({}, [{ n: 1, huge: 2n ** 60n }]);
    expect(await ctx.parquetFile(path, { schema, longs: 'number' }).collect()).toEqual([1]);
    await expect(unoptimised.parquetFile(path, { schema, longs: 'number' }).collect()).rejects.toThrow(`${2n ** 60n}`);
  });

  test.each([
    ['zod', z.object({ day: z.enum(['mon', 'tue']), a: a.max(2) })],
    ['zod 3', z3.object({ day: z3.string().min(1), a: z3.number().max(2) })],
    ['valibot', v.object({ day: v.nullable(v.string()), a: v.pipe(v.number(), v.maxValue(2)) })],
  ])('skips folders by a column that %s passes on', async (_name, schema) => {
    const rows = ctx.parquetFile(await save({ partitionBy: ['day'] }), { schema });
    expect(
      await rows
        .filter((row) => row.day === 'mon')
        .map((row) => row.a)
        .collect(),
    ).toEqual([1, 2]);
    await expect(rows.count()).rejects.toThrow(/day=tue\S+, row 1:/);
  });

  test.each([
    z.object({ day: z.string().toUpperCase() }),
    z.object({ day: z.literal('tue').catch('MON') }),
    z.object({ day: z.string() }).overwrite(({ day }) => ({ day: day.toUpperCase() })),
    z3.object({ day: z3.string().toUpperCase() }),
    v.object({ day: v.pipe(v.string(), v.toUpperCase()) }),
    v.object({ day: v.fallback(v.literal('tue'), 'MON') }),
  ])('skips none by a column that is changed, %#', async (schema) => {
    const rows = ctx.parquetFile(await save({ partitionBy: ['day'] }), { schema });
    expect(await rows.filter((row) => row.day === 'MON').count()).toBe(2);
  });

  test('does not save a column as it was stored', async () => {
    const path = await save({ schema: { n: 'int32', at: 'timestamp(us)' } }, [{ n: 3, at: new Date(0) }]);
    const schema = z.object({ n: z.number().transform((n) => n / 2), at: z.date().transform(() => new Date(5)) });
    await ctx.parquetFile(path, { schema }).saveAsParquet(`${path}-copy`);
    expect(await ctx.parquetFile(`${path}-copy`).collect()).toEqual([{ n: 1.5, at: new Date(5) }]);
  });

  test('warns of digits that a save loses', async () => {
    const path = await save({ schema: { at: 'timestamp(us)' } }, [{ at: '2026-01-01T00:00:00.123456Z' }]);
    warnings.length = 0;
    await ctx.parquetFile(path, { schema: z.object({ at: z.date() }) }).saveAsParquet(`${path}-copy`);
    expect(warnings).toEqual([expect.stringContaining("'at'")]);
  });

  test('does not run a schema again for a field that a shuffle left out', async () => {
    const own = testContext();
    const schema = z.object({ a, b, token: z.number().default(() => Math.random()) });
    const grouped = own.parquetFile(await save(), { schema }).groupBy((row) => row.a);
    const tokens = await grouped.map(([, [row]]) => row.token).collect();
    expect((await grouped.map(([, [row]]) => row).collect()).map(({ token }) => token)).toEqual(tokens);
  });
});
