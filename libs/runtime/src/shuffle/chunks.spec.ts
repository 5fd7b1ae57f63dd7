import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MAX_CHUNK_BYTES } from '#plan';
import { packChunks, pieceOf } from './chunks.js';

test('each stream comes back whole from the chunks that claim it, and no chunk passes the limit', () => {
  const length = fc.oneof(fc.nat(200), fc.nat(70_000), fc.constantFrom(MAX_CHUNK_BYTES - 16, MAX_CHUNK_BYTES, 2e6));
  fc.assert(
    fc.property(fc.array(length, { minLength: 1, maxLength: 40 }), (lengths) => {
      const streams = lengths.map((bytes, partition) => [partition, Buffer.alloc(bytes, `stream ${partition}`)]);
      const chunks = [...packChunks(streams, streams.length)];
      expect(chunks.filter(({ bytes }) => bytes.length > MAX_CHUNK_BYTES)).toEqual([]);
      for (const [partition, stream] of streams) {
        const own = chunks.filter(({ first, last }) => first <= partition && partition <= last);
        expect(Buffer.concat(own.map(({ bytes }) => pieceOf(bytes, partition))).equals(stream)).toBe(true);
      }
    }),
    { seed: 5, numRuns: 30 },
  );
});

test('a chunk of a later format is refused', () => {
  const [{ bytes }] = packChunks([[0, Buffer.from('rows')]], 1);
  bytes[0] = 99;
  expect(() => pieceOf(bytes, 0)).toThrow(/format 99/);
});
