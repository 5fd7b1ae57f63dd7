import fc from 'fast-check';
import { expect, test } from 'vitest';
import { KafkaReader } from './kafka-reader.js';
import { capped } from './offsets.js';
import { sizeOf } from './source.js';

test('a cap is met exactly, and each partition gets its share', () => {
  const sizes = fc.array(fc.integer({ min: 1, max: 1e9 }), { minLength: 1, maxLength: 20 });
  const property = fc.property(sizes, fc.integer({ min: 1, max: 1e6 }), (lengths, limit) => {
    const ranges = lengths.map((length, partition) => ({ partition, from: 5, to: 5 + length }));
    const [total, cut] = [sizeOf(ranges), capped(ranges, limit)];
    expect(sizeOf(cut)).toBe(Math.min(total, limit));
    for (const { partition, from, to } of cut)
      expect(Math.abs(to - from - lengths[partition] * Math.min(1, limit / total))).toBeLessThan(1);
  });
  fc.assert(property, { seed: 1 });
});

function readerOf(starts: number[], allowDataLoss?: boolean) {
  const edges = { starts: async () => starts };
  return new KafkaReader({ topic: 't', maxBatchRows: 100, allowDataLoss, edges, warn() {} } as never);
}

test('a topic that has been replaced is an error, or is read from its start', async () => {
  await expect(readerOf([0, 0]).plan([9, 9], [3, 0])).rejects.toThrow('ends at 3, before offset 9');
  expect(await readerOf([0, 0], true).plan([9, 9], [3, 0])).toEqual([
    { partition: 0, from: 0, to: 3 },
    { partition: 1, from: 0, to: 0 },
  ]);
});

test('a loss is counted over all partitions', async () => {
  await expect(readerOf([4, 0, 7]).plan([1, 1], [9, 9, 7])).rejects.toThrow(
    'deleted 10 offsets of t, in partitions 0, 2',
  );
});
