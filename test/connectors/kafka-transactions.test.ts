import { createHash } from 'node:crypto';
import { createRequire } from 'node:module';
import { TaskContext } from 'millrace';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { groupOffsets, savedTransaction } from '#kafka/connector';
import { KafkaTransactionFormat } from '../../dist/libs/kafka/src/connector.js';
import { testContext } from '../conformance/fixture.js';
import { coded, eventually, invalid, rejectionOf, span } from '../conformance/observe.js';
import { freePort, LOOPBACK } from '../infra/free-port.js';
import { attempt, begin, keysIn, large, testSignal } from './transaction-attempts.js';
import { admin, brokers, createTopic } from './user-topics.js';

const Broker = createRequire(import.meta.url)('kafkajs/src/broker/index.js');
afterEach(() => vi.restoreAllMocks());

const newSink = async (partitions?: number, config?) => ({
  brokers,
  topic: (await createTopic(partitions, config)).topic,
});
const saved = (sink) => savedTransaction(sink, 'clicks', testSignal());
const shows = (sink, keys: string[]) => eventually(async () => expect(await keysIn(sink)).toEqual(keys));

/** The next such request reaches the broker, and `then` takes the place of its answer. */
function after(request: string, then: () => unknown) {
  const send = Broker.prototype[request];
  vi.spyOn(Broker.prototype, request).mockImplementationOnce(async function (...args) {
    // A coordinator that is still busy with the last transaction has not taken the request.
    await eventually(() => send.apply(this, args));
    return then();
  });
}

test('writes each batch once, with its mark', async () => {
  const sink = await newSink();
  expect(await saved(sink)).toBeUndefined();
  for (const batchId of [0, 0, 1, 1]) await attempt(sink, batchId, [[`${batchId}`, 'v']]);
  expect(await saved(sink)).toEqual({ batchId: 1, note: 'note 1' });
  await attempt(sink, 2, []);
  expect(await saved(sink)).toEqual({ batchId: 2, note: 'note 2' });
  expect(await savedTransaction(sink, 'another', testSignal())).toBeUndefined();
  await shows(sink, ['0', '1']);
});

test('refuses a batch that the topic has gone past, or has with other offsets', async () => {
  const sink = await newSink();
  await attempt(sink, 5, [['a', 'v']]);
  expect(await rejectionOf(begin(sink, 4))).toMatchObject(coded('MILLRACE_DATA_GONE', /has batch 5/));
  expect(await rejectionOf(begin(sink, 5, { note: 'other' }))).toMatchObject(
    coded('MILLRACE_DATA_GONE', /other offsets/),
  );
});

test('is a format for tasks, whose thread may die', async () => {
  const [sink, ctx] = [await newSink(3), testContext({ maxAttempts: 2 })];
  await ctx
    .range(0, 6000, 1, 1)
    .map((n) => (n === 5999 && TaskContext.get().attemptNumber === 0 ? process.exit(1) : [`${n}`, 'x'.repeat(1000)]))
    .saveAsHadoopDataset(new KafkaTransactionFormat(sink, { stream: 'clicks', batchId: 7, note: '' }));
  await eventually(async () => expect((await keysIn(sink)).map(Number).sort((a, b) => a - b)).toEqual(span(0, 5999)));
  expect((await keysIn(sink, 'read_uncommitted')).length).toBeGreaterThan(6000);
  expect((await ctx.kafkaTopic(sink).first()).headers['millrace-id']).toMatch(/^clicks-7-0-\d+$/);
});

describe.each(['initProducerId', 'addPartitionsToTxn', 'produce', 'addOffsetsToTxn', 'txnOffsetCommit', 'endTxn'])(
  'after the request %s',
  (request) => {
    test('an attempt that loses the answer goes on', async () => {
      const sink = await newSink();
      after(request, () => Promise.reject(new Error('The connection broke.')));
      await attempt(sink, 0, large('a', 'b'));
      await shows(sink, ['a', 'b']);
      expect(await keysIn(sink, 'read_uncommitted')).toEqual(['a', 'b']);
    });

    test('an attempt that dies is made good by the next', async () => {
      const sink = await newSink();
      await new Promise((died) => {
        after(request, () => new Promise(() => died(undefined)));
        void attempt(sink, 0, large('a', 'b'));
      });
      expect((await saved(sink))?.batchId).toBe(request === 'endTxn' ? 0 : undefined);
      await attempt(sink, 0, large('a', 'b'));
      await attempt(sink, 1, [['end', 'v']]);
      await shows(sink, ['a', 'b', 'end']);
    });
  },
);

describe('attempts that race', () => {
  test('all succeed, and one writes', async () => {
    const sink = await newSink();
    for (const batchId of span(0, 4))
      await Promise.all(span(1, 3).map(() => attempt(sink, batchId, large(`${batchId}a`, `${batchId}b`))));
    await shows(
      sink,
      span(0, 4).flatMap((batchId) => [`${batchId}a`, `${batchId}b`]),
    );
  });

  test('a zombie adds nothing, and disturbs no later batch', async () => {
    const sink = await newSink();
    const zombie = await begin(sink, 0);
    await zombie.write(large('a', 'b'));
    await attempt(sink, 0, large('a', 'b'));
    const live = await begin(sink, 1);
    await live.write(large('c', 'd'));
    await zombie.close();
    await zombie.abort!();
    await attempt(sink, 0, large('a', 'b'));
    await live.close();
    await shows(sink, ['a', 'b', 'c', 'd']);
  });

  test('one that is fenced by a rival that never commits can be tried again', async () => {
    const sink = await newSink();
    const fenced = await begin(sink, 0);
    await begin(sink, 0);
    expect(await rejectionOf(fenced.close() as Promise<void>)).toMatchObject({ outage: true });
  });
});

test.each(['fails', 'is cancelled'])('an attempt that %s does not hold consumers up', async (how) => {
  const [{ topic, send }, cancel] = [await createTopic(), new AbortController()];
  const writer = await begin({ brokers, topic }, 0, { signal: cancel.signal });
  await writer.write(large('a', 'b'));
  await send({ key: 'behind', value: 'v' });
  if (how === 'is cancelled') cancel.abort();
  await writer.abort!();
  await shows({ brokers, topic }, ['behind']);
});

test("keeps its count when a batch is cut to the topic's limit", async () => {
  const sink = await newSink(2, { 'max.message.bytes': '20000' });
  const keys = span(1000, 1999).map(String);
  await attempt(
    sink,
    0,
    keys.map((key) => [key, 'x'.repeat(200)]),
  );
  await eventually(async () => expect((await keysIn(sink)).sort()).toEqual(keys));
});

test('spreads a long note over the partitions, and refuses one that they cannot hold', async () => {
  const note = span(1, 200)
    .map((n) => createHash('sha256').update(`${n}`).digest('hex'))
    .join('é');
  const [wide, narrow] = [await newSink(4), await newSink(1)];
  for (const [batchId, each] of [note, 'short'].entries()) {
    await attempt(wide, batchId, [], { note: each });
    expect(await saved(wide)).toEqual({ batchId, note: each });
  }
  expect(await rejectionOf(begin(narrow, 0, { note }))).toMatchObject(invalid(/Give it 3 partitions/));
});

test('starts afresh once its group is gone or reset, and says if the mark is not its own', async () => {
  const sink = await newSink();
  const groupId = `millrace:clicks:${sink.topic}`;
  await attempt(sink, 3, []);
  await saved(sink);
  await (await groupOffsets(sink, groupId, testSignal())).commit({ [sink.topic]: [0] });
  expect(await saved(sink)).toBeUndefined();
  await admin.deleteGroups([groupId]);
  expect(await saved(sink)).toBeUndefined();
  const commit = Broker.prototype.offsetCommit;
  vi.spyOn(Broker.prototype, 'offsetCommit').mockImplementation(function (request: object) {
    const partitions = [{ partition: 0, offset: '0', metadata: 'foreign' }];
    return commit.call(this, { ...request, topics: [{ topic: sink.topic, partitions }] });
  });
  await (await groupOffsets(sink, groupId, testSignal())).commit({ [sink.topic]: [0] });
  expect(await rejectionOf(saved(sink))).toMatchObject(coded('MILLRACE_CORRUPT_DATA', /Delete the group/));
});

test('tells a broker that is not there from a topic that is not', async () => {
  const [nowhere, missing] = [
    { brokers: `${LOOPBACK}:${await freePort()}`, topic: 'none' },
    { brokers, topic: 'none' },
  ];
  const errors = await Promise.all([begin(nowhere, 0), saved(nowhere), begin(missing, 0)].map(rejectionOf));
  expect(errors).toMatchObject([{ outage: true }, { outage: true }, coded('MILLRACE_IO', /lacks the topic none/)]);
  expect(errors[2]).not.toHaveProperty('outage');
});
