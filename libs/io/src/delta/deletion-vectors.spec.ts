import { pathToFileURL } from 'node:url';
import { crc32 } from 'node:zlib';
import { expect, it } from 'vitest';
import type { InputTask } from '../formats.js';
import { openFile } from '../task/file-readers.js';
import { fileOf, noRemote } from '../testing/run.js';
import { deletedRows, survivors } from './deletion-vectors.js';

const task: InputTask = {
  signal: new AbortController().signal,
  warn: () => {},
  open: (file) => openFile(file, noRemote),
};

const ROWS = [3, 4, 7, 11, 18, 29];
/** As Delta's own RoaringBitmapArray and Base85Codec give those rows. */
const BYTES = Buffer.from(
  'd1d339640100000000000000000000003a3000000100000000000500100000000300040007000b0012001d00',
  'hex',
);
const INLINE = '^Bg9^0rr910000000000iXQKl0rr91000f55c8Xg0@@D72lkbi5=-{L';

const sizes = { sizeInBytes: BYTES.length, cardinality: ROWS.length };

function inFile(bytes: Buffer) {
  const framed = Buffer.concat([Buffer.of(1, 0, 0, 0, bytes.length), bytes, Buffer.alloc(4)]);
  framed.writeUInt32BE(crc32(BYTES), framed.length - 4);
  return { storageType: 'p', pathOrInlineDv: pathToFileURL(fileOf(framed, 'a b')).href, offset: 1, ...sizes };
}

it('reads a vector that is in the log, or at an absolute path', () => {
  for (const vector of [{ storageType: 'i', pathOrInlineDv: INLINE, ...sizes }, inFile(BYTES)])
    expect(deletedRows(vector, '/table', 'data', task)).toEqual(ROWS);
});

it('refuses one that is damaged', () => {
  const flipped = Buffer.concat([BYTES.subarray(0, -1), Buffer.of(1)]);
  expect(() => deletedRows(inFile(flipped), '/table', 'data', task)).toThrow(/of data is damaged.*checksum/);
  expect(() => deletedRows({ ...inFile(BYTES), cardinality: 7 }, '/table', 'data', task)).toThrow(/the log says 7/);
});

it('counts rows from the start of their group, across batches', () => {
  const keep = survivors(ROWS, 4);
  expect([keep([4, 5, 6]), keep([7, 8])]).toEqual([[5, 6], [8]]);
  expect(survivors(ROWS, 30)([30, 31])).toEqual([30, 31]);
});
