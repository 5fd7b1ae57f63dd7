/** It measures time, so it needs a machine with nothing else to do, and stays out of `npm test`. */
import { expect, test } from 'vitest';
import { connect, holdJob, ownCluster } from './scene.js';

test("on default settings, a killed executor's task is running elsewhere within 10 s", async ({ annotate }) => {
  const defaults = { MILLRACE_TASK_PARTITIONS: undefined, MILLRACE_SHUFFLE_PARTITIONS: undefined };
  const cluster = await ownCluster({ slots: 'default', env: defaults });
  const job = await holdJob(connect(cluster.url), 1, (gate) => ({ second: (pairs) => gate.hold(pairs, 0) }));
  const [{ pid }] = await job.gate.reached(1);

  const killedAt = performance.now();
  cluster.executors.find((executor) => executor.pid === pid)!.kill('SIGKILL');
  await job.gate.reached(2);
  const seconds = (performance.now() - killedAt) / 1000;

  await annotate(`Running elsewhere after ${seconds.toFixed(1)} s.`);
  expect(seconds).toBeLessThan(10);
  await job.endsExactly();
});
