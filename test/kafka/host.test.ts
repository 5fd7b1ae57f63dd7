/** An application may share our copy of kafkajs, and must find it as it was. */
import { expect, test } from 'vitest';
import { brokers, createTopic } from '../connectors/user-topics.js';
import { runProgram } from '../embedded/program.js';

/** `describeKafkajs()` gives the source of all that each of its files exports, with tables and prototypes. */
const describing = `
  import { createRequire } from 'node:module';
  import { readdirSync } from 'node:fs';
  import { dirname, join } from 'node:path';
  const folder = join(dirname(createRequire(${JSON.stringify(import.meta.url)}).resolve('kafkajs')), 'src');
  function describeKafkajs() {
    const load = createRequire(folder);
    const sourceOf = (value, depth) => {
      if (Object(value) !== value) return String(value);
      const inside = depth === 0 ? [] : Object.entries(Object.getOwnPropertyDescriptors(value));
      const own = typeof value === 'function' ? String(value) : '';
      return [own, ...inside.map(([name, { value, get }]) => name + sourceOf(value ?? get, depth - 1))].join();
    };
    const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith('.js'));
    return Object.fromEntries(files.map((file) => [file, sourceOf(load(join(folder, file)), 3)]));
  }`;

test('saving, reading and streaming leave kafkajs unchanged, in the driver and in a task', async () => {
  const forEver = { 'retention.ms': '-1' };
  const [source, sink] = [await createTopic(1, forEver), await createTopic(1, forEver)].map(({ topic }) => ({
    brokers,
    topic,
  }));
  const program = `${describing}
    const untouched = describeKafkajs();
    const changesIn = (now) => Object.keys(untouched).filter((file) => now[file] !== untouched[file]);
    const ctx = new (await import('millrace')).Context({ workers: 1 });
    ctx.setCheckpointDir('state');
    const [source, sink] = ${JSON.stringify([source, sink])};
    await ctx.parallelize([{ value: 'mill', timestamp: 0 }]).saveToKafka(source);
    const query = await ctx.kafkaStream({ ...source, name: 'copy', from: 'earliest' })
      .saveToKafka({ ...sink, exactlyOnce: true })
      .start();
    await query.processAllAvailable();
    await query.stop();
    // A transaction shows a moment after it commits.
    while (await ctx.kafkaTopic(sink).isEmpty());
    const [[value, timestamp, inTask]] = await ctx.kafkaTopic(sink)
      .map(({ value, timestamp }) => [value, timestamp, describeKafkajs()])
      .collect();
    await ctx.close();
    const [driver, task] = [changesIn(describeKafkajs()), changesIn(inTask)];
    // This shows that a change would be seen.
    createRequire(folder)('kafkajs/src/network/requestQueue').prototype.push = () => {};
    console.log(JSON.stringify({ value, timestamp, driver, task, seen: changesIn(describeKafkajs()) }));`;
  const { code, stdout, stderr } = await runProgram(program);
  expect(code, stderr).toBe(0);
  const seen = ['network/requestQueue/index.js'];
  expect(JSON.parse(stdout)).toEqual({ value: 'mill', timestamp: 0, driver: [], task: [], seen });
});
