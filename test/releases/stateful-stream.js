// Uses only what the first release has. Usage: node stateful-stream.js BUILD FOLDER BROKERS TOPIC NAME
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

const [build, folder, brokers, topic, name] = process.argv.slice(2);
const { Context } = await import(pathToFileURL(join(build, 'dist/libs/millrace/src/index.js')));
const ctx = new Context({ defaultParallelism: 3 });
ctx.setCheckpointDir(folder);
const rows = ctx
  .kafkaStream({ brokers, topic, name, from: 'earliest', maxBatchRows: 20, batchIntervalMs: 100 })
  .map(({ value }) => [(value * 7) % 11, Number(value)]);
const timing = { time: ([, at]) => at, key: ([key]) => key % 4, value: ([, at]) => at, windowMs: 30, slideMs: 15 };
const sum = (a, b) => a + b;
const query = await rows
  .updateStateByKey((values, total = 0) => (total > 200 ? undefined : values.reduce(sum, total)))
  .union(rows.updateStateByKey((values, all = []) => [...all, ...values], { emit: 'updated', partitions: 2 }))
  .union(rows.windowByEventTime(timing))
  .union(rows.windowByEventTime({ ...timing, reduce: sum }))
  .foreachBatch(async (rdd, { batchId }) => console.log(batchId, JSON.stringify(await rdd.glom().collect())))
  .start();
await query.processAllAvailable();
await query.stop();
await ctx.close();
