import { describe, expect, it } from 'vitest';
import { Pairs, rowsOf } from '../batch.js';
import { assertCopies } from '../testing/assert-copy.js';
import { failure } from '../testing/failure.js';
import { GOLDEN_BATCHES } from '../testing/golden-batches.js';
import { decodeBlock, encodeBlock } from './block.js';

/** Checkpoints hold bytes like these, so every later release must read them. Never edit them. */
const VERSION_1: Record<string, string> = {
  empty: '010000',
  wordCounts: '010102020102020201746f62e9010202002c01',
  sharedAcrossPair: '01020100090000000a020c01000401090101010201016964',
  numbers: '01000104040101010102feff0104701101000108000000000000e03f',
  strings: '010002020102000202e56500d8',
  records:
    '0100020705010202040203050161746f6b746167737873726177030400080000000000001440030301050101000201010101' +
    '610601010008000000000000f83f0900010102010203',
  primitives: '010002001b0000000a090001020304c801050206000000000000008007081101130401020101030201612d6666',
  containers:
    '01000300200000000b02020004010104020d0010010e000000000000f03f0112000000000000000004010101010104013178' + '6167',
  binaries: '010004001c0000000f090108000000000000f03f0f040102feff0f0c0101030f0d0101040001',
  errors: '0100010008000000140501000701010704010703040104016d657373616765626164636f646545',
};

describe.each(Object.entries(GOLDEN_BATCHES))('format version 1: %s', (name, batch) => {
  const golden = (): Buffer => Buffer.from(VERSION_1[name], 'hex');

  it('is read', () => {
    const decoded = decodeBlock(golden());
    expect(decoded instanceof Pairs).toBe(batch instanceof Pairs);
    assertCopies(rowsOf(decoded), rowsOf(batch));
  });

  it('is written', () => {
    expect(Buffer.from(encodeBlock(batch)).toString('hex')).toBe(VERSION_1[name]);
  });

  it('is refused when cut short or extended', () => {
    for (let length = 0; length < golden().length; length++) {
      expect(() => decodeBlock(golden().subarray(0, length))).toThrow(failure('MILLRACE_CORRUPT_DATA'));
    }
    expect(() => decodeBlock(Buffer.concat([golden(), Buffer.of(0)]))).toThrow(failure('MILLRACE_CORRUPT_DATA'));
  });

  it('is refused under another version', () => {
    expect(() => decodeBlock(golden().fill(2, 0, 1))).toThrow(failure('MILLRACE_UNSUPPORTED_VERSION', 'version 2'));
  });

  it('fails only as corrupt data, whichever byte is damaged', () => {
    const codes = new Set<unknown>();
    for (let at = 1; at < golden().length; at++) {
      for (const byte of [0, 1, 2, 4, 9, 11, 20, 0x7f, 0x80, 0xff]) {
        try {
          decodeBlock(golden().fill(byte, at, at + 1));
        } catch (error) {
          codes.add((error as { code?: unknown }).code);
        }
      }
    }
    expect([...codes]).toEqual(['MILLRACE_CORRUPT_DATA']);
  });
});
