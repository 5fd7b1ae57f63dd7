import { expect, test } from 'vitest';
import { greatest, maxOf, quartilesOf } from './numbers.js';

test('quartiles are values that occurred, in the order of numbers', () => {
  expect(quartilesOf([100, 9, 20, 3, 1000])).toEqual([3, 9, 20, 100, 1000]);
  expect(quartilesOf([8, 2])).toEqual([2, 2, 2, 8, 8]);
  expect(quartilesOf([7])).toEqual([7, 7, 7, 7, 7]);
  expect(quartilesOf([])).toBeUndefined();
});

test('a million values are not too many', () => {
  const values = Array.from({ length: 1_000_000 }, (_, index) => 1_000_000 - index);
  expect(quartilesOf(values)).toEqual([1, 250_000, 500_000, 750_000, 1_000_000]);
  expect(maxOf(values, (value) => value)).toBe(1_000_000);
});

test('the greatest is the first of equals', () => {
  expect(greatest(['a', 'bb', 'cc'], ({ length }) => length)).toBe('bb');
});
