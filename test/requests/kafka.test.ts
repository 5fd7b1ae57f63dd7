import { ClientKafka } from '@nestjs/microservices';
import kafkajs from 'kafkajs';
import { firstValueFrom, lastValueFrom } from 'rxjs';
import { compressSync } from 'snappy';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { api, eventually, fileCluster, newHold } from './fixture.js';
import { bodyOf, message, Topics } from './topics.js';

const { CompressionCodecs, CompressionTypes, logLevel } = kafkajs;
const cluster = fileCluster({ env: { MILLRACE_MAX_RUNNING_JOBS: '1', MILLRACE_MAX_QUEUED_JOBS: '3' } });
let topics: Topics;
beforeAll(() => void (topics = new Topics(cluster)));

const echo = (id: string | undefined, value: unknown = id, rest = {}) => ({
  id,
  job: 'echo',
  params: { value },
  ...rest,
});

async function scene() {
  const [send, results, dead] = await Promise.all([
    topics.producer(),
    topics.listen('job-results'),
    topics.listen('dead-letters'),
  ]);
  return { send, results, dead };
}

test("an outcome comes back under the request's id, with its correlation headers and no others", async () => {
  const { send, results } = await scene();
  const headers = { 'correlation-id': 'c-1', traceparent: '00-ab-cd-01', authorization: 'private' };
  await send([message({ id: 'k-1', job: 'sums', params: { upTo: 4 } }, headers), message(echo(undefined, 'no id'))]);
  const [first, second] = await results.next(2);
  expect(first.key).toBe('k-1');
  expect(first.headers).toEqual({
    'correlation-id': 'c-1',
    traceparent: '00-ab-cd-01',
    'millrace-message-id': expect.any(String),
  });
  expect(bodyOf(first)).toEqual((await api(cluster, 'GET /jobs/k-1')).body);
  expect(bodyOf(first).result).toEqual([
    [0, 2],
    [1, 4],
  ]);
  expect(bodyOf(second)).toMatchObject({ id: second.key, result: 'no id' });
});

test('a repeat starts no job, and is answered only if it waits at another address', async () => {
  const { send, results } = await scene();
  await send([message(echo('twice')), message(echo('twice'))]);
  await results.next(1);
  await send([message(echo('twice')), message(echo('twice'), { correlationId: 'new' }), message(echo('after'))]);
  const received = await results.next(3);
  expect(received.map(({ key, headers }) => [key, headers.correlationId])).toEqual([
    ['twice', undefined],
    ['twice', 'new'],
    ['after', undefined],
  ]);
  expect(bodyOf(received[1]).attempts).toBe(1);
});

test('replyTo names the topic, and one that is missing falls back to the results topic', async () => {
  const { send, results } = await scene();
  const replyTo = await topics.create('mine');
  const mine = await topics.listen('mine');
  await send([message(echo('lost', 1, { replyTo: topics.name('missing') })), message(echo('found', 2, { replyTo }))]);
  expect(await mine.next(1)).toMatchObject([{ key: 'found' }]);
  expect(await results.next(1)).toMatchObject([{ key: 'lost' }]);
});

test('a result too large for the message, or for its topic, is replaced by its address', async () => {
  const { send, results } = await scene();
  const replyTo = await topics.create('narrow', { 'max.message.bytes': '2000' });
  const narrow = await topics.listen('narrow');
  await send([
    message({ id: 'large', job: 'lines', params: { count: 20_000 } }),
    message({ id: 'medium', job: 'lines', params: { count: 50 }, replyTo }),
  ]);
  for (const [topic, count] of [
    [results, 20_000],
    [narrow, 50],
  ] as const) {
    const { status, result, resultUrl } = bodyOf((await topic.next(1))[0]);
    expect([status, result]).toEqual(['succeeded', undefined]);
    expect(await (await fetch(resultUrl)).json()).toHaveLength(count);
  }
});

test('a failure is an outcome, and so is what a retry makes of it', async () => {
  const { send, results, dead } = await scene();
  const hold = newHold();
  await send([message({ id: 'flaky', job: 'fails', params: { folder: hold.folder, message: 'not yet' } })]);
  await results.next(1);
  hold.open();
  await api(cluster, 'POST /jobs/flaky/retry');
  expect((await results.next(2)).map(bodyOf)).toMatchObject([
    { status: 'failed', error: { code: 'MILLRACE_JOB_FAILED', cause: { message: 'not yet' } } },
    { status: 'succeeded', result: 'mended' },
  ]);
  expect(dead.received).toEqual([]);
});

test('each bad message goes to the dead letters with its reason, is answered if it can be, and stops nothing', async () => {
  const { send, results, dead } = await scene();
  await send([message(echo('taken'))]);
  await results.next(1);
  const cases = [
    ['{"id":"cut', 'BAD_REQUEST', undefined, undefined],
    [null, 'BAD_REQUEST', undefined, undefined],
    ['"text"', 'BAD_REQUEST', undefined, undefined],
    [{ id: 'b-1', job: 'none' }, 'UNKNOWN_JOB', 'job', 'b-1'],
    [{ id: 'b-2', job: 'sums', params: {} }, 'INVALID_PARAMS', 'params.upTo', 'b-2'],
    [echo('taken', 'other'), 'ID_CONFLICT', 'id', 'taken'],
    [{ id: 'b-3', plan: { version: 9 } }, 'BAD_REQUEST', 'plan', 'b-3'],
    [echo('b-4', 1, { replyTo: topics.name('job-requests') }), 'BAD_REQUEST', 'replyTo', 'b-4'],
    [echo('b-5', 1, { replyTo: 'not a topic' }), 'BAD_REQUEST', 'replyTo', 'b-5'],
    [`{"id":"b-6","job":"echo","params":${'['.repeat(9999)}${']'.repeat(9999)}}`, 'BAD_REQUEST', 'params', 'b-6'],
    [echo('b\0'), 'BAD_REQUEST', 'id', undefined],
  ] as const;
  const texts = cases.map(([body]) => (typeof body === 'object' && body ? JSON.stringify(body) : body));
  await send([...texts.map((value) => ({ key: 'mine', value, headers: { from: 'me' } })), message(echo('good'))]);

  const letters = await dead.next(cases.length);
  expect(
    letters.map(({ text, headers }) => [text ?? null, headers['millrace-error-code'], headers['millrace-error-field']]),
  ).toEqual(cases.map(([, code, field], at) => [texts[at], `MILLRACE_${code}`, field]));
  expect(letters[3]).toMatchObject({
    key: 'mine',
    headers: {
      from: 'me',
      'millrace-error-message': expect.stringContaining('no job of that name'),
      'millrace-source': expect.stringMatching(/job-requests\/0\/\d+$/),
    },
  });
  const answerable = cases.filter(([, , , id]) => id);
  expect((await results.next(answerable.length + 2)).slice(1).map(bodyOf)).toMatchObject([
    ...answerable.map(([, code, , id]) => ({
      id,
      status: 'failed',
      refused: true,
      error: { code: `MILLRACE_${code}` },
    })),
    { id: 'good', status: 'succeeded' },
  ]);
});

test('a request past the size limit, or a batch that inflates without end, is a dead letter too', async () => {
  const { send, results, dead } = await scene();
  const compression = CompressionTypes.GZIP;
  await send([message(echo('huge', 'x'.repeat(2_000_000)))], { compression });
  await send([message(echo('bomb', 'x'.repeat(70_000_000))), message(echo('beside'))], { compression });
  await send([message(echo('small'))], { compression });
  const [huge, bomb] = await dead.next(2);
  expect([huge.text!.length, huge.headers['millrace-truncated']]).toEqual([4096, 'true']);
  expect(bomb.headers['millrace-error-message']).toContain('more than 64 MB');
  expect((await results.next(2)).map(bodyOf)).toMatchObject([
    { id: 'huge', refused: true },
    { id: 'small', status: 'succeeded' },
  ]);
  expect(dead.received).toHaveLength(2);
});

test('a request past the length of the queue is a dead letter', async () => {
  const { send, results, dead } = await scene();
  const hold = newHold();
  await send([message({ id: 'blocker', job: 'held', params: { folder: hold.folder } })]);
  await hold.reached();
  await send(['q-1', 'q-2', 'q-3', 'q-4'].map((id) => message(echo(id))));
  expect(await dead.next(1)).toMatchObject([{ headers: { 'millrace-error-code': 'MILLRACE_QUEUE_FULL' } }]);
  hold.open();
  expect((await results.next(5)).map(({ key }) => key)).toEqual(['q-4', 'blocker', 'q-1', 'q-2', 'q-3']);
});

test("a byte-order mark, and snappy in the blocks of Java's producer, are ordinary input", async () => {
  const { send, results } = await scene();
  const block = (bytes: Buffer) => {
    const packed = compressSync(bytes);
    return Buffer.concat([Buffer.from(new Uint32Array([packed.length]).buffer).reverse(), packed]);
  };
  const header = Buffer.from('82534e41505059000000000100000001', 'hex');
  CompressionCodecs[CompressionTypes.Snappy] = () => ({
    compress: async ({ buffer }) => Buffer.concat([header, block(buffer.subarray(0, 20)), block(buffer.subarray(20))]),
  });
  await send([{ value: `\uFEFF${JSON.stringify(echo('marked'))}\r\n` }], { compression: CompressionTypes.Snappy });
  expect((await results.next(1)).map(bodyOf)).toMatchObject([{ result: 'marked' }]);
});

test('a request in a transaction counts only if that commits', async () => {
  const { results } = await scene();
  const producer = topics.kafka.producer({
    transactionalId: topics.name('writer'),
    idempotent: true,
    maxInFlightRequests: 1,
  });
  onTestFinished(() => producer.disconnect());
  await producer.connect();
  for (const end of ['abort', 'commit'] as const) {
    const transaction = await eventually(() => producer.transaction());
    await transaction.send({ topic: topics.name('job-requests'), messages: [message(echo(end))] });
    await transaction[end]();
  }
  expect(await results.next(1)).toMatchObject([{ key: 'commit' }]);
  expect((await api(cluster, 'GET /jobs/abort')).status).toBe(404);
});

test("Nest's ClientKafka can emit a request, and send one for its answer", async () => {
  const { results } = await scene();
  const client = new ClientKafka({
    client: { brokers: cluster.kafkaBrokers.split(','), logLevel: logLevel.NOTHING },
    consumer: { groupId: topics.name('nest'), maxWaitTimeInMs: 100 },
    subscribe: { fromBeginning: true },
  });
  onTestFinished(() => client.close());
  const requests = topics.name('job-requests');
  client.subscribeToResponseOf(requests);
  await client.connect();

  await firstValueFrom(client.emit(requests, echo('emitted')));
  expect(await results.next(1)).toMatchObject([{ key: 'emitted' }]);
  for (const request of [echo('sent'), echo('sent'), echo(undefined, 'sent')]) {
    expect(await lastValueFrom(client.send(requests, request))).toMatchObject({ status: 'succeeded', result: 'sent' });
  }
  expect(await lastValueFrom(client.send(requests, { job: 'none' }))).toMatchObject({
    refused: true,
    error: { code: 'MILLRACE_UNKNOWN_JOB' },
  });
  expect(results.received).toHaveLength(1);
});
