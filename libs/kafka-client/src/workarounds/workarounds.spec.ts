/** Each workaround has two tests: that kafkajs still has the fault, and that the remedy still fits kafkajs. */
import { once } from 'node:events';
import { type AddressInfo, createServer, Socket } from 'node:net';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import kafkajs from 'kafkajs';
import { compressSync } from 'snappy';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { MAX_INFLATED_BYTES } from '../codecs.js';
import { messagesOf, recordsOf } from '../../../kafka/src/connector/record-batches.js';
import { seeing } from './broker-view.js';
import { FIRST_STAND_IN, LATER_STAND_IN, registerCodecs } from './codec-table.js';
import { stopIdleTimers } from './idle-timers.js';
import { tolerateOfflinePartitions } from './metadata.js';
import { offsetMetadata } from './offset-metadata.js';
import { fetchRaw } from './raw-fetch.js';
import { produceRaw } from './raw-produce.js';
import { RETRY } from './retry.js';
import { kafkajsSasl } from './sign-in.js';
import { openSocket, WatchedSockets } from './sockets.js';
import { Encoder, inner, newCluster, scriptedBroker } from './testing/scripted-broker.js';

const Decoder = inner('protocol/decoder');
const { RecordBatch } = inner('protocol/recordBatch/v0');
const decodeBatch = (bytes: Buffer) => inner('protocol/recordBatch/v0/decoder')(new Decoder(bytes));
const twoRecords = ['a', 'b'].map((value, offsetDelta) =>
  inner('protocol/recordBatch/record/v0')({ value, offsetDelta }),
);

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

test('package.json pins the version that these tests ran on', () => {
  expect(inner('../../../package.json').dependencies.kafkajs).toBe(inner('../package.json').version);
});

describe('broker-view', () => {
  const refusal = new Encoder().writeInt32(0).writeInt32(1).writeString('t').writeInt16(44).writeString('Ask Ann.');
  const create = (broker) => broker.createTopics({ topics: [{ topic: 't' }] }).catch((error) => error);

  test("kafkajs drops a broker's reason", async () => {
    const { errors } = await create(scriptedBroker(refusal).broker);
    expect(errors).toMatchObject([{ type: 'POLICY_VIOLATION', message: expect.not.stringContaining('Ann') }]);
  });

  test('a view sees it, and the broker itself is unchanged', async () => {
    const [{ broker }, see] = [scriptedBroker(refusal), vi.fn()];
    await create(seeing(broker, see));
    await create(broker);
    expect(see.mock.calls).toMatchObject([[{ topicErrors: [{ errorMessage: 'Ask Ann.' }] }]]);
  });
});

describe('cluster', () => {
  test('kafkajs can neither assign a partition nor give its cluster', () => {
    const kafka = new kafkajs.Kafka({ brokers: [] });
    expect(kafka.consumer({ groupId: 'g' })).not.toHaveProperty('assign');
    expect(kafka).not.toHaveProperty('cluster');
  });

  test('an assigner is handed one, which creates no topics', () => {
    expect(newCluster()).toBeInstanceOf(inner('cluster'));
    expect(scriptedBroker(new Encoder()).broker.allowAutoTopicCreation).toBe(false);
  });
});

describe('codec-table', () => {
  const { GZIP, Snappy } = kafkajs.CompressionTypes;
  const bomb = gzipSync(Buffer.alloc(MAX_INFLATED_BYTES + 1), { level: 1 });

  /** Our table lasts for the test. `pack` writes the batch. */
  async function readPacked(compression: number, pack: (records: Buffer) => Buffer) {
    const before = { ...kafkajs.CompressionCodecs };
    onTestFinished(() => void Object.assign(kafkajs.CompressionCodecs, before));
    kafkajs.CompressionCodecs[compression] = () => ({ compress: ({ buffer }) => pack(buffer) });
    const { buffer } = await RecordBatch({ compression, records: twoRecords });
    registerCodecs();
    return (await decodeBatch(buffer)).records;
  }

  test('kafkajs reads only gzip, and with no limit', async () => {
    for (const codec of [2, 3, 4]) expect(kafkajs.CompressionCodecs[codec]).toThrow('not implemented');
    expect((await kafkajs.CompressionCodecs[GZIP]().decompress(bomb)).length).toBeGreaterThan(MAX_INFLATED_BYTES);
  });

  test('with our table it reads snappy', async () => {
    expect((await readPacked(Snappy, compressSync)).map(({ value }) => `${value}`)).toEqual(['a', 'b']);
  });

  test('with our table it takes a stand-in for each record that is too large', async () => {
    expect(await readPacked(GZIP, () => bomb)).toMatchObject([
      { offset: '0', attributes: FIRST_STAND_IN },
      { offset: '1', attributes: LATER_STAND_IN },
    ]);
  });
});

describe('idle-timers', () => {
  async function queueOf(cluster) {
    vi.useFakeTimers();
    return (await cluster.brokerPool.connectionPoolBuilder.build({ host: 'never-dialled' })).pool[1].requestQueue;
  }

  test('kafkajs keeps a timer going with nothing queued', async () => {
    (await queueOf(newCluster())).checkPendingRequests();
    for (let turns = 0; turns < 5; turns++) vi.advanceTimersToNextTimer();
    expect(vi.getTimerCount()).toBe(1);
  });

  test('ours has one only while a request waits', async () => {
    const [cluster, sendRequest] = [newCluster(), vi.fn()];
    stopIdleTimers(cluster);
    const queue = await queueOf(cluster);
    queue.maybeThrottle(50);
    queue.push({ entry: { correlationId: 1 }, expectResponse: true, sendRequest });
    expect(sendRequest).not.toHaveBeenCalled();
    vi.advanceTimersByTime(60);
    expect([sendRequest.mock.calls.length, vi.getTimerCount()]).toEqual([1, 0]);
  });
});

describe('metadata', () => {
  const LEADER_NOT_AVAILABLE = 5;
  // No brokers, and one topic whose one partition has no leader and no replicas.
  const offline = new Encoder().writeInt32(0).writeInt32(0).writeString('cluster').writeInt32(1);
  offline.writeInt32(1).writeInt16(0).writeString('t').writeBoolean(false);
  offline.writeInt32(1).writeInt16(LEADER_NOT_AVAILABLE).writeInt32(0).writeInt32(-1).writeBuffer(Buffer.alloc(12));

  test('kafkajs asks about every topic, and fails for one offline partition', async () => {
    const { broker, sent } = scriptedBroker(offline);
    await expect(broker.metadata([])).rejects.toMatchObject({ type: 'LEADER_NOT_AVAILABLE' });
    expect(sent[0].bytes.readInt32BE(0)).toBe(-1);
  });

  test('ours asks about none, and takes the answer', async () => {
    const cluster = newCluster();
    tolerateOfflinePartitions(cluster);
    const { broker, sent } = scriptedBroker(offline, cluster);
    expect(await broker.metadata([])).toMatchObject({ topicMetadata: [{ partitionMetadata: [{ leader: -1 }] }] });
    expect(sent[0].bytes.readInt32BE(0)).toBe(0);
  });
});

describe('offset-metadata', () => {
  test('kafkajs stops short of version 7 of OffsetFetch', () => {
    expect(Math.max(...inner('protocol/requests/offsetFetch').versions)).toBe(4);
  });

  test('ours sends it, and reads the answer', async () => {
    const answer = new Encoder().writeUVarInt(0).writeInt32(0).writeUVarInt(2).writeUVarIntString('t');
    answer.writeUVarInt(2).writeInt32(1).writeInt64(5).writeInt32(-1).writeUVarIntString('mark').writeInt16(0);
    answer.writeUVarInt(0).writeUVarInt(0).writeInt16(0).writeUVarInt(0);
    const { broker, sent } = scriptedBroker(answer);
    const texts = await offsetMetadata(broker, { groupId: 'g', topic: 't', partitions: 2, stable: true });
    expect([texts, sent[0].version]).toEqual([['', 'mark'], 7]);
  });
});

describe('raw-fetch', async () => {
  const { buffer: log } = await RecordBatch({ records: twoRecords });
  const answer = new Encoder().writeInt32(0).writeInt16(0).writeInt32(0).writeInt32(1).writeString('t');
  answer.writeInt32(1).writeInt32(0).writeInt16(0).writeInt64(9).writeInt64(8).writeInt64(0);
  answer.writeInt32(1).writeInt64(77).writeInt64(3).writeInt32(-1).writeBytes(log);
  const request = { topics: [{ topic: 't', partitions: [{ partition: 0, fetchOffset: '0', maxBytes: 99 }] }] };

  test('kafkajs decodes every record, in a version whose layout we know', async () => {
    const { broker, sent } = scriptedBroker(answer);
    const [{ partitions }] = (await broker.fetch(request)).responses;
    expect(partitions[0].messages).toMatchObject([{ batchContext: {} }, { batchContext: {} }]);
    expect(sent[0].version).toBe(11);
  });

  test('ours gives the bytes', async () => {
    const aborted = [{ producerId: 77n, firstOffset: 3 }];
    expect(await fetchRaw(scriptedBroker(answer).broker, request)).toMatchObject({ stableEnd: 8, aborted, log });
  });
});

describe('raw-produce', () => {
  const noTopics = new Encoder().writeInt32(0).writeInt32(0);
  const dataOf = (bytes, start, end) => bytes.toString('utf8', start, end);
  const reading = { from: 0, to: Infinity, keyOf: dataOf, bodyOf: dataOf, headerOf: dataOf };

  /** A request's fields, as kafkajs's decoder and ours read them. Ours also checks each checksum. */
  async function readRequest(bytes: Buffer) {
    const from = new Decoder(bytes);
    const head = [from.readString(), from.readInt16(), from.readInt32(), from.readInt32(), from.readString()];
    const batches = [];
    for (const [partition, batch] of from.readArray(() => [from.readInt32(), from.readBytes()])) {
      const { inTransaction, lastOffsetDelta, producerId, producerEpoch, firstSequence } = await decodeBatch(batch);
      const messages = [...messagesOf(batch, await recordsOf(batch), { ...reading, partition })].flat();
      batches.push({ lastOffsetDelta, messages, producerId, ...(inTransaction && { producerEpoch, firstSequence }) });
    }
    expect(from.offset).toBe(bytes.length);
    return { head, batches };
  }

  async function bothWays(partitions, producer?) {
    const { broker, sent } = scriptedBroker(noTopics);
    await broker.produce({ acks: -1, timeout: 5, ...producer, topicData: [{ topic: 'é', partitions }] });
    await produceRaw(broker, { acks: -1, timeout: 5, producer, topic: 'é', partitions });
    return Promise.all(sent.map(({ bytes }) => readRequest(bytes)));
  }

  test('kafkajs checksums in JavaScript', () => {
    expect(String(inner('protocol/recordBatch/crc32C/crc32C'))).toMatch(/\bfor \(/);
  });

  test('kafkajs takes a time of 0 for none, and ours keeps it', async () => {
    const [theirs, ours] = await bothWays([{ partition: 0, messages: [{ value: 'v', timestamp: 0 }] }]);
    expect(theirs.batches[0].messages[0].timestamp).toBeGreaterThan(0);
    expect(ours.batches[0].messages[0].timestamp).toBe(0);
  });

  test('otherwise ours says what kafkajs would', async () => {
    vi.spyOn(Date, 'now').mockReturnValue(1_800_000_000_000);
    const text = fc.string({ unit: 'grapheme', maxLength: 100, size: 'max' });
    const data = fc.oneof(text, text.map(Buffer.from));
    const headers = fc.dictionary(fc.string(), fc.oneof(data, fc.array(data, { maxLength: 3 })), { maxKeys: 3 });
    const timestamp = fc.oneof(fc.integer({ min: 1, max: 2 ** 45 }), fc.integer({ min: 1, max: 2 ** 32 }));
    const fields = { key: fc.option(data), value: fc.option(data), headers, timestamp };
    const messages = fc.array(fc.record(fields, { requiredKeys: ['value'] }), { minLength: 1, maxLength: 5 });
    const partitions = fc.array(fc.record({ partition: fc.nat(), firstSequence: fc.nat(), messages }), {
      maxLength: 3,
    });
    const producer = fc.record({
      transactionalId: fc.string({ unit: 'grapheme', minLength: 1, maxLength: 100, size: 'max' }),
      producerId: fc.bigInt(0n, 2n ** 62n).map(String),
      producerEpoch: fc.nat(2 ** 15 - 1),
    });
    const property = fc.asyncProperty(partitions, fc.option(producer, { nil: undefined, freq: 2 }), async (...args) => {
      const [theirs, ours] = await bothWays(...args);
      expect(ours).toEqual(theirs);
    });
    await fc.assert(property, { seed: 1, numRuns: 80 });
  });
});

describe('retry', () => {
  const [usual, underTest] = [inner('retry/defaults'), inner('retry/defaults.test')];

  test('kafkajs has other defaults for tests', () => expect(underTest).not.toEqual(usual));

  test('ours leaves none to a default', () => {
    expect(Object.keys(RETRY).sort()).toEqual(Object.keys({ ...usual, ...underTest }).sort());
  });
});

describe('sign-in', () => {
  const token = () => ({ mechanism: 'oauthbearer' as const, oauthBearerProvider: async () => ({ value: 'old' }) });
  const password = () => ({ mechanism: 'plain' as const, username: 'ann', password: 'secret' });

  function signIn(sasl, answer = '') {
    const authBytes = new Encoder().writeBytes(answer).buffer;
    const connection = { sasl, send: async () => ({ enabledMechanisms: ['PLAIN', 'OAUTHBEARER'], authBytes }) };
    const { broker } = scriptedBroker(new Encoder());
    const Authenticator = inner('broker/saslAuthenticator');
    return new Authenticator(connection, broker.rootLogger, broker.versions, true).authenticate();
  }

  test("kafkajs writes into its caller's settings, and takes a refusal for a welcome", async () => {
    const sasl = password();
    await signIn(sasl);
    expect(sasl).toHaveProperty('authenticationProvider');
    await expect(signIn(token(), '{"status":"invalid_token"}')).resolves.toBeUndefined();
  });

  test('ours does neither', async () => {
    const sasl = password();
    await signIn(kafkajsSasl(sasl));
    expect(sasl).toEqual(password());
    await expect(signIn(kafkajsSasl(token()))).resolves.toBeUndefined();
    await expect(signIn(kafkajsSasl(token()), '{"status":"invalid_token"}')).rejects.toThrow('refused');
  });
});

describe('sockets', () => {
  /** A connection of kafkajs's to a server that never answers. */
  async function connected(config) {
    const server = createServer((socket) => socket.resume()).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const cluster = newCluster({ brokers: [`127.0.0.1:${(server.address() as AddressInfo).port}`], ...config });
    const connection = await (await cluster.connectionPoolBuilder.build()).getConnection();
    onTestFinished(() => {
      connection.socket.destroy();
      connection.requestQueue.destroy();
      server.close();
    });
    return connection;
  }

  test("kafkajs leaves Nagle's algorithm on, and keeps a connection after a request times out", async () => {
    const noDelay = vi.spyOn(Socket.prototype, 'setNoDelay');
    const connection = await connected({ requestTimeout: 1, connectionTimeout: 10_000 });
    const request = inner('protocol/requests/apiVersions').protocol({ version: 0 })();
    await expect(connection.send(request)).rejects.toThrow('timed out');
    expect([connection.isConnected(), noDelay.mock.calls]).toEqual([true, []]);
  });

  test('ours turns it off', async () => {
    const noDelay = vi.spyOn(Socket.prototype, 'setNoDelay');
    await connected({ socketFactory: openSocket, connectionTimeout: 10_000 });
    expect(noDelay).toHaveBeenCalledWith(true);
  });

  test('a watched one ends on silence', async () => {
    const sockets = new WatchedSockets();
    const connection = await connected({ socketFactory: (args) => sockets.open(args), connectionTimeout: 10_000 });
    expect(connection.socket.timeout).toBeGreaterThan(0);
    connection.socket.emit('timeout');
    expect(connection.socket.destroyed).toBe(true);
  });
});
