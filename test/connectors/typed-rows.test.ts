import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import { testContext } from '../conformance/fixture.js';
import { framed, startMockRegistry } from '../infra/mock-registry.js';
import { rowsOf, sceneAt } from '../streams/scene.js';
import { newTable } from './user-tables.js';
import { brokers, createTopic } from './user-topics.js';

const schema = z.object({ n: z.number().max(8, 'too many') }).transform(({ n }) => n);

describe('a schema on Postgres', () => {
  test('names a row by its key, which it need not read', async () => {
    const { at, table } = await newTable('id int PRIMARY KEY, n int', 'SELECT n + 100, n FROM generate_series(1, 9) n');
    const ctx = testContext({ onWarning: () => {} });
    await expect(ctx.postgresTable({ ...at, schema }).count()).rejects.toMatchObject({
      cause: {
        code: 'MILLRACE_BAD_RECORD',
        message: expect.stringContaining(`${table}, the row with id = 109: it does not fit the schema (n: too many)`),
      },
    });
    expect(await ctx.postgresTable({ ...at, schema, skipMalformed: true }).collect()).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
    const keyless = ctx.postgresTable({ ...at, schema, columns: ['n'], partitions: 1 });
    await expect(keyless.count()).rejects.toThrow('row 9 of its range');
  });
});

describe('a schema on Kafka', () => {
  test('takes values as JSON, and passes tombstones', async () => {
    const [{ topic, send }, onWarning] = [await createTopic(), vi.fn()];
    await send({ key: 'k', value: '{"n":1}' }, '{"n":9}', '{', { key: 'gone', value: null });
    const ctx = testContext({ onWarning });
    await expect(ctx.kafkaTopic({ brokers, topic, schema }).count()).rejects.toThrow(
      `offset 1 of partition 0 of ${topic} is bad. Its value does not fit the schema (n: too many).`,
    );
    expect(await ctx.kafkaTopic({ brokers, topic, schema, skipMalformed: true }).collect()).toMatchObject([
      { key: 'k', value: 1, offset: 0 },
      { key: 'gone', value: null, offset: 3 },
    ]);
    expect(onWarning.mock.calls).toEqual([
      [expect.stringContaining(`Skipped 2 malformed records in ${topic}, from offset 1 of partition 0`)],
    ]);
  });

  test("takes a registry's values", async () => {
    const [{ topic, send }, registry] = [await createTopic(), await startMockRegistry()];
    onTestFinished(() => registry.stop());
    const id = registry.register('s', { schema: { type: 'record', name: 'R', fields: [{ name: 'n', type: 'int' }] } });
    await send({ value: framed(id, [6]) });
    const messages = testContext().kafkaTopic({ brokers, topic, schema, schemaRegistry: { url: registry.url } });
    expect(await messages.map(({ value }) => value).collect()).toEqual([3]);
  });

  test('stops a stream at a bad message, or sends it to the dead letters', async () => {
    const [{ topic, send, values }, dead] = [await sceneAt(''), await createTopic()];
    await send('{"n":1}', '{"n":9}', '{"n":0}', '{"n":2}');
    const throwing = schema.transform((n) => 4n / BigInt(n));
    await expect(rowsOf(values({ schema: throwing }))).rejects.toMatchObject({
      code: 'MILLRACE_BAD_RECORD',
      topic,
      offset: 1,
    });
    expect(await rowsOf(values({ schema: throwing, deadLetterTopic: dead.topic }))).toEqual([4n, 2n]);
    const letters = await testContext().kafkaTopic({ brokers, topic: dead.topic }).collect();
    expect(letters.map(({ value, headers }) => [value, headers['millrace-error']])).toEqual([
      ['{"n":9}', 'Its value does not fit the schema (n: too many).'],
      ['{"n":0}', 'The schema threw on its value (Division by zero).'],
    ]);
  });
});
