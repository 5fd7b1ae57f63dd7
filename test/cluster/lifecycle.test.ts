/** A scheduler's start, its standing by, and its stop. */
import { expect, inject, onTestFinished, test } from 'vitest';
import { Outbox, topicNames } from '#cluster-topics';
import type { Scheduler } from '../infra/cluster.js';
import { closedAfterTest, driverOf, eventually, flatJob, outputsOf, proxied, startScheduler } from './fixture.js';
import { gate, kafkaOf, rows, scriptedExecutor } from './scripted-executor.js';

async function healthOf({ url }: Scheduler) {
  const reply = await fetch(`${url}/health`);
  return [reply.status, await reply.json()];
}

const NOT_READY = [503, { status: 'unavailable', executors: 0 }];
const CLEAN_EXIT = { code: 0, signal: null };

/** Addresses of the shared servers that refuse connections until they are restored. */
async function absentServers() {
  const [firstBroker] = inject('servers').kafkaBrokers.split(',');
  const [kafka, postgres] = [await proxied(`kafka://${firstBroker}`), await proxied(inject('servers').databaseUrl)];
  for (const proxy of [kafka, postgres]) proxy.refuse();
  return { kafka, postgres };
}

test('it says which servers it waits for, stops cleanly meanwhile, and starts once they are up', async () => {
  const { kafka, postgres } = await absentServers();
  const cluster = await startScheduler({ MILLRACE_KAFKA_BROKERS: kafka.address });
  onTestFinished(() => cluster.stop());
  const databaseUrl = Object.assign(new URL(cluster.databaseUrl), { host: postgres.address });
  const [early, patient] = [
    cluster.scheduler,
    await cluster.addScheduler(undefined, { MILLRACE_DATABASE_URL: databaseUrl.href }),
  ];
  await eventually(() => {
    expect(early.output()).toContain(`Waiting for Kafka at ${kafka.address}`);
    expect(patient.output()).toContain(`Waiting for Postgres at ${postgres.address}`);
  });
  expect(await healthOf(patient)).toEqual(NOT_READY);
  early.kill('SIGTERM');
  expect(await early.exited).toEqual(CLEAN_EXIT);

  const submitting = driverOf({ url: patient.url }).submit(flatJob(1, 0));
  for (const proxy of [kafka, postgres]) proxy.restore();
  expect(await outputsOf(await submitting)).toMatchObject([{ end: { status: 'succeeded' } }]);
  expect(patient.output()).not.toContain(`:${databaseUrl.password}@`);
});

test('a standby is not healthy until the leader stops, and then finishes its job with the same attempts', async () => {
  const cluster = await startScheduler();
  onTestFinished(() => cluster.stop());
  const { opened, open } = gate();
  const started: string[] = [];
  closedAfterTest(await scriptedExecutor(cluster, async ({ id }) => (started.push(id), await opened, rows(''))));
  const healthy = [200, { status: 'ok', executors: 1 }];
  await eventually(async () => expect(await healthOf(cluster.scheduler)).toEqual(healthy));
  const standby = await cluster.addScheduler();
  await eventually(() => expect(standby.output()).toContain('Standing by'));
  expect(await healthOf(standby)).toEqual(NOT_READY);

  const outputs = outputsOf(await driverOf({ url: `${standby.url},${cluster.url}` }).submit(flatJob(1, 3)));
  await eventually(() => expect(started).toHaveLength(3));
  cluster.scheduler.kill('SIGTERM');
  expect(await cluster.scheduler.exited).toEqual(CLEAN_EXIT);
  await eventually(async () => expect(await healthOf(standby)).toEqual(healthy));

  const stranger = closedAfterTest(new Outbox(kafkaOf(cluster), topicNames(cluster.topicPrefix).events));
  for (const junk of [null, { type: 'status' }, { type: 'left', executor: 'e', version: 999 }]) stranger.post(0, junk);
  await eventually(() => expect(standby.output()).toContain('whose version is not valid'));
  open();
  expect((await outputs).map(({ type }) => type)).toEqual(['committed', 'committed', 'committed', 'ended']);
  const attempts = await cluster.query<{ id: string }>(`SELECT id FROM task_attempts WHERE status = 'succeeded'`);
  expect(attempts.map(({ id }) => id).sort()).toEqual(started.sort());
});
