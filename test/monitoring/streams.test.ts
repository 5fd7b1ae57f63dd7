/** What the API says about a stream that a registered job runs. */
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { brokers, createTopic } from '../connectors/user-topics.js';
import { api, eventually, fileCluster, newHold, submit } from '../doors/fixture.js';

const cluster = fileCluster({ env: { MILLRACE_JOBS: fileURLToPath(new URL('../streams/jobs.js', import.meta.url)) } });

test('cancelling its job leaves a stream stopped, and not interrupted', async () => {
  const [{ topic }, { folder }] = [await createTopic(1), newHold()];
  const becomes = (status: string) =>
    eventually(async () => expect((await api(cluster, `GET /streams/${topic}`)).body.status).toBe(status));
  const id = await submit(cluster, 'clicks', { brokers, topic, url: cluster.databaseUrl, table: 'unused', folder });
  await becomes('running');
  await api(cluster, `POST /jobs/${id}/cancel`);
  await becomes('stopped');
});
