import { expect, test, vi } from 'vitest';
import type { AttemptView } from '#plan';
import { at, attemptView } from '../testing/views.js';
import { catchUp } from './catch-up.js';

const serverWith = (attempts: AttemptView[]) =>
  vi.fn(async (since = at(0)) => structuredClone(attempts.filter(({ endedAt }) => !endedAt || endedAt >= since)));

test('it asks only for what may have changed, and keeps the rest', async () => {
  const known = [attemptView(0, { to: 10 }), attemptView(1, { to: 20 }), attemptView(2, { from: 15 })];
  const later = [...known.slice(0, 2), attemptView(2, { from: 15, to: 30 }), attemptView(3, { from: 30 })];
  const read = serverWith(later);
  expect(await catchUp(known, read)).toEqual(later);
  expect(read.mock.calls).toEqual([[at(20)]]);
});

test('with no news it gives the same list, so that nothing is worked out again', async () => {
  const known = await catchUp([], serverWith([attemptView(0, { to: 10 }), attemptView(1, {})]));
  expect(known).toHaveLength(2);
  expect(await catchUp(known, serverWith(known))).toBe(known);
});

test('an attempt that ended between two pages of the last read does not run for ever', async () => {
  const known = [attemptView(0, { from: 1 }), attemptView(1, { from: 2, to: 20 })];
  const truth = [attemptView(0, { from: 1, to: 15 }), known[1]];
  expect(await catchUp(known, serverWith(truth))).toEqual(truth);
});
