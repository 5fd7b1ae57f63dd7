import { describe, expect, onTestFinished, test } from 'vitest';
import { groupOffsets, listTopics } from '#kafka/connector';
import { coded, eventually, rejectionOf } from '../conformance/observe.js';
import { freePort, LOOPBACK } from '../infra/free-port.js';
import { uniqueName } from '../infra/namespace.js';
import { testSignal } from './transaction-attempts.js';
import { admin, brokers, createTopic, kafka } from './user-topics.js';

const nowhere = async () => ({ brokers: `${LOOPBACK}:${await freePort()}` });

describe('listTopics', () => {
  test('gives the names that match now, in order', async () => {
    const list = await listTopics({ brokers }, testSignal(), () => {});
    expect(await list.matching(/^no such topic$/)).toEqual([]);
    const names = [(await createTopic()).topic, (await createTopic()).topic];
    expect(await list.matching(new RegExp(names.join('|'), 'g'))).toEqual(names.sort());
  });

  test("leaves out Kafka's own topics", async () => {
    await eventually(() => admin.fetchOffsets({ groupId: uniqueName() }));
    expect(await admin.listTopics()).toContain('__consumer_offsets');
    expect(await (await listTopics({ brokers }, testSignal(), () => {})).matching(/^__/)).toEqual([]);
  });

  test('says at first that an address is wrong', async () => {
    const warnings: string[] = [];
    const list = await listTopics(await nowhere(), testSignal(), (warning) => warnings.push(warning));
    expect(await rejectionOf(list.matching(/./))).toMatchObject(coded('MILLRACE_IO', /cannot be reached/));
    expect(warnings).toEqual([]);
  });
});

describe('groupOffsets', () => {
  test('commits by topic and partition, backwards too', async () => {
    const [{ topic: a }, { topic: b }, groupId] = [await createTopic(2), await createTopic(), uniqueName()];
    const group = await groupOffsets({ brokers }, groupId, testSignal());
    await Promise.all([group.commit({ [a]: [5, 9], [b]: [1] }), group.commit({ [a]: [7, 0] }), group.commit({})]);
    const stored = await admin.fetchOffsets({ groupId, topics: [a, b] });
    const rows = stored.flatMap(({ topic, partitions }) =>
      partitions.map((it) => `${topic} ${it.partition} ${it.offset}`),
    );
    expect(rows.sort()).toEqual([`${a} 0 7`, `${a} 1 0`, `${b} 0 1`].sort());
  });

  test('is refused while the group has members, and no longer', async () => {
    const [{ topic }, groupId] = [await createTopic(), uniqueName()];
    const consumer = kafka.consumer({ groupId, maxWaitTimeInMs: 100 });
    onTestFinished(() => consumer.disconnect());
    await consumer.subscribe({ topic });
    await consumer.run({ eachMessage: async () => {} });
    const group = await groupOffsets({ brokers }, groupId, testSignal());
    expect(await rejectionOf(group.commit({ [topic]: [1] }))).toMatchObject(coded('MILLRACE_IO', /live members/));
    await consumer.disconnect();
    await eventually(() => group.commit({ [topic]: [1] }));
  });

  test('names a topic or a broker that is not there', async () => {
    const commitTo = async (address) => (await groupOffsets(address, uniqueName(), testSignal())).commit({ none: [1] });
    expect(await rejectionOf(commitTo({ brokers }))).toMatchObject(coded('MILLRACE_IO', /missing, of none/));
    expect(await rejectionOf(commitTo(await nowhere()))).toMatchObject({ outage: true });
  });
});
