import { afterAll, beforeAll, expect, test } from 'vitest';
import { KafkaShuffleStore } from '#cluster-topics';
import type { ChunkAddress, ChunkOwner, TaskOutput, TaskSpec } from '#plan';
import type { Cluster } from '../infra/cluster.js';
import {
  closedAfterTest,
  driverOf,
  eventually,
  flatJob,
  outputsOf,
  proxied,
  shuffleJob,
  startScheduler,
} from './fixture.js';
import { gate, kafkaOf, rows, scriptedExecutor } from './scripted-executor.js';

const TABLES = ['contexts', 'plan_nodes', 'map_outputs', 'job_outputs', 'blobs', 'jobs', 'stages', 'task_attempts'];

let cluster: Cluster;
beforeAll(async () => {
  cluster = await startScheduler({ MILLRACE_CONTEXT_LEASE_MS: '3000', MILLRACE_HISTORY_RETENTION_MS: '0' });
});
afterAll(() => cluster?.stop());

async function tablesInUse() {
  const selects = TABLES.map((table) => `SELECT '${table}' AS name WHERE EXISTS (SELECT FROM ${table})`);
  return (await cluster.query<{ name: string }>(selects.join(' UNION ALL '))).map(({ name }) => name);
}

/** An executor whose map tasks each write one chunk, and then wait for `beforeReport`. */
async function shufflingExecutor(beforeReport: (task: TaskSpec) => Promise<void> | void = () => {}) {
  const store = closedAfterTest(new KafkaShuffleStore(kafkaOf(cluster)));
  const written = new Map<number, [ChunkOwner, ChunkAddress]>();
  async function run(task: TaskSpec): Promise<TaskOutput> {
    if (task.stage === task.job) return rows('');
    const owner = { context: task.context, shuffle: task.stage, map: task.partition };
    const [address] = await store.put(owner, [{ affinity: 0, bytes: new Uint8Array(1) }]);
    written.set(task.stage, [owner, address]);
    await beforeReport(task);
    return { kind: 'map', chunks: [[...address, 0, 0, 1, 0]], digest: 0 };
  }
  closedAfterTest(await scriptedExecutor(cluster, run));
  /** Asks through a new reader, which has nothing cached. */
  return async function isStored(shuffle: number) {
    const reader = new KafkaShuffleStore(kafkaOf(cluster));
    return reader
      .get(...written.get(shuffle)!)
      .then(Boolean)
      .finally(() => reader.close());
  };
}

test("a silent driver's context is closed and all of it freed, while a live driver's is kept", async () => {
  const isStored = await shufflingExecutor();
  const proxy = await proxied(cluster.url);
  const [silent, live] = [driverOf({ url: proxy.url }), driverOf({ url: cluster.url })];
  const blobs = new Map([['key', new Uint8Array(1)]]);
  for (const driver of [live, silent]) await driver.upload(blobs);
  await outputsOf(await silent.submit(shuffleJob(0, 1)));
  expect([await tablesInUse(), await isStored(1)]).toEqual([TABLES, true]);

  proxy.refuse();
  await eventually(async () => expect(await tablesInUse()).toEqual(['contexts', 'blobs']));
  await eventually(async () => expect(await isStored(1)).toBe(false));
  expect(await live.readBlob('key')).toHaveLength(1);
  await live.close();
  expect(await tablesInUse()).toEqual([]);

  proxy.restore();
  await expect(silent.submit(flatJob(3, 1))).rejects.toMatchObject({ code: 'MILLRACE_UNKNOWN_CONTEXT' });
  silent.reopen();
  expect(await outputsOf(await silent.submit(flatJob(3, 1)))).toHaveLength(2);
});

test('released chunks are deleted, but not those that are in an index or that a running map task wrote', async () => {
  const [writing, reporting] = [gate(), gate()];
  const isStored = await shufflingExecutor(async ({ stage }) => {
    if (stage !== 21) return;
    writing.open();
    await reporting.opened;
  });
  const driver = driverOf({ url: cluster.url });
  const release = (first: number) => driver.release({ nodes: [first, first + 1, first + 2], blobs: [] });
  const deleted = (shuffle: number) => eventually(async () => expect(await isStored(shuffle)).toBe(false));
  for (const first of [0, 10]) await outputsOf(await driver.submit(shuffleJob(first, 1)));
  await release(0);
  await deleted(1);
  expect(await isStored(11)).toBe(true);

  const slow = await driver.submit(shuffleJob(20, 1));
  await writing.opened;
  await release(10);
  await deleted(11);
  expect(await isStored(21)).toBe(true);
  reporting.open();
  await outputsOf(slow);
  await release(20);
  await deleted(21);
  await eventually(async () => expect(await tablesInUse()).toEqual(['contexts']));
});
