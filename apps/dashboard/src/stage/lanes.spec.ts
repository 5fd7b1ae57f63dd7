import { expect, test } from 'vitest';
import { finished } from '../testing/views.js';
import { lanesOf, runNear, step, ticksOf, windowAround } from './lanes.js';

const laid = lanesOf([
  finished(0, {}, { executor: 'e10' }),
  finished(1, {}, { executor: 'e2', slot: 1, from: 190 }),
  finished(2, {}, { executor: 'e2', from: 200 }),
  finished(3, {}, { executor: 'e2' }),
  finished(4, {}, { executor: 'e2', from: 210 }),
]);

test('each slot has a lane, under its executor and in the order of time', () => {
  expect(laid.labels.map(({ executor }) => executor)).toEqual(['e2', 'e10']);
  expect(laid.lanes.map(({ runs }) => runs.map(({ attempt }) => attempt.partition))).toEqual([[3, 2, 4], [1], [0]]);
});

test('a pointer finds the attempt on the thread, or one that it just missed', () => {
  const near = (time: number) => runNear(laid.lanes[0], time, 5)?.attempt.partition;
  expect([250, 305, 103, 150].map(near)).toEqual([2, 4, 3, undefined]);
});

test.each([
  [undefined, 'ArrowRight', 'a3'],
  ['a3', 'ArrowRight', 'a2'],
  ['a3', 'ArrowLeft', 'a3'],
  ['a3', 'End', 'a4'],
  ['a1', 'ArrowUp', 'a2'],
  ['a0', 'ArrowDown', 'a0'],
  ['a0', 'Tab', undefined],
  [undefined, 'Tab', undefined],
])('from %s, %s goes to %s', (from, key, to) => expect(step(laid, from, key)?.attempt.id).toBe(to));

test('a window stays inside the whole', () => {
  const whole = { from: 0, to: 100 };
  expect(windowAround(95, 20, whole)).toEqual({ from: 80, to: 100 });
  expect(windowAround(50, 0, whole)).toEqual({ from: 47.5, to: 52.5 });
  expect(windowAround(50, Infinity, whole)).toBeUndefined();
});

test('ticks are round, and differ however far the window is from the start', () => {
  const labels = (from: number, to: number) => ticksOf({ from, to }, 4).map(({ label }) => label);
  expect(labels(0, 700)).toEqual(['0 ms', '200 ms', '400 ms', '600 ms']);
  expect(labels(61_001, 61_007)).toEqual(['61.002 s', '61.004 s', '61.006 s']);
  expect(labels(0, 36_000_000)).toEqual(['0 h', '3 h', '6 h', '9 h']);
});
