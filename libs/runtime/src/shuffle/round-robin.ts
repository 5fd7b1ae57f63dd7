/** Where `repartition` starts dealing a partition's rows. It draws the number as Spark does, so the layouts match. */

const SCALA_ARRAY_SEED = 0x3c074a61;

const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

/** MurmurHash3 of a partition number as eight big-endian bytes. */
function murmur(partition: number, seed: number): number {
  const bytes = Buffer.alloc(8);
  bytes.writeUInt32BE(partition, 4);
  let hash = seed;
  for (const at of [0, 4]) {
    hash ^= Math.imul(rotate(Math.imul(bytes.readInt32LE(at), 0xcc9e2d51), 15), 0x1b873593);
    hash = (Math.imul(rotate(hash, 13), 5) + 0xe6546b64) | 0;
  }
  hash ^= bytes.length;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}

/** The first `nextInt(targets)` of a 64-bit xorshift generator that is seeded with the partition's hash. */
export function firstTarget(partition: number, targets: number): number {
  const low = murmur(partition, SCALA_ARRAY_SEED);
  let state = (BigInt(murmur(partition, low)) << 32n) | BigInt(low);
  for (;;) {
    state = BigInt.asUintN(64, state ^ (state << 21n));
    state ^= state >> 35n;
    state = BigInt.asUintN(64, state ^ (state << 4n));
    const drawn = Number(BigInt.asUintN(31, state));
    if ((targets & (targets - 1)) === 0) return Math.floor((drawn / 2 ** 31) * targets);
    if (drawn - (drawn % targets) + targets - 1 < 2 ** 31) return drawn % targets;
  }
}
