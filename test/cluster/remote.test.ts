/** A driver's back end against a real scheduler, with tasks that the test scripts. */
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { BLOB_PART_BYTES, type JobOutput } from '#plan';
import { RemoteBackend } from '#remote';
import { Child } from '../infra/child.js';
import type { Cluster } from '../infra/cluster.js';
import { freePort, LOOPBACK } from '../infra/free-port.js';
import {
  closedAfterTest,
  driverOf,
  eventually,
  flatJob,
  outputsOf,
  planNode,
  proxied,
  startScheduler,
} from './fixture.js';
import { gate, rows, scriptedExecutor } from './scripted-executor.js';

let cluster: Cluster;
beforeAll(async () => void (cluster = await startScheduler()));
afterAll(() => cluster?.stop());

function expectEachPartitionOnce(outputs: JobOutput[], partitions: number) {
  expect(outputs.map(({ sequence }) => sequence)).toEqual([...Array(partitions + 1).keys()]);
  const committed = outputs.flatMap((output) => (output.type === 'committed' ? [output.partition] : []));
  expect(committed.sort((a, b) => a - b)).toEqual([...Array(partitions).keys()]);
  expect(outputs.at(-1)).toMatchObject({ end: { status: 'succeeded' } });
}

async function statusOf(job: string) {
  return (await cluster.query<{ status: string }>('SELECT status FROM jobs WHERE id = $1', [job]))[0]?.status;
}

/** An executor that finishes the first half of ten partitions at once, and the rest when `open` is called. */
async function halfwayExecutor() {
  const { opened, open } = gate();
  closedAfterTest(
    await scriptedExecutor(cluster, async ({ partition }) => (partition >= 5 && (await opened), rows(''))),
  );
  return open;
}

async function untilHalfway(context: string) {
  const stored = () => cluster.query('SELECT FROM job_outputs WHERE context = $1', [context]);
  await eventually(async () => expect(await stored()).toHaveLength(5));
}

test('blobs of any size come back as they went, until they are released', async () => {
  const driver = driverOf({ url: cluster.url });
  const small = Array.from({ length: 150 }, (_, index) => [`small-${index}`, randomBytes(index)] as const);
  const blobs = new Map<string, Buffer>([...small, ['large', randomBytes(2 * BLOB_PART_BYTES + 3)]]);
  await driver.upload(blobs);
  await driver.upload(blobs);
  for (const key of ['small-0', 'small-149', 'large'])
    expect(blobs.get(key)!.equals((await driver.readBlob(key))!)).toBe(true);
  await driver.release({ nodes: [], blobs: ['large'] });
  expect(await driver.readBlob('large')).toBeUndefined();
});

test('a job submitted twice runs once, and both readers get all of it', async () => {
  closedAfterTest(await scriptedExecutor(cluster, () => rows('')));
  const driver = driverOf({ url: cluster.url });
  const outputs = await outputsOf(await driver.submit(flatJob(1, 300)));
  expectEachPartitionOnce(outputs, 300);
  expect(await outputsOf(await driver.submit(flatJob(1, 300)))).toEqual(outputs);
  expect(await cluster.query('SELECT FROM task_attempts WHERE job = $1', [`${driver.context}.1`])).toHaveLength(300);
});

test('a reader that lags by more than the scheduler holds for it misses nothing', async () => {
  const text = 'x'.repeat(200_000);
  closedAfterTest(await scriptedExecutor(cluster, ({ partition }) => rows(text + partition)));
  const driver = driverOf({ url: cluster.url });
  const updates = await driver.submit(flatJob(1, 150));
  await eventually(async () => expect(await statusOf(`${driver.context}.1`)).toBe('succeeded'));
  const outputs = await outputsOf(updates);
  expectEachPartitionOnce(outputs, 150);
  const intact = (it: JobOutput) =>
    it.type === 'ended' || (it.rows as { inline: string }).inline === text + it.partition;
  expect(outputs.every(intact)).toBe(true);
});

test('a driver that is cut off is warned, and then resumes where it was', async () => {
  const finish = await halfwayExecutor();
  const proxy = await proxied(cluster.url);
  const warnings: string[] = [];
  const driver = driverOf({ url: proxy.url, onWarning: (message) => warnings.push(message) });
  const outputs = outputsOf(await driver.submit(flatJob(1, 10)));
  await untilHalfway(driver.context);
  proxy.refuse();
  finish();
  await eventually(() => expect(warnings).toEqual([expect.stringContaining('Waiting for the scheduler')]));
  proxy.restore();
  expectEachPartitionOnce(await outputs, 10);
});

test('a leader that loses its database connection rebuilds itself, and the job goes on', async () => {
  const finish = await halfwayExecutor();
  const driver = driverOf({ url: cluster.url });
  const outputs = outputsOf(await driver.submit(flatJob(1, 10)));
  await untilHalfway(driver.context);
  const [{ epoch }] = await cluster.query<{ epoch: number }>('SELECT epoch FROM leadership');
  await cluster.query(
    'SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()',
  );
  finish();
  expectEachPartitionOnce(await outputs, 10);
  expect(await cluster.query('SELECT epoch FROM leadership')).toEqual([{ epoch: epoch + 1 }]);
});

test('cancelling ends one job, and closing ends the rest', async () => {
  const driver = driverOf({ url: cluster.url });
  const [first, second] = [await driver.submit(flatJob(1, 1)), await driver.submit(flatJob(2, 1))];
  const cancelled = [{ type: 'ended', sequence: 0, end: { status: 'cancelled' } }];
  await driver.cancel(1);
  expect(await outputsOf(first)).toEqual(cancelled);
  expect(await statusOf(`${driver.context}.2`)).toBe('running');
  const reading = outputsOf(second);
  await driver.close();
  expect(await reading).toEqual(cancelled);
  expect(await statusOf(`${driver.context}.2`)).toBe('cancelled');
});

test('a job whose context the scheduler closed gives that as the reason', async () => {
  const driver = driverOf({ url: cluster.url });
  const updates = await driver.submit(flatJob(1, 1));
  await fetch(`${cluster.url}/api/v1/contexts/${driver.context}`, { method: 'DELETE' });
  await expect(outputsOf(updates)).rejects.toMatchObject({ code: 'MILLRACE_UNKNOWN_CONTEXT' });
});

test('a release that an outage held up comes before the next upload', async () => {
  const proxy = await proxied(cluster.url);
  const driver = driverOf({ url: proxy.url });
  const bytes = new Uint8Array([7]);
  await driver.upload(new Map(Object.entries({ again: bytes, gone: bytes })));
  proxy.refuse();
  await driver.release({ nodes: [], blobs: ['again', 'gone'] });
  proxy.restore();
  await driver.upload(new Map([['again', bytes]]));
  expect([await driver.readBlob('again'), await driver.readBlob('gone')]).toEqual([Buffer.from(bytes), undefined]);
});

test('a plan that the scheduler refuses rejects with its reason', async () => {
  const orphan = planNode(2, { dependencies: [{ kind: 'same', parent: 1 }] });
  await expect(driverOf({ url: cluster.url }).revise([orphan])).rejects.toMatchObject({
    code: 'MILLRACE_INVALID_PLAN',
    message: expect.stringContaining('comes before its parent'),
  });
});

test('a context that is never closed lets its process exit', async () => {
  const program = `
    const { RemoteBackend } = await import(${JSON.stringify(new URL('../../dist/libs/remote/src/index.js', import.meta.url))});
    await new RemoteBackend({ url: process.argv[1] }).submit(${JSON.stringify(flatJob(1, 1))});
    console.log('submitted');`;
  const child = new Child('driver', process.execPath, ['--input-type=module', '-e', program, cluster.url]);
  onTestFinished(() => child.stop());
  await child.succeeded();
  expect(child.output()).toBe('submitted');
});

test('the first scheduler in a list may be down', async () => {
  const down = await proxied(cluster.url);
  down.refuse();
  const driver = driverOf({ url: `${down.url}, ${cluster.url}` });
  expect(await outputsOf(await driver.submit(flatJob(1, 0)))).toMatchObject([{ end: { status: 'succeeded' } }]);
});

test('an address that refuses, stays silent or is some other server is one clear error', async () => {
  const [refusing, silent] = [await proxied(cluster.url), await proxied(cluster.url)];
  refusing.refuse();
  silent.blackHole();
  const port = await freePort();
  const stranger = createServer((_request, response) => response.end('<html>'));
  await once(stranger.listen(port, LOOPBACK), 'listening');
  onTestFinished(() => void stranger.close());
  const cases = {
    [refusing.url]: 'ECONNRESET',
    [silent.url]: 'no answer',
    [`http://${LOOPBACK}:${port}`]: 'other than',
  };
  const checks = Object.entries(cases).map(([url, reason]) =>
    expect(driverOf({ url }).submit(flatJob(1, 1))).rejects.toMatchObject({
      code: 'MILLRACE_SCHEDULER_UNREACHABLE',
      message: expect.stringMatching(`${new URL(url).host}.*${reason}`),
    }),
  );
  await Promise.all(checks);
});

test('a bad URL or token is refused at once, and not repeated', () => {
  const { url } = cluster;
  const badUrls = ['', 'hunter2:7070', `${url},`, url.replace('//', '//me:hunter2@'), `${url}/?token=hunter2`];
  for (const options of [...badUrls.map((bad) => ({ url: bad })), { url, token: 'hunter2\n' }]) {
    expect(() => new RemoteBackend(options)).toThrow(
      expect.objectContaining({ code: 'MILLRACE_INVALID_SETTING', message: expect.not.stringContaining('hunter2') }),
    );
  }
});
