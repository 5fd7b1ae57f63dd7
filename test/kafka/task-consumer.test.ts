import { expect, test } from 'vitest';
import { Outbox } from '#kafka';
import { closedAfterTest, eventually, produceRaw, withTopics } from './fixture.js';
import { joinGroup } from './nest-consumer.js';

const ALL = [0, 1, 2, 3];

test('members share the partitions, and get what is sent the moment that they report them', async () => {
  const fixture = await withTopics();
  const { settings, topics, logged } = fixture;
  await produceRaw(settings, topics.tasks, [{ partition: 0, value: '["from before the group"]' }]);
  const outbox = closedAfterTest(new Outbox<number>(settings, topics.tasks));
  const greet = (partitions: number[]) => partitions.forEach((partition) => outbox.post(partition, partition));

  const first = await joinGroup(fixture, greet);
  await eventually(() => expect(first.received.toSorted()).toEqual(ALL));

  first.received.length = 0;
  const second = await joinGroup(fixture, greet);
  await eventually(() => expect([...first.received, ...second.received].toSorted()).toEqual(ALL));
  expect(first.assignments).toEqual([ALL, [], first.received.toSorted()]);
  expect(second.assignments).toEqual([second.received.toSorted()]);
  expect(second.received).toHaveLength(2);

  await second.close();
  expect(second.assignments.at(-1)).toEqual([]);
  await eventually(() => expect(first.assignments.at(-1)).toEqual(ALL));
  expect(logged.filter((line) => line.includes('consumer'))).toEqual([]);
});

test('a consumer comes back from a crash that kafkajs deems fatal', async () => {
  const fixture = await withTopics();
  const outbox = closedAfterTest(new Outbox<string>(fixture.settings, fixture.topics.tasks));
  const member = await joinGroup(fixture);
  await eventually(() => expect(member.assignments).toEqual([ALL]));

  member.crashOnNextRecord();
  outbox.post(0, 'fatal');
  await eventually(() => expect(member.assignments).toEqual([ALL, [], ALL]));
  outbox.post(0, 'after');
  await eventually(() => expect(member.received).toEqual(['after']));
  expect(fixture.logged).toContain('The Kafka consumer crashed. Restarting it.');
});
