/** Several topics, sources and sinks in one query, and partitions that do not keep step. */
import { cpSync, readdirSync, rmSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { Partitioners } from 'kafkajs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { scratch, testContext } from '../conformance/fixture.js';
import { bag, coded, eventually, span } from '../conformance/observe.js';
import { admin, brokers, createTopic, kafka } from '../connectors/user-topics.js';
import { framed, startMockRegistry } from '../infra/mock-registry.js';
import { uniqueName } from '../infra/namespace.js';
import { batchesOf, crash, drain, lastOf, rowsOf, sceneAt } from './scene.js';

const scene = (partitions = 1) => sceneAt('', partitions);
const valuesIn = (topic) =>
  testContext()
    .kafkaTopic({ brokers, topic })
    .map(({ value }) => value)
    .collect();

describe('topics', () => {
  test('an array is read as one, and may gain and lose topics at a restart', async () => {
    const [{ topic, send, counts, stream }, second, third] = [await scene(), await createTopic(2), await createTopic()];
    await Promise.all([send('a'), second.send('a', 'b'), third.send('c')]);
    expect(await lastOf(counts())).toEqual({ a: 1 });
    expect(await lastOf(counts({ topic: [topic, second.topic], from: 'latest' }))).toEqual({ a: 2, b: 1 });
    await send('never');
    expect(await lastOf(counts({ topic: [third.topic, second.topic] }))).toEqual({ a: 2, b: 1, c: 1 });
    await expect(drain(counts({ topic: (await createTopic()).topic }).foreachBatch(crash))).rejects.toMatchObject(
      coded('MILLRACE_STREAM_CHANGED'),
    );
    const seen = [];
    await drain(
      stream({ topic: [third.topic], name: uniqueName() }).foreachBatch((_, { offsets }) => seen.push(...offsets)),
    );
    expect(seen).toEqual([{ topic: third.topic, partition: 0, from: 0, to: 1 }]);
  });

  test('a pattern takes a new topic from its start, goes on when one is deleted, and passes over its dead letters', async () => {
    const [{ stream, onWarning }, prefix, rows] = [await scene(), uniqueName(), []];
    // kafkajs's clients fail for good once a topic that they have used is deleted, so each use has new ones.
    const using = async (client, use) => (await client.connect(), use(client).finally(() => client.disconnect()));
    const send = (topic, values) =>
      using(kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner }), (producer) =>
        producer.send({ topic, messages: values.map((value) => ({ value })) }),
      );
    const create = async (name, ...values) => {
      const topic = `${prefix}.${name}`;
      await admin.createTopics({ topics: [{ topic, numPartitions: 1 }], waitForLeaders: false });
      await using(kafka.admin(), (own) => eventually(() => own.fetchTopicOffsets(topic)));
      if (values.length > 0) await send(topic, values);
      return topic;
    };
    const [old, deadLetterTopic] = [await create('old', '0'), await create('dead')];
    const query = await stream({ topic: RegExp(`^${prefix}\\.`, 'g'), from: 'latest', deadLetterTopic })
      .map(({ value }) => JSON.parse(value))
      .foreachBatch(async (rdd) => rows.push(...(await rdd.collect())))
      .start();
    const added = await create('new', '1', 'bad');
    await query.processAllAvailable();
    await admin.deleteTopics({ topics: [old] });
    await eventually(() => expect(onWarning).toHaveBeenCalledWith(expect.stringContaining(`${old} has been deleted`)));
    await send(added, ['2']);
    await query.processAllAvailable();
    await query.stop();
    expect([rows, await valuesIn(deadLetterTopic)]).toEqual([[1, 2], ['bad']]);
    await admin.deleteTopics({ topics: [added, deadLetterTopic] });
  });

  test('offsets go to a consumer group', async () => {
    const [{ topic, send, values }, groupId] = [await scene(2), uniqueName()];
    await send({ partition: 0, value: 'a' }, { partition: 1, value: 'b' }, { partition: 1, value: 'c' });
    const query = await values({ groupId })
      .foreachBatch((rdd) => rdd.count())
      .start();
    await eventually(async () => {
      const [{ partitions }] = await admin.fetchOffsets({ groupId, topics: [topic] });
      expect(Object.fromEntries(partitions.map(({ partition, offset }) => [partition, offset]))).toEqual({
        0: '1',
        1: '2',
      });
    });
    await query.stop();
  });

  test("a table's topic is read to its end before the rows that are joined with it", async () => {
    const [rows, table, folder] = [
      await createTopic(),
      await createTopic(2, { 'cleanup.policy': 'compact' }),
      scratch(),
    ];
    const joined = () => {
      const ctx = testContext();
      ctx.setCheckpointDir(folder);
      const pairs = (options) =>
        ctx.kafkaStream({ brokers, name: 'n', ...options }).map(({ key, value }) => [key, value]);
      return pairs({ topic: rows.topic, from: 'earliest' }).joinLatest(pairs({ topic: table.topic, maxBatchRows: 3 }));
    };
    await table.send(...span(1, 12).map((n) => ({ key: `${n % 3}`, value: `v${n}` })), { key: '2', value: null });
    await rows.send(...[...'012'].map((key) => ({ key, value: 'first' })));
    expect(bag((await rowsOf(joined())).map(String))).toEqual(['0,first,v12', '1,first,v10']);
    await rows.send({ key: '1', value: 'second' });
    expect(await rowsOf(joined())).toEqual([['1', ['second', 'v10']]]);
  });
});

describe('the watermark', () => {
  const at = (partition, ...times) => times.map((time) => ({ partition, value: `${time}` }));
  const windows = (values, options = {}) =>
    values.map(Number).windowByEventTime({ time: Number, windowMs: 10, ...options });
  const collecting = (stream, rows) =>
    stream.foreachBatch(async (rdd) => rows.push(...(await rdd.flatMap(({ value }) => value).collect()))).start();

  test('waits for a partition whose backlog is at earlier times', async () => {
    const { send, values } = await scene(2);
    await send(...at(0, ...span(1, 20).map((n) => 50 * n)), ...at(1, ...span(1, 19), 1000));
    const closed = await rowsOf(windows(values({ maxBatchRows: 6 })));
    expect(closed.flatMap(({ value }) => value)).toHaveLength(38);
  });

  test('waits for a partition whose producer is behind, and with idleMs for one that has given nothing', async () => {
    const [{ send, values }, rows] = [await scene(2), []];
    await send(...at(0, 500));
    const query = await collecting(windows(values(), { idleMs: 600_000 }), rows);
    for (const time of [1, 15, 25]) {
      await query.processAllAvailable();
      await send(...at(1, time));
    }
    await query.processAllAvailable();
    await query.stop();
    expect([rows, query.progress.totals.lateRows]).toEqual([[1, 15], 0]);
  });

  test('without idleMs, a partition that has gone quiet holds no window for good', async () => {
    const [{ send, values }, rows] = [await scene(3), []];
    await send(...at(0, 1), ...at(1, 2, 100));
    const query = await collecting(windows(values()), rows);
    await eventually(() => expect(bag(rows)).toEqual([1, 2]));
    await query.stop();
    expect(query.progress.batches.map((batch) => batch.rows)).toEqual([3, 0]);
  });

  test('of an earlier operator does not keep a later window open', async () => {
    const { send, values } = await scene(2);
    await send(...at(0, 1), ...at(1, 100));
    const unique = values().dropDuplicates({ time: Number, withinMs: 5000 });
    expect((await rowsOf(windows(unique))).map(({ value }) => value)).toEqual([[1]]);
  });

  test("a quiet topic's windows close after idleMs, but for one that has not ended by the clock", async () => {
    const [{ send, values }, rows, soon] = [await scene(), [], Date.now() + 3_600_000];
    const query = await collecting(windows(values(), { idleMs: 200, delayMs: 7_200_000 }), rows);
    await send(...at(0, 5));
    await eventually(() => expect(rows).toEqual([5]));
    await send(...at(0, soon, soon - 10_799_000));
    await eventually(() => expect(rows).toEqual([5, soon - 10_799_000]));
    await query.stop();
    expect(query.progress.state.entries).toBe(1);
  });
});

describe('several sinks', () => {
  async function twoSinks() {
    const [own, out, { topic }] = [await scene(), scratch(), await createTopic(2)];
    const sinks = (between = () => {}) => {
      const totals = own.counts({ maxBatchRows: 1 }, { emit: 'updated' }).map((pair) => pair.join(''));
      return totals
        .saveAsTextFile(out)
        .and(totals.foreachBatch(between), totals.saveToKafka({ brokers, topic, exactlyOnce: true }));
    };
    const saved = async () =>
      [bag(await testContext().textFile(`${out}/*`).collect()), bag(await valuesIn(topic))].map(String);
    return { ...own, sinks, saved };
  }

  test('each has every row once, after a crash between them', async () => {
    const { send, sinks, saved } = await twoSinks();
    await send('a');
    await expect(drain(sinks(crash))).rejects.toThrow('crash');
    await send('a');
    await drain(sinks());
    expect(await saved()).toEqual(['a1,a2', 'a1,a2']);
  });

  test('after the store has gone back, the sink that is behind the other catches up', async () => {
    const [{ send, sinks, saved, folder, onWarning }, backup] = [await twoSinks(), scratch()];
    await send('a');
    await drain(sinks());
    cpSync(folder, backup, { recursive: true });
    await send('a', 'b');
    const crashLater = vi
      .fn()
      .mockImplementationOnce(() => {})
      .mockImplementation(crash);
    await expect(drain(sinks(crashLater))).rejects.toThrow('crash');
    rmSync(folder, { recursive: true });
    cpSync(backup, folder, { recursive: true });
    await send('a');
    await drain(sinks());
    expect(await saved()).toEqual(['a1,a2,a3,b1', 'a1,a2,a3,b1']);
    expect(onWarning).toHaveBeenCalledWith(expect.stringContaining('has gone back to batch 1'));
  });
});

test('a batch that was sent exactly once, and not committed, is not sent again', async () => {
  const [{ send, values }, { topic }] = [await scene(), await createTopic(2)];
  const run = (after) => {
    const rows = values();
    return drain(rows.saveToKafka({ brokers, topic, exactlyOnce: true }).and(rows.foreachBatch(after)));
  };
  await send('a', 'b');
  await expect(run(crash)).rejects.toThrow('crash');
  await send('c');
  await run(() => {});
  expect(bag(await valuesIn(topic))).toEqual([...'abc']);
});

describe('with a schema registry', () => {
  const schema = { type: 'record', name: 'Click', fields: [{ name: 'n', type: 'int' }] };

  async function registered() {
    const [own, registry] = [await scene(), await startMockRegistry()];
    onTestFinished(() => registry.stop());
    return { ...own, registry, id: registry.register('clicks', { schema }), schemaRegistry: { url: registry.url } };
  }

  test('a message that cannot be decoded stops the query, or is a dead letter', async () => {
    const [{ send, stream, id, schemaRegistry, topic }, dead] = [await registered(), await createTopic()];
    await send({ value: framed(id, [2]) }, 'plain text', { value: framed(id, [4]) });
    const values = (options = {}) => rowsOf(stream({ schemaRegistry, ...options }).map(({ value }) => value));
    await expect(values()).rejects.toMatchObject({ code: 'MILLRACE_BAD_RECORD', topic, partition: 0, offset: 1 });
    expect(await values({ deadLetterTopic: dead.topic })).toEqual([{ n: 1 }, { n: 2 }]);
    expect(await valuesIn(dead.topic)).toEqual(['plain text']);
  });

  test('a registry that is down is waited for, and blames no message', async () => {
    const [{ send, stream, id, registry, schemaRegistry, onWarning }, out, dead] = [
      await registered(),
      await createTopic(),
      await createTopic(),
    ];
    const query = await stream({ schemaRegistry, deadLetterTopic: dead.topic })
      .map(({ value }) => ({ n: 10 * value.n }))
      .saveToKafka({ brokers, topic: out.topic, exactlyOnce: true, schemaRegistry: { ...schemaRegistry, schema } })
      .start();
    await send({ value: framed(id, [2]) });
    await query.processAllAvailable();
    const newer = registry.register('clicks', { schema: { ...schema, doc: 'newer' } });
    registry.failure = 503;
    await send({ value: framed(newer, [4]) });
    await eventually(() => expect(onWarning).toHaveBeenCalledWith(expect.stringContaining('tried again')));
    registry.failure = undefined;
    await query.processAllAvailable();
    await query.stop();
    const sent = testContext().kafkaTopic({ brokers, topic: out.topic, schemaRegistry });
    expect(await sent.map(({ value }) => value).collect()).toEqual([{ n: 10 }, { n: 20 }]);
    expect([query.progress.totals.deadLetters, registry.requests.filter((it) => it.startsWith('POST')).length]).toEqual(
      [0, 1],
    );
  });
});

test('a batch with no partitions can be sent exactly once', async () => {
  const [ctx, { topic }] = [testContext(), await createTopic()];
  await drain(ctx.queueStream([ctx.emptyRDD(), ['a']]).saveToKafka({ brokers, topic, exactlyOnce: true }));
  expect(await valuesIn(topic)).toEqual(['a']);
});

test.each([
  ['cut short', (path) => truncateSync(path, 20), 'MILLRACE_CORRUPT_DATA'],
  ['missing', (path) => rmSync(path), 'MILLRACE_DATA_GONE'],
])('a piece of state that is %s stops the query', async (_, damage, code) => {
  const { name, send, counts, folder } = await scene();
  await send('a');
  await batchesOf(counts());
  const state = join(folder, 'streams', name, 'state');
  damage(join(state, readdirSync(state, { recursive: true }).find((file) => String(file).includes('.')) as string));
  await send('a');
  await expect(batchesOf(counts())).rejects.toMatchObject(coded(code, /backup/));
});
