/** A join, a session window and a keyed count, while a producer runs and each process is killed in turn. */
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Kafka, logLevel, Partitioners } from 'kafkajs';
import { Context } from 'millrace';
import { expect, inject, onTestFailed, onTestFinished, test, vi } from 'vitest';
import { Child } from '../infra/child.js';
import { scratchFolder } from '../infra/leftovers.js';
import { uniqueName } from '../infra/namespace.js';
import { useOwn } from '../infra/own.js';
import { startReplicatedKafka } from '../infra/replicated-kafka.js';
import { EVENT_MODELS, eventsOf, lastEvent, randomOf, spelt } from '../streams/models.js';
import { ownCluster } from './scene.js';

const PROGRAM = fileURLToPath(new URL('stream-program.js', import.meta.url));
const PARTITIONS = 3;
const kafka = useOwn(startReplicatedKafka, (it) => it.remove());

const eventually = (check) => vi.waitFor(check, { timeout: 150_000, interval: 300 });

/** Sends both sides' events, a few at a time, until `finish`, which gives what was sent. */
async function produce(brokers: string, topics: string[]) {
  const client = new Kafka({
    brokers: brokers.split(','),
    logLevel: logLevel.NOTHING,
    retry: { retries: 30, maxRetryTime: 1000 },
  });
  const [admin, producer] = [client.admin(), client.producer({ createPartitioner: Partitioners.DefaultPartitioner })];
  await Promise.all([admin.connect(), producer.connect()]);
  await admin.createTopics({
    topics: topics.map((topic) => ({ topic, numPartitions: PARTITIONS })),
    waitForLeaders: false,
  });
  await admin.disconnect();
  const sides = [0, 1].map((side) => eventsOf(randomOf(side + 1), 100_000, 15, 1e6 * side));
  const send = (side, events) =>
    producer.send({
      topic: topics[side],
      messages: events.map((event, at) => ({ partition: at % PARTITIONS, value: JSON.stringify(event) })),
    });
  let [sent, isOn] = [0, true];
  onTestFinished(() => ((isOn = false), producer.disconnect()));
  const sending = (async () => {
    for (; isOn; sent += 6, await sleep(100))
      for (const side of [0, 1]) await send(side, sides[side].slice(sent, sent + 6));
  })();
  return {
    sent: () => sent,
    async finish() {
      isOn = false;
      await sending;
      for (const side of [0, 1]) await send(side, Array(PARTITIONS).fill(lastEvent(-1 - side)));
    },
  };
}

test('a stream equals the same computation in batch, whatever is killed', { timeout: 900_000 }, async () => {
  const { brokers, nodes } = kafka();
  const cluster = await ownCluster({ executors: 2, slots: 1 }, { ...inject('servers'), kafkaBrokers: brokers });
  const [topics, folder] = [
    { left: uniqueName(), right: uniqueName(), matches: uniqueName() },
    scratchFolder('sessions'),
  ];
  onTestFinished(folder.remove);
  await cluster.query('CREATE TABLE counts (key text, added int, total int)');
  const producer = await produce(brokers, Object.values(topics));
  const settings = JSON.stringify({
    url: cluster.url,
    brokers,
    topics,
    databaseUrl: cluster.databaseUrl,
    folder: folder.path,
  });
  let driver = new Child('stream', process.execPath, [PROGRAM, settings]);
  onTestFinished(() => driver.stop('SIGKILL'));
  onTestFailed(() => console.error(driver.output()));
  const counted = async () => (await cluster.query('SELECT coalesce(sum(added), 0)::int AS n FROM counts'))[0].n;
  const flowing = async () => {
    const wanted = producer.sent() + 1;
    await eventually(async () => expect(await counted()).toBeGreaterThanOrEqual(wanted));
  };

  for (const afterMs of [0, 130, 260]) {
    await flowing();
    await sleep(afterMs);
    await driver.stop('SIGKILL');
    driver = new Child('stream', process.execPath, [PROGRAM, settings]);
  }
  for (const executor of cluster.executors.slice(0, 2)) {
    await flowing();
    await executor.stop('SIGKILL');
    await cluster.addExecutor();
  }
  await flowing();
  await cluster.scheduler.stop('SIGKILL');
  await cluster.addScheduler(cluster.scheduler.port);
  for (const node of nodes) {
    await flowing();
    await node.stop('SIGKILL');
    await flowing();
    await kafka().mend();
  }
  await producer.finish();

  // The producer may have sent a message twice while a broker was down, so the batch reads what the topics have.
  const ctx = new Context({ url: '' });
  onTestFinished(() => ctx.close());
  const rowsIn = (topic) => ctx.kafkaTopic({ brokers, topic }).map(({ value }) => JSON.parse(value));
  const [left, right] = [await rowsIn(topics.left).collect(), await rowsIn(topics.right).collect()];
  const matches = spelt(EVENT_MODELS['joinWithin full'].arrays(left, right));
  await eventually(async () => expect(await counted()).toBeGreaterThanOrEqual(left.length));
  await eventually(async () => expect(spelt(await rowsIn(topics.matches).collect())).toEqual(matches));
  expect(spelt(await ctx.objectFile(`${folder.path}/*`).collect())).toEqual(
    spelt(EVENT_MODELS['sessionWindow with reduce'].arrays(left)),
  );
  const counts = await ctx
    .parallelize(left)
    .keyBy(({ key }) => JSON.stringify(key))
    .countByKey();
  const totals = await cluster.query(
    'SELECT key, sum(added)::int AS added, max(total) AS total FROM counts GROUP BY key',
  );
  expect(spelt(totals)).toEqual(spelt([...counts].map(([key, count]) => ({ key, added: count, total: count }))));
  expect([driver.running, matches.length > 500]).toEqual([true, true]);
});
