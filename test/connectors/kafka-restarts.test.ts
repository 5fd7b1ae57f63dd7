/** On a broker of its own, which allows transactions of 100 s at most and soon ends those that are late. */
import { Kafka, logLevel } from 'kafkajs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { listTopics, savedTransaction } from '#kafka/connector';
import { coded, eventually, rejectionOf } from '../conformance/observe.js';
import { type LocalKafka, startLocalKafka } from '../infra/local-kafka.js';
import { attempt, begin, keysIn, large, testSignal } from './transaction-attempts.js';

let kafka: LocalKafka;
const sinkOf = (topic: string) => ({ brokers: kafka.brokers, topic });

beforeAll(async () => {
  const properties = {
    'transaction.max.timeout.ms': 100_000,
    'transaction.abort.timed.out.transaction.cleanup.interval.ms': 200,
    'broker.session.timeout.ms': 2000,
  };
  kafka = await startLocalKafka(undefined, { properties });
  const admin = new Kafka({ brokers: [kafka.brokers], logLevel: logLevel.NOTHING, connectionTimeout: 10_000 }).admin();
  await admin.createTopics({ topics: [{ topic: 'late' }, { topic: 'restarted' }], waitForLeaders: false });
  await admin.disconnect();
});
afterAll(() => kafka?.remove());

test('a batch that outlasts its timeout says so, and leaves nothing', async () => {
  const sink = sinkOf('late');
  const writer = await begin({ ...sink, transactionTimeoutMs: 1000 }, 0);
  await writer.write(large('a', 'b'));
  await eventually(async () => expect(await keysIn(sink, 'read_uncommitted')).toEqual(['a']));
  // This one stays behind the late transaction until the broker ends that.
  await attempt(sink, 0, [['behind', 'v']], { stream: 'another' });
  await eventually(async () => expect(await keysIn(sink)).toEqual(['behind']));
  const error = await rejectionOf(writer.close() as Promise<void>);
  expect(error).toMatchObject(coded('MILLRACE_IO', /took over 1000 ms.*transactionTimeoutMs/));
  expect(await savedTransaction(sink, 'clicks', testSignal())).toBeUndefined();
});

test('a timeout that the brokers do not allow is refused', async () => {
  const error = await rejectionOf(begin({ ...sinkOf('late'), transactionTimeoutMs: 100_001 }, 0));
  expect(error).toMatchObject(coded('MILLRACE_IO', /transaction.max.timeout.ms/));
});

test('a transaction, and a list of topics, outlast a crash of the broker', async () => {
  const [sink, warnings] = [sinkOf('restarted'), [] as string[]];
  const list = await listTopics(sink, testSignal(), (warning) => warnings.push(warning));
  await list.matching(/./);
  await attempt(sink, 0, [['a', 'v']]);
  const writer = await begin(sink, 1);
  await writer.write(large('b', 'c'));
  await kafka.stop('SIGKILL');
  const waiting = Promise.all([list.matching(/^re/), writer.close()]);
  await eventually(() => expect(warnings).toEqual([expect.stringContaining('Waiting for the list of topics')]));
  await kafka.start();
  expect((await waiting)[0]).toEqual(['restarted']);
  await attempt(sink, 1, large('b', 'c'));
  await attempt(sink, 2, [['d', 'v']]);
  await eventually(async () => expect(await keysIn(sink)).toEqual(['a', 'b', 'c', 'd']));
});
