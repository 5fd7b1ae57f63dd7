import { beforeEach, expect, test, vi } from 'vitest';
import { Backoff, retrying } from './backoff.js';

const clock = vi.hoisted(() => ({ now: 0, pauses: [] as number[], onPause: () => {} }));

vi.mock('node:timers/promises', () => ({
  async setTimeout(ms: number, _value: unknown, { signal }: { signal?: AbortSignal }) {
    clock.onPause();
    signal?.throwIfAborted();
    clock.pauses.push(ms);
    clock.now += ms;
  },
}));

beforeEach(() => {
  Object.assign(clock, { now: 0, pauses: [], onPause() {} });
  const now = vi.spyOn(performance, 'now').mockImplementation(() => clock.now);
  return () => now.mockRestore();
});

const pauses = { firstMs: 20, longestMs: 100 };
const failing = () => vi.fn().mockRejectedValue(new Error('down'));

test.each([
  [pauses, [20, 40, 80, 100, 100]],
  [{ firstMs: 100, longestMs: 1500, growth: 4 }, [100, 400, 1500, 1500]],
  [{ firstMs: 0, secondMs: 20, longestMs: 50 }, [0, 20, 40, 50]],
])('%o pauses for %j', async (given, expected) => {
  const backoff = new Backoff(given);
  while (clock.pauses.length < expected.length) await backoff.pause();
  expect(clock.pauses).toEqual(expected);
});

test('a pause that is cut short still makes the next one longer', async () => {
  const backoff = new Backoff(pauses);
  await backoff.pause(undefined, 5);
  await backoff.pause();
  expect(clock.pauses).toEqual([5, 40]);
});

test('the first try starts at once, and a success ends the tries', async () => {
  const work = vi.fn().mockRejectedValueOnce(new Error('down')).mockResolvedValue('up');
  const result = retrying(work, { pauses, onFailure() {} });
  expect(work).toHaveBeenCalledOnce();
  expect(await result).toBe('up');
  expect(clock.pauses).toEqual([20]);
});

test('time counts from the first failure, and the policy gives up by throwing', async () => {
  const seen: number[][] = [];
  const slow = async () => {
    clock.now += 1000;
    throw new Error('down');
  };
  const result = retrying(slow, {
    pauses,
    onFailure(error, { failures, failingMs }) {
      if (seen.push([failures, failingMs]) === 3) throw error;
    },
  });
  await expect(result).rejects.toThrow('down');
  expect(seen).toEqual([
    [1, 0],
    [2, 1020],
    [3, 2060],
  ]);
  expect(clock.pauses).toEqual([20, 40]);
});

test('nothing is tried under a signal that has aborted', async () => {
  const work = failing();
  await expect(retrying(work, { pauses, signal: AbortSignal.abort('over'), onFailure() {} })).rejects.toBe('over');
  expect(work).not.toHaveBeenCalled();
});

test('an abort during a pause ends the tries', async () => {
  const [controller, work] = [new AbortController(), failing()];
  clock.onPause = () => controller.abort();
  const abortError = () => new Error('closed');
  const result = retrying(work, { pauses, signal: controller.signal, onFailure() {}, abortError });
  await expect(result).rejects.toThrow('closed');
  expect(work).toHaveBeenCalledOnce();
});

test('the policy is not told of a failure that an abort may have caused', async () => {
  const [controller, onFailure] = [new AbortController(), vi.fn()];
  const result = retrying(failing(), { pauses, signal: controller.signal, onFailure });
  controller.abort('over');
  await expect(result).rejects.toBe('over');
  expect(onFailure).not.toHaveBeenCalled();
});
