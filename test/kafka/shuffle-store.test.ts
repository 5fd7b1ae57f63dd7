import { randomBytes } from 'node:crypto';
import { expect, onTestFinished, test, vi } from 'vitest';
import { KafkaShuffleStore, ShuffleJanitor } from '#cluster-topics';
import { type ChunkAddress, MAX_CHUNK_BYTES, type OutgoingChunk } from '#plan';
import { seal } from '../../libs/cluster-topics/src/envelope.js';
import { BrokerSession } from '../../libs/kafka-client/src/session.js';
import { deleteTopics } from '../infra/namespace.js';
import { closedAfterTest, produceRaw, sharedFixture, withTopics } from './fixture.js';

const owner = { context: 'context-é', shuffle: 7, map: 3 };

const chunkOf = (text: string, affinity = 0): OutgoingChunk => ({ affinity, bytes: Buffer.from(text) });
const textOf = (bytes: Uint8Array | undefined): string | undefined => bytes && Buffer.from(bytes).toString();

async function setUp() {
  const fixture = await withTopics();
  const newStore = () => closedAfterTest(new KafkaShuffleStore(fixture.settings));
  /** Through a new store, which has nothing cached. */
  const read = (addresses: ChunkAddress[]) => {
    const reader = newStore();
    return Promise.all(addresses.map(async (address) => textOf(await reader.get(owner, address))));
  };
  return { ...fixture, store: newStore(), newStore, read };
}

test('reads the exact record from the middle of a batch', async () => {
  const { store, read } = await setUp();
  const addresses = await store.put(
    owner,
    ['a', 'b', '', 'd'].map((text) => chunkOf(text)),
  );
  const [[partition]] = addresses;
  expect(addresses).toEqual([0, 1, 2, 3].map((offset) => [partition, offset]));
  expect(await read([addresses[1]])).toEqual(['b']);
  expect(await read(addresses.toReversed())).toEqual(['d', '', 'b', 'a']);
  expect(await store.put(owner, [])).toEqual([]);
});

test('carries the largest incompressible chunks, more than fit a request or a response', async () => {
  const { store, newStore } = await setUp();
  const chunks = Array.from({ length: 32 }, (_, i) => ({ affinity: i / 32, bytes: randomBytes(MAX_CHUNK_BYTES) }));
  const addresses = await store.put(owner, chunks);
  const reader = newStore();
  const found = await Promise.all(addresses.map((address) => reader.get(owner, address)));
  expect(found.map((bytes, i) => chunks[i].bytes.equals(bytes!))).toEqual(chunks.map(() => true));
});

test('refuses a chunk that breaks the contract', async () => {
  const { store } = await setUp();
  const tooLarge = { affinity: 0, bytes: new Uint8Array(MAX_CHUNK_BYTES + 1) };
  await expect(store.put(owner, [tooLarge])).rejects.toThrow(/at most 786432 bytes/);
  await expect(store.put(owner, [chunkOf('a', 1)])).rejects.toThrow(/affinity 1/);
});

test('chunks that are raw, small or compressed come back the same from the broker and from its cache', async () => {
  const { store } = await setUp();
  const texts = ['raw', 'small '.repeat(50), randomBytes(50_000).toString('hex').replaceAll(/.{8}/g, '$&$&$&')];
  const addresses = await store.put(
    owner,
    texts.map((text) => chunkOf(text)),
  );
  for (const [i, address] of addresses.entries()) {
    for (let reading = 0; reading < 2; reading++) expect(textOf(await store.get(owner, address))).toBe(texts[i]);
  }
});

test('like affinities share a partition, and small shuffles spread over all of them', async () => {
  const { store } = await setUp();
  const partitionsOf = async (shuffle: number, map: number, affinities: number[]) => {
    const addresses = await store.put(
      { ...owner, shuffle, map },
      affinities.map((affinity) => chunkOf('x', affinity)),
    );
    return addresses.map(([partition]) => partition);
  };
  const partitions = await partitionsOf(0, 0, [0, 0.25, 0.5, 0.999]);
  expect(partitions.toSorted()).toEqual([0, 1, 2, 3]);
  expect(await partitionsOf(0, 1, [0.1, 0.3, 0.6, 0.8])).toEqual(partitions);
  const firsts = await Promise.all(Array.from({ length: 20 }, (_, shuffle) => partitionsOf(shuffle, 0, [0])));
  expect(new Set(firsts.flat()).size).toBe(4);
});

test('a thousand small reads share one fetch, and are then served from memory', async () => {
  const { store } = await setUp();
  const texts = Array.from({ length: 1000 }, (_, i) => `chunk ${i}`);
  const addresses = await store.put(
    owner,
    texts.map((text, i) => chunkOf(text, i / 1000)),
  );
  const fetch = vi.spyOn(BrokerSession.prototype, 'fetch');
  onTestFinished(() => fetch.mockRestore());
  expect((await Promise.all(addresses.map((address) => store.get(owner, address)))).map(textOf)).toEqual(texts);
  for (const [i, address] of addresses.entries()) expect(textOf(await store.get(owner, address))).toBe(texts[i]);
  expect(fetch).toHaveBeenCalledOnce();
});

test('an address that holds nothing gives undefined, and does not spoil the reads beside it', async () => {
  const { store, read } = await setUp();
  const [[partition, offset]] = await store.put(owner, [chunkOf('here')]);
  const other = (partition + 1) % 4;
  const empty: ChunkAddress[] = [
    [partition, offset + 1],
    [partition, 1000],
    [other, 0],
    [other, 5],
    [99, 0],
    [-1, 0.5],
  ];
  expect(await read([...empty, [partition, offset]])).toEqual([...empty.map(() => undefined), 'here']);
  for (const address of empty) expect(await read([address])).toEqual([undefined]);
});

test("another task's chunk gives undefined", async () => {
  const { store } = await setUp();
  const [address] = await store.put(owner, [chunkOf('mine')]);
  for (const difference of [{ context: 'other' }, { shuffle: 8 }, { map: 4 }]) {
    expect(await store.get({ ...owner, ...difference }, address)).toBeUndefined();
  }
  expect(textOf(await store.get(owner, address))).toBe('mine');
});

test('a damaged or foreign record gives undefined', async () => {
  const { settings, topics, read } = await setUp();
  const text = 'intact '.repeat(20);
  const { key, value } = await seal(owner, Buffer.from(text));
  const flipped = (bytes: Buffer, at: number) => Buffer.from(bytes.map((byte, i) => (i === at ? byte ^ 1 : byte)));
  const bad = [
    ...[...key.keys()].map((at) => ({ key: flipped(key, at), value })),
    ...[...value.keys()].map((at) => ({ key, value: flipped(value, at) })),
    { key, value: value.subarray(1) },
    { key, value: null },
    { key: key.subarray(0, 3), value },
    { value: 'written by some other program' },
  ];
  const records = [...bad, { key, value }].map((record) => ({ ...record, partition: 0 }));
  const first = await produceRaw(settings, topics.shuffle, records);
  expect(await read(records.map((_, i) => [0, first + i]))).toEqual([...bad.map(() => undefined), text]);
});

test('the janitor deletes what lies before its offsets, and only that', async () => {
  const { settings, store, read } = await setUp();
  const janitor = closedAfterTest(new ShuffleJanitor(settings));
  expect(await janitor.endOffsets()).toEqual([0, 0, 0, 0]);
  const old = await store.put(owner, [chunkOf('old'), chunkOf('old'), chunkOf('old', 0.5)]);
  const mark = await janitor.endOffsets();
  expect(mark.toSorted()).toEqual([0, 0, 1, 2]);
  const live = await store.put(owner, [chunkOf('live'), chunkOf('live', 0.9)]);

  for (const offsets of [mark, mark, [], [-1, -1, -1, -1]]) await janitor.deleteBefore(offsets);
  expect(await read([...old, ...live])).toEqual([undefined, undefined, undefined, 'live', 'live']);

  await janitor.deleteBefore([1000, 1000, 1000, 1000, 1000]);
  expect(await read(live)).toEqual([undefined, undefined]);
});

test('a missing topic is an error that names it, and the store works once the topic exists', async () => {
  const fixture = sharedFixture();
  const store = closedAfterTest(new KafkaShuffleStore(fixture.settings, { patienceMs: 0 }));
  const failure = {
    code: 'MILLRACE_IO',
    message: expect.stringContaining(`lacks the topic ${fixture.topics.shuffle}`),
  };
  await expect(store.put(owner, [chunkOf('a')])).rejects.toMatchObject(failure);
  await expect(store.get(owner, [0, 0])).rejects.toMatchObject(failure);

  await withTopics(fixture);
  const [address] = await store.put(owner, [chunkOf('a')]);
  expect(textOf(await store.get(owner, address))).toBe('a');
});

test('a store outlives the deletion and re-creation of its topic', async () => {
  const fixture = await setUp();
  const { settings, store } = fixture;
  const [before] = await store.put(owner, [chunkOf('before')]);
  expect(textOf(await store.get(owner, before))).toBe('before');
  await deleteTopics(settings.brokers.join(), settings.topicPrefix);
  await withTopics(fixture);

  const next = { ...owner, map: 4 };
  const [after] = await store.put(next, [chunkOf('after')]);
  expect(after).toEqual(before);
  expect(textOf(await store.get(next, after))).toBe('after');
});
