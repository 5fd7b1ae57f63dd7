import { describe, expect, it } from 'vitest';
import { Pairs } from './batch.js';
import { estimateSize } from './estimate-size.js';
import { nested } from './testing/arbitraries.js';

const many = <T>(make: (i: number) => T): T[] => Array.from({ length: 10_000 }, (_, i) => make(i));
const TEXT = 'x'.repeat(100);

describe('estimateSize', () => {
  it.each<[string, unknown, number]>([
    ['a string', 'x'.repeat(10_000), 1],
    ['doubles', many((i) => i + 0.5), 8],
    ['a typed array', new Float64Array(10_000), 8],
    ['strings', many(() => TEXT), 130],
    ['strings between numbers', many((i) => (i % 2 ? TEXT : i)), 70],
    ['records', many((i) => ({ id: i, text: TEXT })), 170],
    ['pairs', new Pairs(many(Number), many(String)), 40],
    ['a Map', new Map(many((i) => [i, TEXT])), 160],
    ['a Set', new Set(many(Number)), 30],
  ])('is within a factor of two for %s', (_, value, bytesEach) => {
    expect(Math.abs(Math.log2(estimateSize(value) / (10_000 * bytesEach)))).toBeLessThan(1);
  });

  it('reads only a sample of a large array', () => {
    let reads = 0;
    estimateSize(many(() => Object.defineProperty({}, 'a', { enumerable: true, get: () => reads++ })));
    expect(reads).toBeGreaterThan(0);
    expect(reads).toBeLessThan(100);
  });

  it('survives cycles and deep nesting', () => {
    const cycle: unknown[] = [];
    cycle.push(...many(() => cycle));
    expect(estimateSize(cycle)).toBeLessThan(100_000);
    expect(estimateSize(nested(100_000, (inner) => [inner]))).toBeGreaterThan(1000);
  });
});
