import { expect, it } from 'vitest';
import { failure } from '../testing/failure.js';
import { fileOf, read } from '../testing/run.js';
import { TextInputFormat } from '../text/text-input.js';
import { XxHash64 } from './xxhash.js';

// The reference libraries made these frames and hashes.
const FRAMES = [
  '28b52ffd24084100006f6e650a74776f0ae6a60e40',
  '28b52ffd240001000099e9d851',
  '28b52ffda4e09304007400003074687265650a0100f7ffc94b114c000008720100fcff3910024d000008650100dc131d0801e6f5764c',
];
const HASHES = {
  0: 0xef46db3751d8e999n,
  31: 0x0f187c62b1e722b7n,
  32: 0x91b0cb0931a8c629n,
  4096: 0xc8066d80a6fe1426n,
  9001: 0xe670b20b9524d714n,
};
const SKIPPABLE = '502a4d1802000000abcd';

const linesOf = (hex: string) => read(new TextInputFormat(), fileOf(Buffer.from(hex, 'hex'), 'lines.zst'));

it('reads frames that have checksums, and passes those that are to be skipped', async () => {
  expect(await linesOf(FRAMES.join(SKIPPABLE))).toEqual(['one', 'two', ...Array(50_000).fill('three')]);
});

it('sees a changed byte that still decodes', async () => {
  for (const damaged of [FRAMES[0].replace('6f6e65', '6f6e66'), FRAMES[0] + FRAMES[2].replace('746872', '746972')])
    await expect(linesOf(damaged)).rejects.toThrow(failure('MILLRACE_BAD_FILE', 'wrong checksum'));
});

it.for(Object.entries(HASHES))('hashes %s bytes, however they are cut', ([length, expected]) => {
  const bytes = Uint8Array.from({ length: Number(length) }, (_, at) => 7 * at);
  for (const step of [1, 33, 5000]) {
    const hash = new XxHash64();
    for (let at = 0; at < bytes.length; at += step) hash.update(bytes.subarray(at, at + step));
    expect(hash.digest()).toBe(expected);
  }
});
