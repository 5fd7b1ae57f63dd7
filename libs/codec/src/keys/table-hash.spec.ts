import { describe, expect, it } from 'vitest';
import { tableHash } from './table-hash.js';

const COUNT = 16_384;
const BUCKETS = 256;

/** All these strings have one JVM hash, because "Aa" and "BB" do. */
const colliding = (i: number): string => i.toString(2).padStart(14, '0').replaceAll('0', 'Aa').replaceAll('1', 'BB');

describe.each<[string, (i: number) => unknown]>([
  ['consecutive integers', (i) => i],
  ['multiples of 65,536', (i) => i << 16],
  ['timestamps', (i) => 1.7e12 + 1000 * i],
  ['bigints', (i) => BigInt(i) << 32n],
  ['numbered strings', (i) => `key${i}`],
  ['strings that collide on the JVM', colliding],
  ['grid points', (i) => [i >> 7, i & 127]],
  ['records', (i) => ({ x: i >> 7, y: i & 127 })],
])('tableHash of %s', (_, keyOf) => {
  const hashes = (seed: number): number[] => Array.from({ length: COUNT }, (_, i) => tableHash(keyOf(i), seed));

  it.each([0, 24])('is even in the byte at bit %d', (shift) => {
    const counts = new Array<number>(BUCKETS).fill(0);
    for (const hash of hashes(1)) counts[(hash >>> shift) % BUCKETS]++;
    const mean = COUNT / BUCKETS;
    // With 255 degrees of freedom, a uniform hash passes 350 about once in 10,000 tries.
    expect(counts.reduce((sum, count) => sum + (count - mean) ** 2 / mean, 0)).toBeLessThan(350);
  });

  it('hardly collides, and changes with the seed', () => {
    const [first, second] = [hashes(1), hashes(2)];
    expect(new Set(first).size).toBeGreaterThan(COUNT - 4);
    expect(first.filter((hash, i) => hash === second[i])).toEqual([]);
  });
});
