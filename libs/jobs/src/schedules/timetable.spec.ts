import { describe, expect, test } from 'vitest';
import { defineJob } from '../define.js';
import { ticksToBackfill } from './backfill.js';
import { Timetable } from './timetable.js';

const at = Date.parse;
const iso = (time) => new Date(time).toISOString().replace(':00.000', '');
const ticks = (cron, timeZone, from, to) => new Timetable({ cron, timeZone }).between(at(from), at(to), 1e4).map(iso);

describe('a change of daylight time', () => {
  test('moves a time that is skipped to the end of the gap', () => {
    expect(ticks('30 2 * * *', 'Europe/Berlin', '2026-03-28T00:00Z', '2026-03-31T00:00Z')).toEqual([
      '2026-03-28T01:30Z',
      '2026-03-29T01:00Z',
      '2026-03-30T00:30Z',
    ]);
  });

  test('gives a time that is repeated one tick, from wherever it is asked', () => {
    const timetable = new Timetable({ cron: '30 2,14 * * *', timeZone: 'Europe/Berlin' });
    expect(iso(timetable.after(at('2026-10-25T00:00Z')))).toBe('2026-10-25T00:30Z');
    for (const asked of ['00:30', '00:45', '01:00', '01:15', '01:30'])
      expect(iso(timetable.after(at(`2026-10-25T${asked}Z`)))).toBe('2026-10-25T13:30Z');
  });

  test('leaves an hourly job one tick in each real hour', () => {
    expect(ticks('0 * * * *', 'America/New_York', '2026-11-01T04:00Z', '2026-11-02T05:00Z')).toHaveLength(25);
    expect(ticks('0 * * * *', 'America/New_York', '2026-03-08T05:00Z', '2026-03-09T04:00Z')).toHaveLength(23);
  });

  const zones = ['Europe/Berlin', 'America/Santiago', 'America/Havana', 'Australia/Lord_Howe', 'America/Nuuk'];
  test.each(zones)('never gives a daily job in %s more or fewer than one tick a day', (zone) => {
    for (const cron of ['0 0 * * *', '15 2 * * *', '30 23 * * *']) {
      const days = ticks(cron, zone, '2026-01-10T12:00Z', '2027-01-10T12:00Z').map(at);
      expect(days, cron).toHaveLength(365);
      const hours = days.slice(1).map((time, before) => (time - days[before]) / 3_600_000);
      expect([Math.min(...hours) >= 23, Math.max(...hours) <= 25], cron).toEqual([true, true]);
    }
  });
});

describe('a range to backfill', () => {
  const range = (cron, timeZone, from, to, now = at('2026-12-25T00:00Z')) =>
    ticksToBackfill(new Timetable({ cron, timeZone }), { from, to }, now).map(iso);

  test('takes dates as whole days of the zone, and times with both ends', () => {
    expect(range('0 0,23 * * *', 'Pacific/Kiritimati', '2026-12-01', '2026-12-01')).toEqual([
      '2026-11-30T10:00Z',
      '2026-12-01T09:00Z',
    ]);
    expect(range('0 0 * * *', 'Pacific/Honolulu', '2026-12-01', '2026-12-01')).toEqual(['2026-12-01T10:00Z']);
    expect(range('0 * * * *', 'America/Santiago', '2026-09-06', '2026-09-06')).toHaveLength(23);
    expect(range('0 2 * * *', 'UTC', '2026-12-01T03:00+01:00', '2026-12-02T02:00Z')).toHaveLength(2);
  });

  test('stops at the present', () => {
    expect(range('0 2 * * *', 'UTC', '2026-12-24', '2026-12-31')).toEqual(['2026-12-24T02:00Z']);
  });

  test.each([
    ['2026-02-30', '2026-03-05', 'from must be a date'],
    ['2026-12-01', '2026-12-02T02:00', 'to must be a date'],
    ['yesterday', '2026-12-02', 'from must be a date'],
    ['2026-12-03', '2026-12-01', 'ends before it begins'],
    ['2027-01-01', '2027-01-02', 'has had no tick'],
    ['1900-01-01', '2026-12-02', 'over 1000 ticks'],
  ])('from %s to %s is refused', (from, to, message) => {
    expect(() => range('0 2 * * *', 'UTC', from, to)).toThrow(message);
  });
});

test.each([
  [{ schedule: '0 2 * * *' }, 'schedule must be an object'],
  [{ schedule: {} }, 'cron must be'],
  [{ schedule: { cron: '61 * * * *' } }, 'cron must be an expression'],
  [{ schedule: { cron: '0 0 30 2 *' } }, 'no date fits it'],
  [{ schedule: { cron: '2030-01-01T00:00:00' } }, 'cron must be an expression'],
  [{ schedule: { cron: '@daily', timeZone: 'Mars/Olympus' } }, "a time zone's name"],
  [{ schedule: { cron: '@daily', timezone: 'UTC' } }, "has no option 'timezone'"],
  [{ schedule: { cron: '@daily', missed: 'none' } }, 'missed must be one of'],
  [{ retries: -1 }, 'retries must be'],
  [{ timeoutMs: 2 ** 31 }, 'timeoutMs must be'],
])('defineJob refuses %j', (fields, message) => {
  expect(() => defineJob({ name: 'job', run() {}, ...fields })).toThrow(message);
});
