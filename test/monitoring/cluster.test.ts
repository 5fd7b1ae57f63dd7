import { afterAll, beforeAll, expect, test } from 'vitest';
import { api, eventually, fileCluster, newHold, outcomeOf, submit } from '../requests/fixture.js';
import type { Child } from '../infra/child.js';
import { freePort } from '../infra/free-port.js';
import { scratchFolder } from '../infra/leftovers.js';
import { PROGRAM, testExplanations } from './explained.js';
import { metricsAt } from './scrape.js';
import { dashboardOf, startWatched } from './watched.js';

const healthPort = await freePort();
const executorUrl = `http://127.0.0.1:${healthPort}`;
const cluster = fileCluster({ env: { MILLRACE_HEALTH_PORT: String(healthPort) } });
const folder = scratchFolder('monitoring');
let program: Child;
beforeAll(() => void (program = startWatched(['--url', cluster.url, PROGRAM, folder.path])));
afterAll(() => program.stop().then(folder.remove));

const linesOf = (child: Child) =>
  child
    .output()
    .split('\n')
    .filter((line) => line.startsWith('{'))
    .map((line) => JSON.parse(line));

test("--ui gives the cluster's address, and the metrics show what runs", async () => {
  expect(await dashboardOf(program)).toBe(cluster.url);
  await eventually(() => expect(cluster.executors[0].output()).toContain('still here'));
  expect(await metricsAt(cluster.url)).toMatchObject({
    millrace_leading: 1,
    'millrace_executors{status="ready"}': 1,
    millrace_slots: 2,
    millrace_tasks: 1,
    'millrace_jobs{kind="action",status="running"}': 1,
    'millrace_jobs{kind="registered",status="queued"}': 0,
  });
  expect((await api(cluster, 'GET /storage')).body.shuffleTopic).toEqual({
    name: `${cluster.topicPrefix}.shuffle`,
    partitions: 2,
    chunks: expect.toSatisfy((count) => count >= 2),
  });
});

testExplanations(cluster);

test('the scheduler and the executor count the same work', async () => {
  expect((await program.exited).code).toBe(3);
  const [scheduler, executor] = [await metricsAt(cluster.url), await metricsAt(executorUrl)];
  expect(scheduler).toMatchObject({
    'millrace_jobs_ended_total{kind="action",status="succeeded"}': 5,
    'millrace_jobs_ended_total{kind="action",status="failed"}': 1,
    'millrace_jobs_ended_total{kind="action",status="cancelled"}': 1,
    'millrace_job_duration_seconds_count{kind="action"}': 7,
    'millrace_task_attempts_total{status="failed"}': 2,
    'millrace_task_attempts_total{status="succeeded"}':
      executor['millrace_executor_attempts_total{outcome="succeeded"}'],
    'millrace_shuffle_bytes_total{direction="write"}':
      executor['millrace_executor_shuffle_bytes_total{direction="write"}'],
  });
  expect(scheduler['millrace_shuffle_bytes_total{direction="write"}']).toBeGreaterThan(0);
  expect(executor).toMatchObject({ millrace_executor_ready: 1, millrace_executor_slots: 2 });
  for (const metrics of [scheduler, executor]) expect(metrics.process_resident_memory_bytes).toBeGreaterThan(0);
});

test('both logs give the ids of a task that failed', async () => {
  const [{ id: jobId, place }] = (await api(cluster, 'GET /jobs?status=failed')).body.jobs;
  const [{ id: task }] = (await api(cluster, `GET /jobs/${jobId}/stages/${place.stage}/attempts`)).body.attempts;
  const line = expect.objectContaining({ msg: 'A task failed.', jobId, stage: place.stage, task });
  expect(linesOf(cluster.executors[0])).toContainEqual(line);
  expect(linesOf(cluster.scheduler)).toContainEqual(line);
  expect(linesOf(cluster.scheduler)).toContainEqual(expect.objectContaining({ msg: 'An action failed.', jobId }));
});

test('a registered job is counted, and logged under its id', async () => {
  const { id } = await outcomeOf(cluster, 'prints', { text: 'hello' });
  await eventually(async () => {
    expect((await metricsAt(cluster.url))['millrace_jobs_ended_total{kind="registered",status="succeeded"}']).toBe(1);
    expect(linesOf(cluster.scheduler)).toContainEqual(expect.objectContaining({ msg: 'hello', jobId: id }));
  });
});

test('a standby serves metrics, with a token if it has one, and readable logs', async () => {
  const env = { MILLRACE_TOKEN: 'may-write', MILLRACE_READ_TOKEN: 'may-read', MILLRACE_LOG_FORMAT: 'pretty' };
  const standby = await cluster.addScheduler(undefined, env);
  expect((await fetch(`${standby.url}/metrics`)).status).toBe(401);
  const metrics = await metricsAt(standby.url, { authorization: 'Bearer may-read' });
  expect([metrics.millrace_leading, metrics.millrace_slots]).toEqual([0, undefined]);
  await eventually(() => expect(standby.output()).toMatch(/^\[[\d:.]+\] INFO: Standing by/m));
  await standby.stop();
});

test('an executor that drains is live and not ready', async () => {
  const statuses = () =>
    Promise.all(['', '/live'].map(async (it) => (await fetch(`${executorUrl}/health${it}`)).status));
  expect(await statuses()).toEqual([200, 200]);
  const hold = newHold();
  await submit(cluster, 'held', { folder: hold.folder });
  await hold.reached();
  cluster.executors[0].kill();
  await eventually(async () => expect(await statuses()).toEqual([503, 200]));
  hold.open();
});
