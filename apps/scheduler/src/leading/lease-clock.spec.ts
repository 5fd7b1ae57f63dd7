import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { LeaseClock } from './lease-clock.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function stepAfter(clock: LeaseClock, ms: number): number {
  const before = clock.now();
  vi.advanceTimersByTime(ms);
  return clock.now() - before;
}

test('it skips a pause, and then catches up in small steps', () => {
  const clock = new LeaseClock(2000);
  expect(stepAfter(clock, 1000)).toBe(1000);
  expect(stepAfter(clock, 10_000)).toBe(2500);
  const steps = Array.from({ length: 31 }, () => stepAfter(clock, 1000));
  expect(steps).toEqual([...Array(30).fill(1250), 1000]);
  expect(clock.now()).toBe(Date.now());
});

test("it keeps its pace when the system's clock is set back", () => {
  const clock = new LeaseClock(2000);
  vi.setSystemTime(Date.now() - 60_000);
  expect(stepAfter(clock, 1000)).toBe(1000);
});
