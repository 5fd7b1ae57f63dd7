import { ConfigResourceTypes } from 'kafkajs';
import { expect, test } from 'vitest';
import { ensureTopics, waitForTopics } from '#cluster-topics';
import { freePort, LOOPBACK } from '../infra/free-port.js';
import { bareFixture, eventually, never, sharedFixture, withAdmin, withTopics } from './fixture.js';

const sizes = { taskPartitions: 3, shufflePartitions: 5 };

test('racing schedulers create the topics once, and a later one leaves them as they are', async () => {
  const { settings, topics } = sharedFixture();
  await Promise.all([1, 2, 3].map(() => ensureTopics(settings, sizes, never)));
  await ensureTopics(settings, { taskPartitions: 9, shufflePartitions: 9 }, never);

  const metadata = await withAdmin(settings, (admin) => admin.fetchTopicMetadata({ topics: Object.values(topics) }));
  const counts = Object.fromEntries(metadata.topics.map(({ name, partitions }) => [name, partitions.length]));
  expect(counts).toEqual({ [topics.tasks]: 3, [topics.events]: 1, [topics.shuffle]: 5 });
});

test('shuffle records are kept for days', async () => {
  const { settings, topics } = await withTopics();
  const resource = { type: ConfigResourceTypes.TOPIC, name: topics.shuffle, configNames: ['retention.ms'] };
  const { resources } = await withAdmin(settings, (admin) =>
    admin.describeConfigs({ resources: [resource], includeSynonyms: false }),
  );
  expect(Number(resources[0].configEntries[0].configValue)).toBe(3 * 24 * 3600 * 1000);
});

test('an executor says that it waits for the topics, and goes on once they exist', async () => {
  const { settings, topics, logged } = sharedFixture();
  const waiting = waitForTopics(settings, never);
  await eventually(() =>
    expect(logged.join()).toContain(`Waiting for a scheduler to create the topics ${topics.tasks}`),
  );
  await ensureTopics(settings, sizes, never);
  await expect(waiting).resolves.toMatchObject({ shuffle: 1_000_000 });
});

test('the wait for an absent broker is logged once and ends with its signal', async () => {
  const address = `${LOOPBACK}:${await freePort()}`;
  const { settings, logged } = bareFixture(address);
  const controller = new AbortController();
  const waiting = ensureTopics(settings, sizes, controller.signal);
  await eventually(() => expect(logged).toEqual([`Waiting for Kafka at ${address}.`]));
  controller.abort();
  await expect(waiting).rejects.toMatchObject({ code: 'ABORT_ERR' });
  await expect(waitForTopics(settings, controller.signal)).rejects.toMatchObject({ code: 'ABORT_ERR' });
});

test('a dead address at the head of the list is passed over', async () => {
  const { settings } = sharedFixture();
  const brokers = [`${LOOPBACK}:${await freePort()}`, ...settings.brokers];
  await expect(ensureTopics({ ...settings, brokers }, sizes, never)).resolves.toMatchObject({ shuffle: 1_000_000 });
});

test('a prefix that Kafka cannot accept is an error, not a wait', async () => {
  const { settings } = sharedFixture();
  await expect(ensureTopics({ ...settings, topicPrefix: 'no spaces' }, sizes, never)).rejects.toMatchObject({
    code: 'MILLRACE_IO',
    message: expect.stringMatching(/refused .* no spaces\.tasks.*invalid topic/),
  });
});
