/** Folds 32 bits into a running hash: one round of MurmurHash3. */
export function mix(hash: number, word: number): number {
  const scrambled = Math.imul(word, 0xcc9e2d51);
  const folded = hash ^ Math.imul((scrambled << 15) | (scrambled >>> 17), 0x1b873593);
  return (Math.imul((folded << 13) | (folded >>> 19), 5) + 0xe6546b64) | 0;
}

/** Lets every input bit reach every output bit: MurmurHash3's finaliser. No two inputs give the same output. */
export function avalanche(hash: number): number {
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

const bits = new DataView(new ArrayBuffer(8));

/** The IEEE 754 bits of a number, big-endian, with one pattern for every NaN. Valid until the next call. */
export function bitsOf(value: number): DataView {
  if (value === value) bits.setFloat64(0, value);
  else bits.setBigUint64(0, 0x7ff8000000000000n);
  return bits;
}
