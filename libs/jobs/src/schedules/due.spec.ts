import fc from 'fast-check';
import { expect, test } from 'vitest';
import { dueTicks, MAX_OPEN_TICKS } from './due.js';
import { Timetable } from './timetable.js';

const MINUTE = 60_000;
const START = Date.parse('2026-10-24T22:00Z');
const base = { cron: '*/10 * * * *', timeZone: 'Europe/Berlin', missed: 'all', graceMs: MINUTE, overlap: 'wait' };
const timetable = new Timetable(base);

function due(rule, minutes, open = {}) {
  const state = { settledUntil: START, openRuns: 0, openTicks: 0, ...open };
  const { run, missed } = dueTicks(timetable, { ...base, ...rule }, state, START + minutes * MINUTE);
  return [run.map((tick) => (tick - START) / MINUTE), missed];
}

test('after an outage, the rule says which ticks run', () => {
  expect(due({ missed: 'all' }, 35)).toEqual([[10, 20, 30], 0]);
  expect(due({ missed: 'latest' }, 35)).toEqual([[30], 2]);
  expect(due({ missed: 'skip' }, 35)).toEqual([[], 3]);
  expect(due({ missed: 'skip' }, 31)).toEqual([[30], 2]);
  expect(due({ missed: 'latest', graceMs: 15 * MINUTE }, 35)).toEqual([[20, 30], 1]);
});

test('a tick that meets an open run is missed only if the rule is to skip it', () => {
  expect(due({ overlap: 'skip' }, 10, { openRuns: 1 })).toEqual([[], 1]);
  expect(due({ overlap: 'wait' }, 10, { openRuns: 1 })).toEqual([[10], 0]);
});

test('ticks wait for room, and an outage of years costs no more than a short one', () => {
  expect(due({}, 35, { openTicks: MAX_OPEN_TICKS - 1 })).toEqual([[10], 0]);
  expect(due({}, 35, { openTicks: MAX_OPEN_TICKS })).toEqual([[], 0]);
  expect(due({ missed: 'latest' }, 5_000_005)).toEqual([[5_000_000], 1000]);
});

test('whenever it is asked, and though the clock goes back, each tick runs once or is counted as missed', () => {
  const rules = fc.record({
    missed: fc.constantFrom('all', 'latest', 'skip'),
    overlap: fc.constantFrom('wait', 'skip'),
  });
  const steps = fc.array(fc.tuple(fc.integer({ min: -20 * MINUTE, max: 60 * MINUTE }), fc.nat(1)), { maxLength: 12 });
  const property = fc.property(rules, steps, (rule, moves) => {
    let [now, latest, settledUntil, missed] = [START, START, START, 0];
    const runs = [];
    for (const [step, openRuns] of moves) {
      latest = Math.max(latest, (now += step));
      const result = dueTicks(timetable, { ...base, ...rule }, { settledUntil, openRuns, openTicks: 0 }, now);
      expect(result.run.every((tick) => tick <= now && (tick - START) % (10 * MINUTE) === 0)).toBe(true);
      runs.push(...result.run);
      [missed, settledUntil] = [missed + result.missed, result.settledUntil];
    }
    expect(new Set(runs).size).toBe(runs.length);
    expect(runs.length + missed).toBe(Math.floor((latest - START) / (10 * MINUTE)));
    if (rule.missed === 'all' && rule.overlap === 'wait') expect(missed).toBe(0);
  });
  fc.assert(property, { seed: 19, numRuns: 40 });
});
