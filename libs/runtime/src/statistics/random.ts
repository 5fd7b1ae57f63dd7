import { createHash } from 'node:crypto';
import { xoroshiro128plus } from 'pure-rand/generator/XoroShiro';

/** Gives numbers in [0, 1). */
export type Random = () => number;

/** The same seed and stream always give the same numbers, and any other pair gives unrelated ones. */
export function seededRandom(seed: number, stream: number): Random {
  const digest = createHash('sha256').update(`${seed}/${stream}`).digest();
  const generator = xoroshiro128plus.fromState([0, 4, 8, 12].map((at) => digest.readInt32LE(at)));
  return () => ((generator.unsafeNext() >>> 5) * 2 ** 26 + (generator.unsafeNext() >>> 6)) / 2 ** 53;
}
