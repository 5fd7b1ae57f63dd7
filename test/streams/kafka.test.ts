import { cpSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { SchedulerStore } from '#cluster-store';
import { closedAfterTest, proxied, recordingLog } from '../cluster/fixture.js';
import { scratch, testContext } from '../conformance/fixture.js';
import { add, bag, coded, eventually, rejectionOf, span } from '../conformance/observe.js';
import { admin, brokers, createTopic, kafka } from '../connectors/user-topics.js';
import { fileBrowser, link, shows, statusOf } from '../dashboard/browser.js';
import { run } from '../deploy/command.js';
import { api, fileCluster, refusal } from '../requests/fixture.js';
import { uniqueName } from '../infra/namespace.js';
import { metricsAt } from '../monitoring/scrape.js';
import { dashboardOf, startWatched } from '../monitoring/watched.js';
import { batchesOf, crash, drain, lastOf, rowsOf, sceneAt } from './scene.js';

const cluster = fileCluster();
const openPage = fileBrowser();
const scene = (mode: string, partitions?: number) => sceneAt(mode === 'cluster' ? cluster.url : '', partitions);

describe.each(['embedded', 'cluster'])('%s', (mode) => {
  test('a restart resumes its offsets and its state, in any number of partitions', async () => {
    const { send, counts } = await scene(mode, 2);
    await send(...'aabc');
    expect(await lastOf(counts())).toEqual({ a: 2, b: 1, c: 1 });
    expect(await batchesOf(counts())).toEqual({});
    await send(...'ad');
    expect(await lastOf(counts({}, { partitions: 5 }))).toEqual({ a: 3, b: 1, c: 1, d: 1 });
    await send(...'abcd');
    expect(await lastOf(counts())).toEqual({ a: 4, b: 2, c: 2, d: 2 });
  });

  test('a batch that failed comes again with the same id and contents, and its state counts once', async () => {
    const { send, counts } = await scene(mode);
    await send(...'aaa');
    await expect(batchesOf(counts({ maxBatchRows: 2 }), (id) => id === 1 && crash())).rejects.toThrow('crash');
    await send(...'aa');
    expect(await batchesOf(counts())).toEqual({ 1: [['a', 3]], 2: [['a', 5]] });
  });

  test('a state of many pieces comes back whole', async () => {
    const { send, values } = await scene(mode);
    const large = () => values().flatMap((n) => span(1, 3000).map((key) => [key, n.repeat(2000)]));
    const lengths = () => large().updateStateByKey((texts, text = '') => text + texts[0], { partitions: 1 });
    await send('1');
    await drain(lengths().foreachBatch(() => {}));
    await send('2');
    expect(await rowsOf(lengths().values().distinct())).toEqual(['1'.repeat(2000) + '2'.repeat(2000)]);
  });

  test('two live queries cannot share a name, and a changed one cannot resume', async () => {
    const { values, counts, stream } = await scene(mode);
    const first = await values().foreachBatch(crash).start();
    await expect(values().foreachBatch(crash).start()).rejects.toMatchObject(coded('MILLRACE_STREAM_TAKEN'));
    await first.stop();
    await expect(batchesOf(counts())).rejects.toMatchObject(
      coded('MILLRACE_STREAM_CHANGED', /with no state, and would now read .* with updateStateByKey/),
    );
    await expect(batchesOf(stream({ topic: 'other' }))).rejects.toMatchObject(coded('MILLRACE_STREAM_CHANGED'));
    expect(await batchesOf(values())).toEqual({});
  });

  test('a bad message stops the query with its place, and commits nothing', async () => {
    const { topic, send, values } = await scene(mode, 2);
    await send({ partition: 1, value: '1' }, { partition: 1, value: '{' }, { partition: 0, value: '2' });
    const error = await rejectionOf(
      batchesOf(
        values()
          .flatMap(async (text) => [text])
          .map(JSON.parse),
      ),
    );
    expect(error).toMatchObject({
      code: 'MILLRACE_BAD_RECORD',
      topic,
      partition: 1,
      offset: 1,
      cause: { name: 'SyntaxError' },
    });
    expect(error.message).toMatch(RegExp(`map at .*kafka.test.ts:.* offset 1 of partition 1 of ${topic}`));
    expect(await batchesOf(values())).toEqual({ 0: ['2', '1', '{'] });
  });

  test('or goes to the dead-letter topic as it was, once, with none of its rows counted', async () => {
    const [{ topic, name, send, values }, dead] = [await scene(mode), await createTopic()];
    await send('1 2', { key: 'k', value: Buffer.from([0x33, 0x20, 0xff]), headers: { own: 'h' } }, '4');
    const numbers = values({ deadLetterTopic: dead.topic })
      .flatMap((text) => text.split(' '))
      .map(BigInt);
    const sums = [];
    const { totals } = await drain(
      numbers.foreachBatch(async (rdd) => sums.push(await rdd.reduce(add), await rdd.count())),
    );
    expect([sums, totals.deadLetters]).toEqual([[7n, 3], 1]);
    const letters = await testContext().kafkaTopic({ brokers, topic: dead.topic, buffers: true }).collect();
    expect(letters.map(({ key, value }) => [String(key), [...value]])).toEqual([['k', [0x33, 0x20, 0xff]]]);
    expect(Object.fromEntries(Object.entries(letters[0].headers).map(([key, it]) => [key, String(it)]))).toMatchObject({
      own: 'h',
      'millrace-stream': name,
      'millrace-topic': topic,
      'millrace-partition': '0',
      'millrace-offset': '1',
      'millrace-error': expect.stringMatching(/^map: Cannot convert/),
    });
  });
});

test('it starts at the end by default, and gives whole messages, as strings or buffers', async () => {
  const { topic, send, stream } = await scene('embedded');
  await send('before');
  await batchesOf(stream({ from: undefined }));
  const timestamp = Date.now();
  await send({ key: 'é', value: 'v', timestamp, headers: { a: '1' } });
  expect(await rowsOf(stream())).toEqual([
    { topic, partition: 0, offset: 1, timestamp, key: 'é', value: 'v', headers: { a: '1' } },
  ]);
  await send('bytes');
  expect(await rowsOf(stream({ buffers: true }))).toMatchObject([{ value: Buffer.from('bytes') }]);
});

test('a backlog is worked off under the cap, a new partition is read, and an aborted transaction is not', async () => {
  const { topic, send, values } = await scene('embedded', 2);
  await send(...span(1, 30).map((n) => ({ partition: n % 3 === 0 ? 0 : 1, value: `${n}` })));
  const batches = [];
  const query = await values({ maxBatchRows: 12 })
    .foreachBatch(async (rdd) => batches.push(await rdd.collect()))
    .start();
  await query.processAllAvailable();
  expect(batches.map(({ length }) => length)).toEqual([12, 12, 6]);
  expect(query.progress.batches.map(({ lag }) => lag)).toEqual([18, 6, 0]);
  await admin.createPartitions({ topicPartitions: [{ topic, count: 3 }] });
  await eventually(async () => expect(await admin.fetchTopicOffsets(topic)).toHaveLength(3));
  const producer = kafka.producer({ transactionalId: uniqueName(), maxInFlightRequests: 1, idempotent: true });
  onTestFinished(() => producer.disconnect());
  await producer.connect();
  for (const end of ['abort', 'commit']) {
    const transaction = await producer.transaction();
    await transaction.send({ topic, messages: [{ partition: 2, value: end }] });
    await transaction[end]();
  }
  await eventually(() => expect(batches.slice(3).flat()).toEqual(['commit']));
});

test('offsets that were deleted are an error with their number, or a warning if that is allowed', async () => {
  const { topic, send, values, onWarning } = await scene('embedded');
  await send(...'abcdef');
  await expect(batchesOf(values({ maxBatchRows: 2 }), (id) => id === 1 && crash())).rejects.toThrow('crash');
  const deleteBefore = (offset) => admin.deleteTopicRecords({ topic, partitions: [{ partition: 0, offset }] });
  await deleteBefore('5');
  await expect(batchesOf(values())).rejects.toMatchObject(
    coded('MILLRACE_DATA_GONE', /deleted 3 offsets.*allowDataLoss/),
  );
  expect(await rowsOf(values({ allowDataLoss: true }))).toEqual(['f']);
  expect(onWarning).toHaveBeenCalledWith(expect.stringContaining('deleted 3 offsets'));
  await send(...'gh');
  const racing = values({ allowDataLoss: true }).transform((rdd) => deleteBefore('7').then(() => rdd));
  expect(await rowsOf(racing)).toEqual(['h']);
});

test('tumbling windows have each row once, however late the batches run, and close with no more messages', async () => {
  const { send, values } = await scene('embedded');
  await send(...span(1, 12).map(String));
  const rows = [];
  const slow = values({ maxBatchRows: 2 }).transform((rdd, { batchId }) => sleep((batchId % 3) * 130, rdd));
  await slow
    .window(100, 100)
    .foreachBatch(async (rdd) => rows.push(...(await rdd.collect())))
    .start();
  await eventually(() => expect(rows).toEqual(span(1, 12).map(String)));
});

test('a key expires with no more messages', async () => {
  const { send, counts } = await scene('embedded');
  await send('a');
  const keys = [];
  await counts({}, { expireAfterMs: 100 })
    .foreachBatch(async (rdd) => keys.push(await rdd.count()))
    .start();
  await eventually(() => expect(keys).toEqual([1, 0]));
});

test('a wrong topic is refused at the start, and a stream with no checkpoint folder says what that means', async () => {
  const onWarning = vi.fn();
  const missing = testContext({ onWarning }).kafkaStream({ brokers, topic: 'no-such-topic', name: 'n' });
  await expect(batchesOf(missing)).rejects.toMatchObject(coded('MILLRACE_IO', /lacks the topic no-such-topic/));
  expect(onWarning.mock.calls).toEqual([[expect.stringContaining('setCheckpointDir')]]);
});

test('--ui shows an embedded stream, as interrupted once its program has exited', async () => {
  const { topic, send, folder } = await scene('embedded');
  await send('a');
  const source = `import { Context } from 'millrace';
    const options = ${JSON.stringify({ brokers, topic, name: 'watched', from: 'earliest' })};
    const query = await new Context().kafkaStream(options).foreachBatch((rdd) => rdd.count()).start();
    await query.processAllAvailable();
    process.exit();`;
  writeFileSync(`${folder}/program.mjs`, source);
  const child = startWatched(['--ui-port', '0', `${folder}/program.mjs`]);
  onTestFinished(() => child.stop());
  await eventually(() => expect(child.output()).toContain('The program has ended.'));
  const { body } = await api({ url: await dashboardOf(child) }, 'GET /streams');
  expect(body.streams).toMatchObject([{ name: 'watched', source: topic, status: 'interrupted' }]);
});

test('a sink whose Postgres goes away is waited for, unless it has never answered', async () => {
  const [{ send, values, onWarning }, proxy] = [await scene('embedded'), await proxied(cluster.databaseUrl)];
  await cluster.query('CREATE TABLE patient (value text)');
  const sink = () =>
    values()
      .map((value) => ({ value }))
      .saveToPostgres({ url: proxy.url, table: 'patient' });
  await send('a');
  proxy.refuse();
  await expect(drain(sink())).rejects.toThrow('cannot be reached');
  proxy.restore();
  const query = await sink().start();
  await query.processAllAvailable();
  proxy.refuse();
  await send('b');
  await eventually(() => expect(onWarning).toHaveBeenCalledWith(expect.stringContaining('tried again')));
  proxy.restore();
  await query.processAllAvailable();
  expect(await cluster.query('SELECT value FROM patient ORDER BY 1')).toEqual([{ value: 'a' }, { value: 'b' }]);
});

test('the example counts its clicks, and a second run goes on from the first', async () => {
  const env = { MILLRACE_KAFKA_BROKERS: brokers, TMPDIR: scratch() };
  const { topic } = await createTopic(2);
  const example = () => run(process.execPath, ['examples/clicks-per-page.js', topic], { env });
  expect(await example()).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/: \/ 60, \/docs 20, \/pricing 20\n$/),
  });
  expect(await example()).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^batch [1-9].*: \/ 120, \/docs 40, \/pricing 40\n$/s),
  });
});

describe('a batch that was saved, and not committed', () => {
  /** Runs batch 0 into a sink, and then puts the stream back to just before its commit. */
  async function saveTwice(sink, between = () => {}) {
    const { name, send, values, folder } = await scene('embedded');
    const [kept, copy] = [`${folder}/streams/${name}`, scratch()];
    const rows = () => values().map((value) => ({ value }));
    await send('a', 'b');
    await expect(batchesOf(rows(), crash)).rejects.toThrow('crash');
    cpSync(kept, copy, { recursive: true });
    await drain(sink(rows()));
    rmSync(kept, { recursive: true });
    cpSync(copy, kept, { recursive: true });
    between();
    await send('c');
    expect((await drain(sink(rows()))).batches.map(({ batchId }) => batchId)).toEqual([0, 1]);
  }

  test('is in Postgres once', async () => {
    await cluster.query('CREATE TABLE letters (value text)');
    await saveTwice((rows) => rows.saveToPostgres({ url: cluster.databaseUrl, table: 'letters' }));
    expect(await cluster.query('SELECT string_agg(value, $1 ORDER BY value) AS all FROM letters', [''])).toEqual([
      { all: 'abc' },
    ]);
  });

  test.each(['whole', 'half'])('is in files once, if it was %s written', async (how) => {
    const out = scratch();
    await saveTwice(
      (rows) => rows.saveAsCsv(out),
      () => {
        const first = `${out}/${readdirSync(out)[0]}`;
        if (how === 'whole') return;
        rmSync(`${first}/_SUCCESS`);
        mkdirSync(`${first}/_temporary`);
      },
    );
    expect(await testContext().csvFile(`${out}/*`).collect()).toEqual([...'abc'].map((value) => ({ value })));
    expect(readdirSync(out).map((name) => readdirSync(`${out}/${name}`)[0])).toEqual(['_SUCCESS', '_SUCCESS']);
  });

  test('is in Kafka twice, under the same ids', async () => {
    const { topic } = await createTopic();
    await saveTwice((rows) => rows.saveToKafka({ brokers, topic }));
    const sent = testContext().kafkaTopic({ brokers, topic });
    expect(await sent.count()).toBe(5);
    const unique = sent.map(({ headers, value }) => [headers['millrace-id'], value]).distinct();
    expect(bag(await unique.values().collect())).toEqual([...'abc']);
  });
});

test('a cluster shows a stream, holds no more after many batches than after one, and deletes it on request', async () => {
  const { name, topic, send, counts } = await scene('cluster');
  const query = await counts({ maxBatchRows: 1 })
    .transform((rdd) => rdd.join(rdd.map(([key]) => [key, key])))
    .foreachBatch((rdd) => rdd.cache().count())
    .start();
  const held = async () => {
    const tables = ['plan_nodes', 'map_outputs', 'cache_blocks', 'blobs', `stream_state WHERE stream = '${name}'`];
    return (
      await cluster.query(`SELECT ${tables.map((table, at) => `(SELECT count(*)::int FROM ${table}) AS "${at}"`)}`)
    )[0];
  };
  await send(...'a'.repeat(15));
  await query.processAllAvailable();
  await eventually(async () => expect(Object.values(await held())).toEqual([1, 0, 2, 0, 1]));
  await eventually(async () => {
    const { body } = await api(cluster, `GET /streams/${name}`);
    expect(body).toMatchObject({ status: 'running', source: topic, lag: 0, totals: { batches: 15, rows: 15 } });
    expect([body.rowsPerSecond > 0, body.batches[14].durationMs > 0]).toEqual([true, true]);
  });
  expect(await metricsAt(cluster.url)).toMatchObject({
    [`millrace_stream_running{stream="${name}"}`]: 1,
    [`millrace_stream_rows_total{stream="${name}"}`]: 15,
    [`millrace_stream_lag{stream="${name}"}`]: 0,
  });
  const page = await openPage(`${cluster.url}/#/streams`);
  await link(page, name).click();
  await shows(statusOf(page), 'Running');
  await shows(page.getByRole('figure'), /Rows\/s.* Lag 0 .* Batch time [\d.]+ m?s/);
  expect(await api(cluster, `DELETE /streams/${name}`)).toMatchObject(refusal(409, 'WRONG_STATUS'));
  await query.stop();
  expect((await api(cluster, 'GET /streams')).body.streams).toContainEqual(
    expect.objectContaining({ name, status: 'stopped' }),
  );
  expect((await fetch(`${cluster.url}/api/v1/streams/${name}`, { method: 'DELETE' })).status).toBe(204);
  expect(await api(cluster, `GET /streams/${name}`)).toMatchObject(refusal(404, 'NOT_FOUND'));
  expect(await batchesOf(counts())).toEqual({ 0: [['a', 15]] });
});

test("the jobs of a stream's old batches are forgotten, and other programs' are kept", async () => {
  const { name, send, values } = await scene('cluster');
  await send('a');
  await batchesOf(values());
  await testContext({ url: cluster.url }).range(0, 1).count();
  const left = async () =>
    (
      await cluster.query(
        `SELECT DISTINCT context = (SELECT context FROM streams WHERE name = $1) AS own FROM jobs ORDER BY 1`,
        [name],
      )
    ).map(({ own }) => own);
  const store = closedAfterTest(new SchedulerStore(cluster.databaseUrl, recordingLog()));
  await store.forgetBatchJobs(0);
  expect(await left()).toEqual([false, true]);
  await eventually(async () => {
    await store.forgetBatchJobs(Date.now());
    expect(await left()).toEqual([false]);
  });
});

test('a query that has lost its name commits nothing', async () => {
  const { name, send, values } = await scene('cluster');
  await send('a');
  const usurp = () => cluster.query(`UPDATE streams SET owner = 'next', status = 'stopped' WHERE name = $1`, [name]);
  await expect(drain(values().foreachBatch(usurp))).rejects.toMatchObject(coded('MILLRACE_STREAM_TAKEN'));
  expect(await batchesOf(values())).toEqual({ 0: ['a'] });
});
