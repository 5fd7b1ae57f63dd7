// One query with two sources and three sinks. Usage: node stream-program.js SETTINGS
import { Context } from 'millrace';

const { url, brokers, topics, databaseUrl, folder } = JSON.parse(process.argv[2]);
const ctx = new Context({ url, maxAttempts: 10, defaultParallelism: 3 });
const [left, right] = [topics.left, topics.right].map((topic) =>
  ctx
    .kafkaStream({ brokers, topic, name: topics.left, from: 'earliest', batchIntervalMs: 200, maxBatchRows: 400 })
    .map(({ value }) => JSON.parse(value)),
);
const [time, key, id] = [(event) => event.at, (event) => event.key, (event) => event.id];
// No partition is ever taken for idle, so no row can be late.
const timing = { time, delayMs: 20, idleMs: 3_600_000 };

const matches = left
  .keyBy(key)
  .joinWithin(right.keyBy(key), { ...timing, withinMs: 7, how: 'full' })
  .map(([key, [a, b]]) => JSON.stringify([key, a?.id ?? null, b?.id ?? null]));
const sessions = left.sessionWindow({ ...timing, key, value: id, reduce: (a, b) => a + b, gapMs: 9 });
const counts = left.keyBy(key).mapWithState((key, events, state) => {
  state.set((state.value ?? 0) + events.length);
  return [{ key: JSON.stringify(key), added: events.length, total: state.value }];
});

await matches
  .saveToKafka({ brokers, topic: topics.matches, exactlyOnce: true })
  .and(sessions.saveAsObjectFile(folder), counts.saveToPostgres({ url: databaseUrl, table: 'counts' }))
  .start();
