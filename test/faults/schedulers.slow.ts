import { expect, test } from 'vitest';
import { eventually } from './gate.js';
import { attemptsOf, connect, holdJob, ownCluster } from './scene.js';
import { expectedAnswer, runWorkload } from './workload.js';

const healthOf = async (url: string): Promise<number> => (await fetch(`${url}/health`)).status;

test('a frozen leader is replaced, changes nothing when it wakes, and can lead again later', async () => {
  const cluster = await ownCluster();
  const [frozen, standby] = [cluster.scheduler, await cluster.addScheduler()];
  const ctx = connect(`${frozen.url},${standby.url}`);
  const job = await holdJob(ctx);

  frozen.kill('SIGSTOP');
  job.gate.open();
  await eventually(async () => expect(await healthOf(standby.url)).toBe(200));
  frozen.kill('SIGCONT');
  await job.endsExactly();

  await eventually(async () => expect(await healthOf(frozen.url)).toBe(503));
  const succeeded = (await attemptsOf(cluster, 'succeeded')).map(({ stage, partition }) => `${stage}/${partition}`);
  expect(succeeded).toEqual([...new Set(succeeded)]);

  await standby.stop();
  expect(await runWorkload(ctx)).toEqual(expectedAnswer());
});

test('a job outlasts the scheduler and every executor being killed together', async () => {
  const cluster = await ownCluster();
  const job = await holdJob(connect(cluster.url));
  await Promise.all([cluster.scheduler, ...cluster.executors].map((child) => child.stop('SIGKILL')));
  await cluster.addScheduler(cluster.scheduler.port);
  await cluster.addExecutor();
  await job.endsExactly();
  expect(await attemptsOf(cluster, 'lost')).toHaveLength(2);
});
