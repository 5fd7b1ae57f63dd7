import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { brokers, createTopic } from '../connectors/user-topics.js';
import { api, ended, eventually, fileCluster, newHold, submit } from '../requests/fixture.js';
import { Child } from '../infra/child.js';
import { uniqueName } from '../infra/namespace.js';

const JOBS = new URL('../streams/jobs.js', import.meta.url);
const PAGES = 7;

const cluster = fileCluster({
  executors: 2,
  slots: 1,
  env: { MILLRACE_JOBS: fileURLToPath(JOBS), MILLRACE_EXECUTOR_LEASE_MS: '3000', MILLRACE_TASK_PARTITIONS: '4' },
});

/** A producer that runs until `finish`, and a table that the stream adds to. */
async function clicks() {
  const [{ topic, send }, table] = [await createTopic(3), uniqueName()];
  await cluster.query(`CREATE TABLE ${table} (page int, total int, added int)`);
  let [produced, producing] = [0, true];
  const producer = (async () => {
    for (; producing; await sleep(20))
      await send(...Array.from({ length: PAGES }, () => JSON.stringify({ page: produced++ % PAGES })));
  })();
  onTestFinished(() => void (producing = false));
  const totals = () =>
    cluster.query(`SELECT sum(added)::int AS added, max(total) AS total FROM ${table} GROUP BY page`);
  return {
    send,
    params: { brokers, topic, url: cluster.databaseUrl, table },
    /** Until the table has what has been produced by now. */
    async flowing() {
      const wanted = produced / PAGES + 1;
      await eventually(async () => expect((await totals())[0]?.total).toBeGreaterThanOrEqual(wanted));
    },
    async finish() {
      producing = false;
      await producer;
      const each = produced / PAGES;
      await eventually(async () =>
        expect((await totals()).map(({ total }) => total >= each)).toEqual(Array(PAGES).fill(true)),
      );
      expect(await totals()).toEqual(Array(PAGES).fill({ added: each, total: each }));
    },
  };
}

test('the totals are exact after the driver, an executor and the scheduler are each killed', async () => {
  const [{ params, flowing, finish }, { folder, drivers }] = [await clicks(), newHold()];
  const id = await submit(cluster, 'clicks', { ...params, folder });
  // More often than a job that makes no progress may crash.
  for (let kills = 0; kills < 5; kills++) {
    await flowing();
    await flowing();
    process.kill(drivers().at(-1)!, 'SIGKILL');
    await eventually(() => expect(drivers()).toHaveLength(kills + 2));
  }
  await flowing();
  await cluster.executors[0].stop('SIGKILL');
  await flowing();
  await cluster.scheduler.stop('SIGKILL');
  const next = await cluster.addScheduler(cluster.scheduler.port);
  await eventually(() => expect(drivers()).toHaveLength(7));
  await flowing();
  // One that stops in good order does not wait for the stream, and hands it on.
  next.kill();
  expect(await next.exited).toEqual({ code: 0, signal: null });
  await cluster.addScheduler(cluster.scheduler.port);
  await flowing();
  await finish();
  expect((await api(cluster, `GET /streams/${params.topic}`)).body).toMatchObject({ status: 'running', job: id });
  await api(cluster, `POST /jobs/${id}/cancel`);
  await eventually(async () =>
    expect((await api(cluster, `GET /streams/${params.topic}`)).body.status).toBe('stopped'),
  );
});

test('a bad message fails the job, which is not started again', async () => {
  const [{ params, send }, { folder, drivers }] = [await clicks(), newHold()];
  await send('not JSON');
  const job = await ended(cluster, await submit(cluster, 'clicks', { ...params, folder }));
  expect([job.status, job.error.code, drivers().length]).toEqual(['failed', 'MILLRACE_BAD_RECORD', 1]);
  expect((await api(cluster, `GET /streams/${params.topic}`)).body).toMatchObject({
    status: 'failed',
    error: job.error,
  });
});

test.each(['embedded', 'cluster'])("a program's own stream is exact after it is killed, %s", async (mode) => {
  const [{ params, flowing, finish, send }, { folder }] = [await clicks(), newHold()];
  const source = `import { Context } from 'millrace'; import { countClicks } from '${JOBS}';
    const ctx = new Context({ url: '${mode === 'cluster' ? cluster.url : ''}', workers: 1 });
    ctx.setCheckpointDir(${JSON.stringify(folder)});
    await countClicks(ctx, ${JSON.stringify(params)});`;
  let program: Child;
  onTestFinished(() => program.stop('SIGKILL'));
  for (let left = mode === 'cluster' ? 1 : 3; left >= 0; left--) {
    program = new Child('stream', process.execPath, ['--input-type=module', '-e', source], { env: { TMPDIR: folder } });
    await flowing();
    if (left > 0) await program.stop('SIGKILL');
  }
  await finish();
  await send('not JSON');
  expect((await program!.exited).code).toBe(1);
  expect(program!.output()).toContain('MILLRACE_BAD_RECORD');
});
