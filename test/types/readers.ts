/** The types of readers' rows. This file is compiled, never run. */
import Joi from 'joi';
import { Context, type CsvOptions, type CsvType, type RDD, type RowSchema } from 'millrace';
import * as v from 'valibot';
import { expectTypeOf } from 'vitest';
import * as yup from 'yup';
import { z } from 'zod';
import { z as z3 } from 'zod3';

const ctx = new Context();

interface Order {
  id: string;
  total: number;
}
const schema = z.object({ id: z.string(), total: z.coerce.number().default(0) });
const table = { url: 'postgres://localhost/shop', table: 'orders' };
const topic = { brokers: 'localhost:9092', topic: 'orders' };

// Rows have a schema's output type
expectTypeOf(await ctx.csvFile('a', { schema }).first()).toEqualTypeOf<Order>();
expectTypeOf(await ctx.csvFile('a', 4, { schema, types: { total: 'number' } }).first()).toEqualTypeOf<Order>();
expectTypeOf(await ctx.jsonFile('a', { schema, skipMalformed: true }).first()).toEqualTypeOf<Order>();
expectTypeOf(await ctx.parquetFile('a', { schema, skipMalformed: true }).first()).toEqualTypeOf<Order>();
expectTypeOf(await ctx.avroFile('a', 2, { schema }).first()).toEqualTypeOf<Order>();
expectTypeOf(await ctx.deltaTable('a', { schema }).first()).toEqualTypeOf<Order>();
expectTypeOf(await ctx.objectFile('a', { schema }).first()).toEqualTypeOf<Order>();
expectTypeOf(await ctx.postgresTable({ ...table, schema }).first()).toEqualTypeOf<Order>();
expectTypeOf(await ctx.hbaseTable({ masters: 'a', table: 't', schema }).first()).toEqualTypeOf<Order>();
expectTypeOf(await ctx.textFile('a', { schema: z.string().transform(Number) }).first()).toEqualTypeOf<number>();
const pair = z.tuple([z.string(), z.number()]);
expectTypeOf(await ctx.sequenceFile('a', { schema: pair }).values().first()).toEqualTypeOf<number>();

const message = await ctx.kafkaTopic({ ...topic, schema }).first();
expectTypeOf(message.value).toEqualTypeOf<Order | null>();
expectTypeOf(message.key).toEqualTypeOf<string | null>();
expectTypeOf((await ctx.kafkaTopic({ ...topic, schema, buffers: true }).first()).key).toEqualTypeOf<Buffer | null>();
ctx.kafkaStream({ ...topic, name: 'n', schema }).map(({ value }) => expectTypeOf(value).toEqualTypeOf<Order | null>());

const read = <T>(of: RowSchema<T>): Promise<T> => ctx.csvFile('a', { schema: of }).first();
expectTypeOf(await read(schema.transform(async ({ total }) => total))).toEqualTypeOf<number>();
expectTypeOf(await read(z3.object({ id: z3.string(), total: z3.number() }))).toEqualTypeOf<Order>();
expectTypeOf(await read(v.object({ id: v.string(), total: v.number() }))).toEqualTypeOf<Order>();
expectTypeOf((await read(yup.object({ total: yup.number().required() }))).total).toEqualTypeOf<number>();
expectTypeOf(await read(Joi.object<Order>())).toEqualTypeOf<Order>();
expectTypeOf(await read(() => schema)).toEqualTypeOf<Order>();
expectTypeOf(await read(async () => schema)).toEqualTypeOf<Order>();

// @ts-expect-error: the schema has no such field
ctx.csvFile('a', { schema, types: { total: 'number' } }).map((row) => row.totl);
// @ts-expect-error: the schema gives another type
ctx.jsonFile<{ id: number }>('a', { schema });
// @ts-expect-error: the schema gives another type
ctx.csvFile<{ id: number }>('a', { schema });
// @ts-expect-error: it is no validator
ctx.csvFile('a', { header: true, schema: { total: 'number' } });
// @ts-expect-error: it is no validator
ctx.postgresTable({ ...table, schema: 'public' });

// Without one, readers are as they were
expectTypeOf(await ctx.jsonFile('a', { skipMalformed: true }).first()).toEqualTypeOf<unknown>();
expectTypeOf(await ctx.parquetFile('a', { columns: ['id'] }).first()).toEqualTypeOf<Record<string, unknown>>();
expectTypeOf(await ctx.textFile('a', { strict: true }).first()).toEqualTypeOf<string>();

// A stated type that the options can give
interface Person {
  readonly name: string;
  role: 'staff' | 'guest';
  note: string | null;
  extra: unknown;
  rank?: number;
  greet(): string;
}
declare const options: CsvOptions;
declare const perhaps: CsvOptions | undefined;
declare const types: Record<string, CsvType>;
declare const infers: boolean;
export const people: RDD<Person>[] = [
  ctx.csvFile<Person>('a'),
  ctx.csvFile<Person>('a', 4),
  ctx.csvFile<Person>('a', undefined),
  ctx.csvFile<Person>('a', {}),
  ctx.csvFile<Person>('a', { header: false, columns: ['name', 'role', 'note', 'extra'] }),
  ctx.csvFile<Person>('a', { types: { name: 'string', extra: 'json', rank: 'number' } }),
  ctx.csvFile('a', 4),
];
export const orders: RDD<Order>[] = [
  ctx.csvFile<Order>('a', { types: { total: 'number' } }),
  ctx.csvFile<Order>('a', 4, { types: { total: 'json', other: 'date' }, delimiter: ';' }),
  ctx.csvFile<Order>('a', { partitionTypes: { total: 'number' } }),
  ctx.csvFile<Order>('a', { inferTypes: true }),
  ctx.csvFile<Order>('a', { inferTypes: infers }),
  ctx.csvFile<Order>('a', { types }),
  ctx.csvFile<Order>('a', options),
  ctx.csvFile<Order>('a', perhaps),
  ctx.csvFile<Order>('a', { ...options, minPartitions: 4 }),
  ctx.csvFile<Order>('a', { schema }),
];
export const texts: RDD<Record<string, string>> = ctx.csvFile<Record<string, string>>('a');
export const numbers: RDD<Record<string, number>> = ctx.csvFile<Record<string, number>>('a', {
  types: { n: 'number' },
});
export const days: RDD<{ at: Date | null; on: boolean; tags: string[]; n: 1 | 2 }> = ctx.csvFile<{
  at: Date | null;
  on: boolean;
  tags: string[];
  n: 1 | 2;
}>('a', { types: { at: 'date', on: 'boolean', tags: 'json', n: 'number' } });
export const generic = <T extends object>(path: string): RDD<T>[] => [
  ctx.csvFile<T>(path, 4),
  ctx.csvFile<T>(path, { delimiter: ';' }),
  ctx.csvFile<T>(path, options),
];

// One that they cannot
// @ts-expect-error: total would be a string
ctx.csvFile<Order>('a');
// @ts-expect-error: total would be a string
ctx.csvFile<Order>('a', 4).count();
// @ts-expect-error: total would be a string
ctx.csvFile<Order>('a', { delimiter: ';' }).count();
// @ts-expect-error: total would be a string
ctx.csvFile<Order>('a', 4, { header: false, columns: ['id', 'total'] }).count();
// @ts-expect-error: the name in types is misspelt
ctx.csvFile<Order>('a', { types: { totl: 'number' } }).count();
// @ts-expect-error: total would be a bigint
ctx.csvFile<Order>('a', { types: { total: 'bigint' } }).count();
// @ts-expect-error: id would be a number
ctx.csvFile<Order>('a', { types: { id: 'number' }, inferTypes: true }).count();
// @ts-expect-error: the type has no such field
ctx.csvFile<Order>('a', { types: { total: 'number' } }).map((row) => row.totl);
