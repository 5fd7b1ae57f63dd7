/**
 * A key's fingerprint is two 32-bit words. For a 32-bit integer or a short Latin-1 string it is the key itself, so a
 * table can tell such keys apart without reading them, which would cost a cache miss and a call. For any other key it
 * is a hash, and equal fingerprints only suggest equal keys.
 */
import { tableHash } from '#codec';

/** The second word of a string has its length in the top byte, which leaves these values free. */
const INTEGER = -1;
export const HASHED = -2;

const MAX_EXACT_LENGTH = 7;

/** Writes the fingerprint to `words[at]` and the word after it. */
export function writeFingerprint(key: unknown, seed: number, words: Int32Array, at: number): void {
  if (typeof key === 'number' && (key | 0) === key) {
    words[at] = key;
    words[at + 1] = INTEGER;
  } else if (typeof key !== 'string' || !writeShortString(key, words, at)) {
    words[at] = tableHash(key, seed);
    words[at + 1] = HASHED;
  }
}

function writeShortString(text: string, words: Int32Array, at: number): boolean {
  const { length } = text;
  if (length > MAX_EXACT_LENGTH) return false;
  let first = 0;
  let second = 0;
  let allUnits = 0;
  for (let index = 0; index < length; index++) {
    const unit = text.charCodeAt(index);
    allUnits |= unit;
    second = (second << 8) | (first >>> 24);
    first = (first << 8) | unit;
  }
  words[at] = first;
  words[at + 1] = second | (length << 24);
  return allUnits < 256;
}

/** Scatters fingerprints over 32 bits, in a way that depends on the seed. */
export function scatter(first: number, second: number, seed: number): number {
  let hash = Math.imul(first ^ seed, 0x9e3779b1);
  hash = Math.imul(hash ^ (hash >>> 15) ^ second, 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13) ^ seed, 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}
