import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { ensureTopics, follow, KafkaShuffleStore, Outbox, waitForTopics } from '#cluster-topics';
import { startLocalKafka, type LocalKafka } from '../infra/local-kafka.js';
import { useOwn } from '../infra/own.js';
import { bareFixture, closedAfterTest, eventually, never, withTopics, type Fixture } from './fixture.js';

const owner = { context: 'context', shuffle: 0, map: 0 };
const chunk = { affinity: 0, bytes: new Uint8Array([1, 2, 3]) };

const own = useOwn(startLocalKafka, (it) => it.remove());
let kafka: LocalKafka;

beforeEach(() => void (kafka = own()));
afterEach(() => kafka?.proxy.restore());

async function followEvents({ settings, topics }: Fixture): Promise<unknown[]> {
  const received: unknown[] = [];
  onTestFinished((await follow(settings, topics.events, (messages) => received.push(...messages))).stop);
  return received;
}

test('everything rides out a restart of the broker, and what starts meanwhile waits for it', async () => {
  const fixture = await withTopics(bareFixture(kafka.brokers));
  const { settings, topics } = fixture;
  const store = closedAfterTest(new KafkaShuffleStore(settings));
  const events = closedAfterTest(new Outbox<string>(settings, topics.events));
  const received = await followEvents(fixture);
  const [before] = await store.put(owner, [chunk]);
  events.post(0, 'before');
  await eventually(() => expect(received).toEqual(['before']));

  await kafka.stop();
  const late = bareFixture(kafka.brokers);
  const starting = [
    ensureTopics(late.settings, { taskPartitions: 1, shufflePartitions: 1 }, never),
    waitForTopics(late.settings, never),
  ];
  const [putting, getting] = [store.put(owner, [chunk]), store.get(owner, before)];
  events.post(0, 'during');
  await eventually(() => expect(late.logged).toContain(`Waiting for Kafka at ${kafka.brokers}.`));
  await kafka.start();

  await Promise.all(starting);
  expect(await getting).toEqual(chunk.bytes);
  expect(await store.get(owner, (await putting)[0])).toEqual(chunk.bytes);
  await eventually(() => expect([...new Set(received)]).toEqual(['before', 'during']));
}, 120_000);

test('every address is right although connections are cut during the writes and the reads', async () => {
  const { settings } = await withTopics(bareFixture(kafka.proxy.address));
  const store = closedAfterTest(new KafkaShuffleStore(settings));
  for (let map = 0; map < 20; map++) {
    const chunks = Array.from({ length: 8 }, (_, i) => ({ affinity: i / 8, bytes: new Uint8Array([map, i]) }));
    setTimeout(kafka.proxy.cut, map % 5);
    const addresses = await store.put({ ...owner, map }, chunks);
    setTimeout(kafka.proxy.cut, map % 3);
    const found = await Promise.all(addresses.map((address) => store.get({ ...owner, map }, address)));
    expect(found).toEqual(chunks.map(({ bytes }) => bytes));
  }
});

test('a store gives up on a broker that stays away', async () => {
  const { settings } = await withTopics(bareFixture(kafka.proxy.address));
  const store = closedAfterTest(new KafkaShuffleStore(settings, { patienceMs: 100 }));
  const [address] = await store.put(owner, [chunk]);
  kafka.proxy.refuse();
  const failure = { code: 'MILLRACE_IO', message: expect.stringContaining(`${kafka.proxy.address} cannot be reached`) };
  await expect(store.put(owner, [chunk])).rejects.toMatchObject(failure);
  await expect(store.get(owner, address)).rejects.toMatchObject(failure);
});

test('a full outbox keeps the newest messages, in order, and says so once', async () => {
  const fixture = await withTopics(bareFixture(kafka.brokers));
  const received = (await followEvents(fixture)) as { i: number }[];
  const outbox = closedAfterTest(
    new Outbox({ ...fixture.settings, brokers: [kafka.proxy.address] }, fixture.topics.events),
  );
  kafka.proxy.refuse();
  for (let i = 0; i < 300; i++) outbox.post(0, { i, padding: 'x'.repeat(100_000) });
  await eventually(() => expect(fixture.logged).toContain(`Waiting for Kafka at ${kafka.proxy.address}.`));
  kafka.proxy.restore();

  await eventually(() => expect(received.at(-1)?.i).toBe(299));
  expect(received.length).toBeLessThan(170);
  expect(received.map(({ i }) => i)).toEqual(received.map((_, at) => 300 - received.length + at));
  expect(fixture.logged.filter((line) => line.includes('Dropping the oldest'))).toHaveLength(1);
});

test('closing does not wait for a broker that has gone silent', async () => {
  const { settings, topics } = await withTopics(bareFixture(kafka.proxy.address));
  const store = new KafkaShuffleStore(settings);
  const outbox = new Outbox<string>(settings, topics.events);
  const follower = await follow(settings, topics.events, () => {});
  const [address] = await store.put(owner, [chunk]);

  kafka.proxy.blackHole();
  // With the clock stopped, no request can time out.
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  const calls = Promise.allSettled([store.put(owner, [chunk]), store.get(owner, address)]);
  outbox.post(0, 'never sent');
  await outbox.close();
  await Promise.all([store.close(), follower.stop()]);
  expect(await calls).toMatchObject([{ reason: { code: 'ABORT_ERR' } }, { reason: { code: 'ABORT_ERR' } }]);
});
