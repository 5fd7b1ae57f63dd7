import { execFileSync } from 'node:child_process';
import { Partitioners } from 'kafkajs';
import { TaskContext } from 'millrace';
import { describe, expect, onTestFinished, test } from 'vitest';
import { fileContext, testContext } from '../conformance/fixture.js';
import { coded, eventually, failureOf, invalid, layout, rejectionOf, span } from '../conformance/observe.js';
import { freePort, LOOPBACK } from '../infra/free-port.js';
import { uniqueName } from '../infra/namespace.js';
import { admin, brokers, createTopic, kafka } from './user-topics.js';

const ctx = fileContext();

async function newTopic(partitions?: number, config?: Record<string, string>) {
  const { topic, send } = await createTopic(partitions, config);
  const values = (options = {}) => ctx.kafkaTopic({ brokers, topic, ...options }).map(({ value }) => value);
  return { topic, send, values };
}

describe('kafkaTopic', () => {
  test('has a partition for each of the topic, and whole messages', async () => {
    const { topic, send } = await newTopic(3);
    const timestamp = Date.now();
    await send(
      { partition: 2, key: 'é', value: 'v', timestamp, headers: { a: '1', b: ['2', '3'] } },
      { partition: 2, value: null, timestamp },
    );
    const common = { topic, partition: 2, timestamp };
    expect(await layout(ctx.kafkaTopic({ brokers, topic }))).toEqual([
      [],
      [],
      [
        { ...common, offset: 0, key: 'é', value: 'v', headers: { a: '1', b: ['2', '3'] } },
        { ...common, offset: 1, key: null, value: null, headers: {} },
      ],
    ]);
  });

  test('gives buffers on request, and otherwise warns of bytes that are not text', async () => {
    const { topic, send, values } = await newTopic();
    await send({ value: Buffer.of(255) });
    expect(await values({ buffers: true }).collect()).toEqual([Buffer.of(255)]);
    const warnings: string[] = [];
    await testContext({ onWarning: (message) => warnings.push(message) })
      .kafkaTopic({ brokers, topic })
      .count();
    expect(warnings).toEqual([expect.stringContaining('{ buffers: true }')]);
  });

  test('fixes its offsets at the first action', async () => {
    const { send, values } = await newTopic();
    const rdd = values();
    await send('a');
    expect(await rdd.collect()).toEqual(['a']);
    await send('b');
    expect([await rdd.collect(), await values().collect()]).toEqual([['a'], ['a', 'b']]);
  });

  test('reads between offsets or times, even inside one batch', async () => {
    const { send, values } = await newTopic();
    const now = Date.now();
    await send(...span(0, 5).map((n) => ({ value: `${n}`, timestamp: now + 1000 * n })));
    expect(await values({ from: { 0: 1 }, to: { 0: 3 } }).collect()).toEqual(['1', '2']);
    expect(await values({ from: new Date(now + 3500), to: new Date(now + 99_000) }).collect()).toEqual(['4', '5']);
    expect(await values({ from: 'latest' }).collect()).toEqual([]);
    expect(await rejectionOf(values({ to: { 0: 7 } }).count())).toMatchObject(invalid(/past the end/));
    expect(await rejectionOf(values({ from: { 1: 0 } }).count())).toMatchObject(invalid(/no partition 1/));
  });

  test('gives only what is committed, and stops before a transaction that is open', async () => {
    const { topic, send, values } = await newTopic();
    const [first, second] = [1, 2].map(() =>
      kafka.producer({ transactionalId: uniqueName(), createPartitioner: Partitioners.DefaultPartitioner }),
    );
    for (const each of [first, second]) {
      await each.connect();
      onTestFinished(() => each.disconnect());
    }
    const put = (transaction, value: string) => transaction.send({ topic, messages: [{ value }] });
    const [aborted, committed] = [await first.transaction(), await second.transaction()];
    await put(aborted, 'aborted');
    await put(committed, 'committed');
    // More than one fetch holds, so that the aborted transaction spans fetches.
    for (let i = 0; i < 3; i++) await put(aborted, 'x'.repeat(600_000));
    await send('plain');
    await aborted.abort();
    await committed.commit();
    const again = await first.transaction();
    await put(again, 'after an abort');
    await again.commit();
    const open = await second.transaction();
    await put(open, 'open');
    await send('behind the open one');
    await eventually(async () => expect(await values().collect()).toEqual(['committed', 'plain', 'after an abort']));
    expect(await values({ from: { 0: 3 } }).collect()).toEqual(['plain', 'after an abort']);
    await open.abort();
  });

  test('passes over the gaps in a compacted topic, at the end of its range too', async () => {
    const config = { 'cleanup.policy': 'compact', 'segment.ms': '1', 'min.cleanable.dirty.ratio': '0.01' };
    const { send, values } = await newTopic(1, config);
    await send({ key: 'kept', value: 'kept' }, ...span(1, 50).map((n) => ({ key: 'k', value: `old ${n}` })));
    await send({ key: 'k', value: 'new' });
    await eventually(async () => {
      await send({ key: 'roll', value: 'roll' });
      expect(await values({ to: { 0: 52 } }).collect()).toEqual(['kept', 'new']);
    });
    expect(await values({ from: { 0: 10 }, to: { 0: 30 } }).collect()).toEqual([]);
  });

  test("reads another client's compressed batches", async () => {
    const { topic, values } = await newTopic();
    const codecs = ['gzip', 'snappy', 'lz4', 'zstd'];
    for (const codec of codecs)
      execFileSync('kcat', ['-P', '-b', brokers, '-t', topic, '-z', codec], { input: `${codec.repeat(500)}\n` });
    expect(await values().collect()).toEqual(codecs.map((codec) => codec.repeat(500)));
  });

  test('says how many of its offsets were deleted', async () => {
    const { topic, send, values } = await newTopic();
    await send('a', 'b', 'c');
    const rdd = values();
    await rdd.count();
    await admin.deleteTopicRecords({ topic, partitions: [{ partition: 0, offset: '2' }] });
    const gone = coded('MILLRACE_DATA_GONE', /deleted 2 of the offsets/);
    expect((await failureOf(rdd.count())).cause).toMatchObject(gone);
    expect(await rejectionOf(values({ from: { 0: 0 } }).count())).toMatchObject(gone);
    expect(await values().collect()).toEqual(['c']);
  });

  test('reads many topics on one connection, which outlasts the deletion of one', async () => {
    const warnings: string[] = [];
    const oneThread = testContext({ workers: 1, onWarning: (message) => warnings.push(message) });
    const doomed = uniqueName();
    await admin.createTopics({ topics: [{ topic: doomed }], waitForLeaders: false });
    await oneThread.parallelize(['x'], 1).saveToKafka({ brokers, topic: doomed });
    await admin.deleteTopics({ topics: [doomed] });
    for (const { topic, send } of await Promise.all(span(1, 14).map(() => createTopic()))) {
      await send(topic);
      expect((await oneThread.kafkaTopic({ brokers, topic }).first()).value).toBe(topic);
    }
    expect(warnings).toEqual([]);
  });

  test('names a topic or a broker that is not there', async () => {
    const nowhere = `${LOOPBACK}:${await freePort()}`;
    const errors = await Promise.all(
      [
        ctx.kafkaTopic({ brokers, topic: 'none' }).count(),
        ctx.range(0, 2).saveToKafka({ brokers: nowhere, topic: 'none' }),
      ].map(rejectionOf),
    );
    expect(errors).toMatchObject([
      coded('MILLRACE_IO', /lacks the topic none/),
      coded('MILLRACE_IO', new RegExp(`${nowhere} cannot be reached`)),
    ]);
  });
});

describe('saveToKafka', () => {
  test('sends strings, bytes, objects, pairs and messages', async () => {
    const { topic } = await newTopic();
    const rows = [
      'text',
      Buffer.from('bytes'),
      { n: 1, value: 2 },
      ['key', { n: 2 }],
      ['gone', null],
      { key: 7, value: 'v', headers: { h: 'x' } },
    ];
    await ctx.parallelize(rows, 1).saveToKafka({ brokers, topic, id: 'load' });
    const sent = await ctx.kafkaTopic({ brokers, topic }).collect();
    expect(sent.map(({ key, value }) => [key, value])).toEqual([
      [null, 'text'],
      [null, 'bytes'],
      [null, '{"n":1,"value":2}'],
      ['key', '{"n":2}'],
      ['gone', null],
      ['7', 'v'],
    ]);
    expect(sent[5].headers).toEqual({ h: 'x', 'millrace-id': 'load-0-5' });
  });

  test('puts a key where other producers do, and copies a topic', async () => {
    const [from, to] = await Promise.all([newTopic(5), newTopic(5)]);
    await from.send(...span(1, 30).map((n) => ({ key: `key ${n}`, value: `${n}` })));
    await ctx.kafkaTopic({ brokers, topic: from.topic }).saveToKafka({ brokers, topic: to.topic });
    expect(await layout(to.values())).toEqual(await layout(from.values()));
  });

  test('sends a row again after a failure, with the same id', async () => {
    const { topic } = await newTopic(2);
    await testContext({ maxAttempts: 2 })
      .range(0, 6000, 1, 1)
      .map((n) => (n === 5999 && TaskContext.get().attemptNumber === 0 ? process.exit(1) : [`${n}`, 'x'.repeat(1000)]))
      .saveToKafka({ brokers, topic });
    const sent = ctx.kafkaTopic({ brokers, topic }).map(({ key, headers }) => [headers['millrace-id'], key]);
    expect(await sent.count()).toBeGreaterThan(6000);
    expect(await Promise.all([sent, sent.keys(), sent.values()].map((rdd) => rdd.distinct().count()))).toEqual([
      6000, 6000, 6000,
    ]);
  });

  test('sends a null header, which other clients may write, as an empty one', async () => {
    const [source, copy] = [await newTopic(), await newTopic()];
    execFileSync('kcat', ['-P', '-b', brokers, '-t', source.topic, '-H', 'flag'], { input: 'v\n' });
    const read = ({ topic }) => ctx.kafkaTopic({ brokers, topic });
    expect((await read(source).first()).headers).toEqual({ flag: null });
    await read(source).saveToKafka({ brokers, topic: copy.topic });
    expect((await read(copy).first()).headers.flag).toBe('');
  });

  test('refuses a message that is too large', async () => {
    const { topic } = await newTopic();
    const { cause } = await failureOf(ctx.parallelize(['x'.repeat(2e6)]).saveToKafka({ brokers, topic }));
    expect(cause).toMatchObject(coded('MILLRACE_INVALID_ROW', /limit of 1000000/));
  });
});
