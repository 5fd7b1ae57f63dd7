/** What a stream stored in format 1 must always resume. Never write `format-1.json` again: add a file for a new format. */
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch, testContext } from '../conformance/fixture.js';
import { add, bag } from '../conformance/observe.js';
import { brokers, createTopic } from '../connectors/user-topics.js';

const files = JSON.parse(readFileSync(new URL('format-1.json', import.meta.url), 'utf8'));

test('a stream with every kind of state, and a batch that was planned, resumes', async () => {
  const { topic, send } = await createTopic();
  await send('a 1', 'b 2', 'a 3', 'a 4', 'c 20');
  const stored = Object.entries<string | object>(files).map(([name, content]) => [
    `streams/kept/${name}`,
    typeof content === 'string' ? Buffer.from(content, 'base64') : JSON.stringify(content).replace('TOPIC', topic),
  ]);
  const ctx = testContext();
  ctx.setCheckpointDir(scratch(Object.fromEntries(stored)));
  const rows = ctx.kafkaStream({ brokers, topic, name: 'kept', from: 'earliest' }).map(({ value }) => value.split(' '));
  const ones = rows.map(([key]) => [key, 1]);
  const totals = ones.updateStateByKey((values, total = 0) => total + values.length).map((it) => `total ${it}`);
  const recent = ones.reduceByKeyAndWindow(add, 10_000_000).map((it) => `recent ${it}`);
  const closed = rows
    .windowByEventTime({ time: ([, at]) => Number(at), key: ([key]) => key, windowMs: 10 })
    .map(({ key, value }) => `closed ${key},${value.length}`);
  const batches = {};
  const query = await totals
    .union(recent)
    .union(closed)
    .foreachBatch(async (rdd, { batchId }) => (batches[batchId] = bag(await rdd.collect()).join(' ')))
    .start();
  await query.processAllAvailable();
  expect(batches[1]).toBe('recent a,3 recent b,1 total a,3 total b,1');
  expect(Object.values(batches).join()).toMatch(/closed a,3 closed b,1 .*total a,3 total b,1 total c,1/);
});
