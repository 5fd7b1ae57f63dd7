import { expect, test } from 'vitest';
import { attemptsOf, connect, holdJob, ownCluster } from './scene.js';

test('a job outlasts its scheduler being killed, and the tasks that ended meanwhile do not run again', async () => {
  const cluster = await ownCluster();
  const job = await holdJob(connect(cluster.url));
  await cluster.scheduler.stop('SIGKILL');
  job.gate.open();
  await cluster.addScheduler(cluster.scheduler.port);
  await job.endsExactly();
  expect((await attemptsOf(cluster)).filter(({ attempt }) => attempt > 0)).toEqual([]);
});

test('a standby takes over from a killed scheduler, and the waiting client follows it', async () => {
  const cluster = await ownCluster();
  const standby = await cluster.addScheduler();
  const job = await holdJob(connect(`${cluster.url},${standby.url}`));
  expect((await fetch(`${standby.url}/health`)).status).toBe(503);
  await cluster.scheduler.stop('SIGKILL');
  await job.endsExactly();
  expect((await attemptsOf(cluster)).filter(({ attempt }) => attempt > 0)).toEqual([]);
});
