// Counts a topic's values with mapWithState, in one run for each of its parent's messages, and reports on each run.
import { Context } from 'millrace';

const { brokers, topic, url, folder, memoryLimitMb } = JSON.parse(process.argv[2]);
const ctx = new Context({ url, progress: false, memoryLimitMb });
ctx.setCheckpointDir(folder);

const heapMb = () => (globalThis.gc(), process.memoryUsage().heapUsed / 2 ** 20);

process.on('message', async ({ maxBatchRows }) => {
  const [batches, heaps] = [new Map(), []];
  const note = () => query.progress.batches.forEach((batch) => batches.set(batch.batchId, batch));
  let repeats = 0;
  const query = await ctx
    .kafkaStream({ brokers, topic, name: topic, from: 'earliest', maxBatchRows })
    .map(({ value }) => [value, 1])
    .mapWithState((_key, values, state) => {
      const before = state.value ?? 0;
      state.set(before + values.length);
      return before + values.length > 1 ? [values.length - Number(before === 0)] : undefined;
    })
    .foreachBatch(async (rdd, { batchId }) => {
      repeats += await rdd.sum();
      if (batchId % 20 === 0) note();
      if (maxBatchRows > 1000) heaps.push(heapMb());
    })
    .start();
  await query.processAllAvailable();
  await query.stop();
  note();
  process.send({ batches: [...batches.values()], repeats, heaps, state: query.progress.state });
});
