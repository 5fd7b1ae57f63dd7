import { expect, test } from 'vitest';
import { finished } from '../testing/views.js';

test("the phases add up to the attempt's life", () => {
  const { phases } = finished(0, { durationMs: 70, fetchMs: 20, writeMs: 10 }, { to: 100 });
  expect(phases).toEqual({ waiting: 30, fetching: 20, computing: 40, writing: 10 });
});

test('none is negative when clocks disagree, or an older executor leaves some out', () => {
  const { phases } = finished(0, { durationMs: 50, fetchMs: 45, writeMs: 10 }, { to: 48 });
  expect(phases).toEqual({ waiting: 0, fetching: 45, computing: 0, writing: 5 });
  expect(finished(0, { durationMs: 50 }).phases).toEqual({ waiting: 0, fetching: 0, computing: 50, writing: 0 });
});
