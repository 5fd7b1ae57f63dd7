import { describe, expect, it } from 'vitest';
import { partitionHash } from './partition-hash.js';

describe('partitionHash', () => {
  // The expected values are what hashCode gives on OpenJDK 17.
  it.each<[unknown, number]>([
    ['', 0],
    ['a', 97],
    ['hello', 99162322],
    ['Aa', 2112],
    ['BB', 2112],
    ['polygenelubricants', -2147483648],
    ['The quick brown fox jumps over the lazy dog', -609428141],
    ['日本語', 25921943],
    ['😀', 1772899],
    ['\ud800', 55296],
    [42, 42],
    [-(2 ** 31), -2147483648],
    [0.5, 1071644672],
    [-1.5, -1074266112],
    [Math.PI, 340593891],
    [2 ** 31, 1105199104],
    [-(2 ** 31) - 1, -1044381696],
    [1e300, -164130400],
    [Number.MIN_VALUE, 1],
    [NaN, 2146959360],
    [Infinity, 2146435072],
    [-Infinity, -1048576],
    [1n, 1],
    [-1n, 0],
    [2n ** 32n, 1],
    [1234567890123456789n, 1825280481],
    [-1234567890123n, 1912276437],
    [2n ** 63n - 1n, -2147483648],
    [-(2n ** 63n), -2147483648],
    [true, 1231],
    [false, 1237],
  ])('hashes %o as the JVM does', (key, hash) => {
    expect(partitionHash(key)).toBe(hash);
  });

  // Stored partitions were placed by these values. Never edit them.
  it.each<[unknown, number]>([
    [null, 0],
    [undefined, 0],
    [-0, 0],
    [[], 1558924552],
    [['a', 1], -1750881621],
    [{ a: 1, b: [null] }, 1744268675],
    [new Date(1e12), -1744208398],
    [Buffer.of(1, 2), 1433534324],
    [Float64Array.of(0.5), -1742770673],
    [new Map([[1, 'a']]), 751540880],
    [new Set([2, 1]), 1489831621],
    [/a/g, 1110782925],
    [Object(1), 93951667],
    [new Error('a'), 1098114779],
    [2n ** 64n, 1475980849],
  ])('keeps its own hash, case %#', (key, hash) => {
    expect(partitionHash(key)).toBe(hash);
  });
});
