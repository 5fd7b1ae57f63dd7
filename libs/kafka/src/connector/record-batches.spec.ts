import { createRequire } from 'node:module';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { legacyMessagesOf } from './legacy-messages.js';
import { isLegacy, messagesOf, offsetAfter, recordsOf, splitBatches } from './record-batches.js';

// kafkajs's encoders write what is read here.
const require = createRequire(import.meta.url);
const { RecordBatch } = require('kafkajs/src/protocol/recordBatch/v0');
const Record = require('kafkajs/src/protocol/recordBatch/record/v0');
const MessageSet = require('kafkajs/src/protocol/messageSet');

const [FIRST, TIME] = [2 ** 40, 1_800_000_000_000];
const dataOf = (bytes, start, end) => bytes.toString('utf8', start, end);
const reading = { topic: 't', partition: 3, from: 0, to: Infinity, keyOf: dataOf, bodyOf: dataOf, headerOf: dataOf };

async function batchOf(records, compression = 0): Promise<Buffer> {
  const encoded = records.map(({ delay = 0, ...record }, offsetDelta) =>
    Record({ ...record, offsetDelta, timestampDelta: delay }),
  );
  const header = { firstOffset: FIRST, firstTimestamp: TIME, maxTimestamp: TIME, lastOffsetDelta: records.length - 1 };
  return (await RecordBatch({ ...header, compression, records: encoded })).buffer;
}

const read = async (batch, range = {}) =>
  [...messagesOf(batch, await recordsOf(batch), { ...reading, ...range })].flat();

test('any records come back as they were written, within any range', async () => {
  const text = fc.string({ unit: 'grapheme', maxLength: 200, size: 'max' });
  const data = fc.option(text);
  const name = fc.oneof(fc.constantFrom('constructor', 'é'), fc.string());
  const headers = fc.dictionary(name, fc.oneof(text, fc.array(text, { minLength: 2, maxLength: 3 })), {
    maxKeys: 3,
    noNullPrototype: true,
  });
  const record = fc.record({ key: data, value: data, headers, delay: fc.integer({ min: -(2 ** 40), max: 2 ** 40 }) });
  const cases = [fc.array(record, { minLength: 1 }), fc.nat(3), fc.nat(12), fc.nat(1)] as const;
  const property = fc.asyncProperty(...cases, async (records, from, to, compression) => {
    const batch = await batchOf(records, compression);
    const all = records.map(({ delay, ...rest }, at) => ({
      topic: 't',
      partition: 3,
      offset: FIRST + at,
      timestamp: TIME + delay,
      ...rest,
    }));
    expect(await read(batch, { from: FIRST + from, to: FIRST + to })).toEqual(all.slice(from, to));
    expect(offsetAfter(batch)).toBe(FIRST + records.length);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test('a batch that is cut short is left for the next fetch, and one that is damaged is refused', async () => {
  const batch = await batchOf(Array.from({ length: 1500 }, (_, n) => ({ value: `${n}` })));
  for (const kept of [0, 5, 12, batch.length - 1])
    expect(splitBatches(Buffer.concat([batch, batch.subarray(0, kept)])).length).toBe(1);
  expect((await read(batch)).map(({ value }) => Number(value))).toEqual([...Array(1500).keys()]);
  batch[100]++;
  await expect(read(batch)).rejects.toThrow('checksum');
});

test('messages from before Kafka 0.11 are read too', async () => {
  const entries = [{ key: 'k', value: 'v', timestamp: TIME }];
  const [entry] = splitBatches(MessageSet({ messageVersion: 1, compression: 0, entries }).buffer);
  entry.writeBigInt64BE(7n);
  expect([isLegacy(entry), offsetAfter(entry)]).toEqual([true, 8]);
  expect(await legacyMessagesOf(entry, reading)).toEqual([
    { topic: 't', partition: 3, offset: 7, headers: {}, ...entries[0] },
  ]);
});

test.each([0, 1])(
  'a compressed run of version %i gives each message its offset, or is refused if damaged',
  async (version) => {
    const setOf = (compression, entries) => MessageSet({ messageVersion: version, compression, entries }).buffer;
    const entries = ['a', 'b', 'c'].map((value, at) => ({ key: null, value, timestamp: TIME + at }));
    const run = setOf(1, entries);
    if (version === 0) splitBatches(run).forEach((entry, at) => entry.writeBigInt64BE(BigInt(40 + at)));
    const outer = setOf(0, [{ compression: 1, key: null, value: gzipSync(run), timestamp: TIME + 9 }]);
    outer.writeBigInt64BE(42n);
    const timesFrom = async (from) =>
      (await legacyMessagesOf(outer, { ...reading, from })).map(({ offset, value, timestamp }) => [
        offset,
        value,
        timestamp - TIME,
      ]);
    expect(await timesFrom(41)).toEqual([
      [41, 'b', version ? 1 : NaN],
      [42, 'c', version ? 2 : NaN],
    ]);
    // The broker's time of appending is on the run alone.
    outer[17] |= 8 * version;
    expect(await timesFrom(42)).toEqual([[42, 'c', version ? 9 : NaN]]);
    outer[outer.length - 6]++;
    await expect(timesFrom(0)).rejects.toThrow('incorrect data check');
  },
);
