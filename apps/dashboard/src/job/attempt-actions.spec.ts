import { expect, test } from 'vitest';
import type { JobAttemptView, JobView } from '#plan';
import { at, jobView } from '../testing/views.js';
import { actionsOf, attemptOf } from './attempt-actions.js';

const attemptView = (attempt: number): JobAttemptView => ({ attempt, status: 'failed', startedAt: at(attempt * 100) });

/** Of a job whose attempts ran so many actions each: the first and last that are found, their number, and whether there may be more. */
async function found(counts: number[], wanted: number): Promise<unknown[]> {
  const attempts = counts.map((_, attempt) => attemptView(attempt));
  const all: JobView[] = counts
    .flatMap((length, parentAttempt) =>
      Array.from({ length }, (_, index) => jobView({ id: `${parentAttempt}.${index}`, parentAttempt })),
    )
    .reverse();
  const { actions, hasOlderActions } = await actionsOf(attempts[wanted], attempts, ({ limit, after = '0' }) => {
    const end = Number(after) + Number(limit);
    return Promise.resolve({ jobs: all.slice(Number(after), end), next: end < all.length ? String(end) : undefined });
  });
  return [actions.at(0)?.id, actions.at(-1)?.id, actions.length, hasOlderActions];
}

test("an attempt has its own actions, however many the others' are", async () => {
  expect(await found([2, 0, 3], 0)).toEqual(['0.0', '0.1', 2, false]);
  expect(await found([2, 0, 3], 1)).toEqual([undefined, undefined, 0, false]);
  expect(await found([900, 3], 1)).toEqual(['1.0', '1.2', 3, false]);
  expect(await found([5000, 3, 2999], 1)).toEqual(['1.0', '1.2', 3, false]);
});

test('it is said when some may be left out', async () => {
  expect(await found([201], 0)).toEqual(['0.1', '0.200', 200, true]);
  expect(await found([201, 1], 0)).toEqual(['0.1', '0.200', 200, true]);
  expect(await found([1, 5000], 0)).toEqual([undefined, undefined, 0, true]);
});

test('an action with no label is placed by its time', () => {
  const attempts = [attemptView(1), attemptView(2)];
  expect([50, 100, 199, 250].map((ms) => attemptOf(jobView({ createdAt: at(ms) }), attempts))).toEqual([-1, 1, 1, 2]);
  expect(attemptOf(jobView({ createdAt: at(250), parentAttempt: 1 }), attempts)).toBe(1);
});
