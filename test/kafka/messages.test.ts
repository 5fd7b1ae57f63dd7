import { expect, onTestFinished, test } from 'vitest';
import { follow, MAX_MESSAGE_BYTES, Outbox } from '#cluster-topics';
import { closedAfterTest, eventually, produceRaw, sharedFixture, withAdmin, withTopics } from './fixture.js';

async function setUp() {
  const fixture = await withTopics();
  const { settings, topics } = fixture;
  const received: unknown[] = [];
  const follower = await follow(settings, topics.events, (messages) => {
    if (messages.includes('poison')) throw new Error('Cannot handle it.');
    for (const message of messages) received.push(message);
  });
  onTestFinished(() => follower.stop());
  return { ...fixture, received, follower, outbox: closedAfterTest(new Outbox<unknown>(settings, topics.events)) };
}

test("a turn's messages make one record for each partition, and closing sends them", async () => {
  const { settings, topics } = await withTopics();
  const outbox = new Outbox<number>(settings, topics.tasks);
  for (let i = 0; i < 3000; i++) outbox.post(i % 3, i);
  await outbox.close();
  const offsets = await withAdmin(settings, (admin) => admin.fetchTopicOffsets(topics.tasks));
  expect(Object.fromEntries(offsets.map(({ partition, high }) => [partition, high]))).toEqual({
    0: '1',
    1: '1',
    2: '1',
    3: '0',
  });
});

test('messages arrive in order, however many records they fill', async () => {
  const { outbox, received } = await setUp();
  const messages = Array.from({ length: 3000 }, (_, i) => ({ i, text: 'é'.repeat(500) }));
  for (const message of messages) {
    outbox.post(0, message);
    if (message.i % 1400 === 0) await new Promise(setImmediate);
  }
  await eventually(() => expect(received.length).toBe(messages.length));
  expect(received).toEqual(messages);
});

test('the longest message arrives, and a longer one is refused', async () => {
  const { outbox, received } = await setUp();
  const longest = 'x'.repeat(MAX_MESSAGE_BYTES - '""'.length);
  expect(() => outbox.post(0, `${longest}x`)).toThrow(/cannot be sent to .*\.events/);
  outbox.post(0, longest);
  await eventually(() => expect(received[0] === longest).toBe(true));
});

test('a message for a partition that does not exist holds up no others', async () => {
  const { outbox, received, logged } = await setUp();
  outbox.post(5, 'lost');
  outbox.post(0, 'kept');
  await eventually(() => expect(received).toEqual(['kept']));
  expect(logged).toContain('Dropped messages for a partition that does not exist.');
});

test('a follower starts at the end, and a stopped one hears nothing more', async () => {
  const { settings, topics, outbox, follower, received } = await setUp();
  outbox.post(0, 'early');
  await eventually(() => expect(received).toEqual(['early']));
  await follower.stop();

  const later: unknown[] = [];
  onTestFinished((await follow(settings, topics.events, (messages) => later.push(...messages))).stop);
  outbox.post(0, 'late');
  await eventually(() => expect(later).toEqual(['late']));
  expect(received).toEqual(['early']);
});

test('a follower logs and skips garbage, and outlives a handler that throws', async () => {
  const { settings, topics, outbox, received, logged } = await setUp();
  await produceRaw(
    settings,
    topics.events,
    ['[1', null, '{}', '["good"]'].map((value) => ({ value })),
  );
  await eventually(() => expect(received).toEqual(['good']));
  expect(logged.filter((line) => line.startsWith('Skipped a record'))).toHaveLength(3);

  outbox.post(0, 'poison');
  await eventually(() => expect(logged).toContain('Could not handle messages from Kafka.'));
  outbox.post(0, 'next');
  await eventually(() => expect(received).toEqual(['good', 'next']));
});

test('the wait for a topic to follow ends with its signal', async () => {
  const { settings, topics } = sharedFixture();
  const following = follow(settings, topics.events, () => {}, AbortSignal.timeout(100));
  await expect(following).rejects.toMatchObject({ code: 'ABORT_ERR' });
});

test('messages that can wait leave by themselves, or ahead of one that cannot, and closing sends them', async () => {
  const { outbox, received } = await setUp();
  outbox.post(0, 'alone', { canWait: true });
  await eventually(() => expect(received).toEqual(['alone']));
  outbox.post(0, 'first', { canWait: true });
  outbox.post(0, 'second');
  outbox.post(0, 'last', { canWait: true });
  await outbox.close();
  await eventually(() => expect(received).toEqual(['alone', 'first', 'second', 'last']));
});
