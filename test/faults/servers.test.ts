import { expect, onTestFinished, test } from 'vitest';
import { startProxy } from '../infra/proxy.js';
import { jobOutlasts } from './outage.js';
import { useOwnServers } from './own-servers.js';
import { connect, holdJob, ownCluster } from './scene.js';

const servers = useOwnServers();

test('a job outlasts a restart of Kafka', () =>
  jobOutlasts(servers(), /Waiting for Kafka/, () => servers().kafka.stop()));

test('a job outlasts a restart of Postgres', () =>
  jobOutlasts(servers(), /Waiting for Postgres/, () => servers().postgres.stop()));

test('a job outlasts the cutting of every connection, again at each step of its progress', async () => {
  const cluster = await ownCluster({}, servers());
  const front = await startProxy(cluster.scheduler.port);
  onTestFinished(front.stop);
  const cutAll = (): void => [front, ...servers().proxies].forEach((proxy) => proxy.cut());
  let [completed, cuts] = [0, 0];
  const job = await holdJob(connect(`http://${front.address}`), 2, (gate) => ({
    second: gate.hold,
    onProgress({ completedTasks }) {
      if (completedTasks < completed + 3) return;
      completed = completedTasks;
      cuts++;
      cutAll();
    },
  }));
  cutAll();
  await job.endsExactly();
  expect(cuts).toBeGreaterThan(0);
});
