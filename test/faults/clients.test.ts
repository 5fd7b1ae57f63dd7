import { expect, onTestFinished, test } from 'vitest';
import { folderWith } from '../deploy/command.js';
import { Child } from '../infra/child.js';
import { COMMAND } from '../infra/cluster.js';
import { eventually } from './gate.js';
import { connect, ownCluster } from './scene.js';
import { storedRows } from './stored-rows.js';
import { expectedAnswer, runWorkload } from './workload.js';

const ENDLESS_JOB = `
  import { Context } from 'millrace';
  const ctx = new Context();
  const big = ctx.broadcast('x'.repeat(1_000_000));
  const cached = ctx.range(0, 100, 1, 2).map((n) => [n % 5, big.value.length]).reduceByKey((a, b) => a + b).cache();
  await cached.count();
  await cached.foreach(() => {
    console.log('Spinning.');
    for (;;);
  });`;

test("when a dead client's lease ends, its job is stopped and all that it stored is freed", async () => {
  const cluster = await ownCluster({ executors: 1, env: { MILLRACE_CONTEXT_LEASE_MS: '4000' } });
  const client = new Child('client', process.execPath, [COMMAND, 'run', '--url', cluster.url, 'job.mjs'], {
    cwd: folderWith({ 'job.mjs': ENDLESS_JOB }),
  });
  onTestFinished(() => client.stop('SIGKILL'));
  await eventually(() => expect(cluster.executors[0].output(), client.output()).toContain('Spinning.'));
  expect(Object.keys(await storedRows(cluster))).toEqual(
    expect.arrayContaining(['contexts', 'plan_nodes', 'map_outputs', 'cache_blocks', 'blobs']),
  );

  await client.stop('SIGKILL');

  await eventually(async () => expect(await storedRows(cluster)).toEqual({}));
  const jobs = await cluster.query('SELECT status FROM jobs ORDER BY started_at');
  expect(jobs).toEqual([{ status: 'succeeded' }, { status: 'cancelled' }]);
  // The only slot was in an endless loop.
  expect(await runWorkload(connect(cluster.url))).toEqual(expectedAnswer());
});
