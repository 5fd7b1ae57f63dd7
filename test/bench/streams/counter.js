// Counts the clicks on each page of a topic, with plain kafkajs or with a stream. Its parent tells it when to stop.
import { setTimeout as sleep } from 'node:timers/promises';

const { contender, brokers, topic, url, folder, from, options } = JSON.parse(process.argv[2]);
const pageOf = (value) => JSON.parse(value).page;

/** For each batch: when it was counted, and the offsets that it reached. */
const marks = [];
let [rows, totals] = [0, new Map()];

async function plain() {
  const { Kafka, logLevel } = (await import('kafkajs')).default;
  const kafka = new Kafka({ brokers: brokers.split(','), logLevel: logLevel.NOTHING });
  const consumer = kafka.consumer({ groupId: crypto.randomUUID(), maxWaitTimeInMs: 100 });
  await consumer.connect();
  await consumer.subscribe({ topic, fromBeginning: from === 'earliest' });
  const joined = new Promise((resolve) => consumer.on(consumer.events.GROUP_JOIN, resolve));
  void consumer.run({
    async eachBatch({ batch: { partition, messages } }) {
      for (const { value } of messages) {
        const page = pageOf(value.toString());
        totals.set(page, (totals.get(page) ?? 0) + 1);
      }
      rows += messages.length;
      marks.push({ at: Date.now(), offsets: [{ partition, to: Number(messages.at(-1).offset) + 1 }] });
    },
  });
  await joined;
  return () => consumer.disconnect();
}

async function stream() {
  const { Context } = await import('millrace');
  const ctx = new Context({ url, progress: false });
  ctx.setCheckpointDir(folder);
  const planned = new Map();
  const query = await ctx
    .kafkaStream({ brokers, topic, name: crypto.randomUUID(), from, batchIntervalMs: 200, ...options })
    .map((message) => [pageOf(message.value), 1])
    .updateStateByKey((values, total = 0) => total + values.length)
    .foreachBatch(async (rdd, { batchId, offsets }) => {
      totals = await rdd.collectAsMap();
      planned.set(batchId, offsets);
    })
    .start();
  // A batch counts once it is committed.
  void (async () => {
    for (; query.progress.status === 'running'; await sleep(50)) {
      for (const { batchId, endedAt, durationMs, rows: count } of query.progress.batches) {
        if (batchId !== marks.length) continue;
        marks.push({ at: Date.parse(endedAt), durationMs, offsets: options?.maxBatchRows ? [] : planned.get(batchId) });
        planned.delete(batchId);
        rows += count;
      }
    }
  })();
  return () => query.stop().then(() => ctx.close());
}

const stop = await (contender === 'kafkajs' ? plain() : stream());
process.send({ startedAt: Date.now() });
process.on('message', async ({ untilRows, end }) => {
  while (rows < untilRows) await sleep(20);
  globalThis.gc();
  process.send({
    marks: end ? marks : marks.slice(-100),
    totals: [...totals],
    heapMb: process.memoryUsage().heapUsed / 2 ** 20,
  });
  if (end) await stop().then(() => process.exit());
});
