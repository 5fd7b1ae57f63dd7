// Counts the clicks on each page as they arrive: node examples/clicks-per-page.js [TOPIC]
// It needs MILLRACE_KAFKA_BROKERS, as `npm run cluster` prints it. A second run goes on from the first one's totals.
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Kafka, logLevel, Partitioners } from 'kafkajs';
import { Context } from 'millrace';

const [topic = 'clicks'] = process.argv.slice(2);
const brokers = process.env.MILLRACE_KAFKA_BROKERS?.split(',');
if (!brokers) {
  console.error('Set MILLRACE_KAFKA_BROKERS. `npm run cluster` starts a broker, and prints its address.');
  process.exit(1);
}

// A stand-in for your site: each run adds a hundred clicks, over two seconds.
const kafka = new Kafka({ brokers, logLevel: logLevel.NOTHING, retry: { retries: 10 } });
const [admin, producer] = [kafka.admin(), kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner })];
await Promise.all([admin.connect(), producer.connect()]);
await admin.createTopics({ topics: [{ topic, numPartitions: 2 }], waitForLeaders: false });

const ctx = new Context();
// Offsets belong to one broker's topic, and `npm run cluster` starts a new broker each time.
ctx.setCheckpointDir(join(tmpdir(), `millrace-example-${(await admin.describeCluster()).clusterId}`));
const query = await ctx
  .kafkaStream({ brokers, topic, name: `${topic}-per-page`, from: 'earliest', batchIntervalMs: 500 })
  .map((message) => [JSON.parse(message.value).page, 1])
  .updateStateByKey((values, total = 0) => total + values.length)
  .foreachBatch(async (totals, { batchId }) => {
    const pages = await totals.sortByKey().collect();
    console.log(`batch ${batchId}: ${pages.map(([page, total]) => `${page} ${total}`).join(', ')}`);
  })
  .start();

for (let round = 0; round < 20; round++) {
  const pages = ['/', '/', '/', '/docs', '/pricing'];
  await producer.send({ topic, messages: pages.map((page) => ({ value: JSON.stringify({ page }) })) });
  await new Promise((resolve) => setTimeout(resolve, 100));
}

await query.processAllAvailable();
await query.stop();
await Promise.all([ctx.close(), admin.disconnect(), producer.disconnect()]);
