import { expect, test } from 'vitest';
import { ago, bytes, due, duration, fileAndLine, plural, shortCount, withUnitsKept, zonedMoment } from './format.js';

test.each([
  [undefined, '–'],
  [-3, '0 ms'],
  [0.14, '0.1 ms'],
  [999.4, '999 ms'],
  [999.6, '1 s'],
  [2640, '2.6 s'],
  [59_600, '1 min 0 s'],
  [3_599_600, '1 h 0 min'],
  [90_000_000, '1 d 1 h'],
])('%s ms read as %s', (ms, text) => expect(duration(ms)).toBe(text));

test.each([
  [0, '0 B'],
  [999, '999 B'],
  [1023, '1 KiB'],
  [1536, '1.5 KiB'],
  [2 ** 30 - 1, '1 GiB'],
])('%s bytes read as %s', (value, text) => expect(bytes(value)).toBe(text));

test.each([
  ['/srv/app/report.js:12:8', 'report.js:12'],
  ['file:///srv/report.ts:3:1', 'report.ts:3'],
  ['C:\\jobs\\report.js:12:8', 'report.js:12'],
  ['REPL3:1:5', 'REPL3:1'],
  ['unknown', 'unknown'],
])('the call site %s is %s', (callSite, text) => expect(fileAndLine(callSite)).toBe(text));

test('counts and ages', () => {
  expect([plural(1, 'task'), plural(10_000, 'task'), plural(0, 'batch', 'batches')]).toEqual([
    '1 task',
    '10,000 tasks',
    '0 batches',
  ]);
  expect([0.25, 5400, 1_234_567].map(shortCount)).toEqual(['0.3', '5,400', '1.23M']);
  expect([-20, 59_999, 60_000, 86_400_000].map(ago)).toEqual(['just now', '59 s ago', '1 min ago', '1 day ago']);
});

test('a time to come', () => {
  expect([-61_000, -4000, 999, 1000, 119_000, 12_000_000].map(due)).toEqual([
    '1 min overdue',
    'now',
    'now',
    'in 1 s',
    'in 1 min',
    'in 3 h 20 min',
  ]);
});

test.each([
  ['2025-10-26T00:30Z', 'Europe/Berlin', 'Oct 26, 02:30 GMT+2'],
  ['2025-10-26T01:30Z', 'Europe/Berlin', 'Oct 26, 02:30 GMT+1'],
  ['2025-01-01T00:00:05Z', 'UTC', 'Jan 1, 00:00:05 UTC'],
  ['2025-01-01T00:00Z', 'America/New_York', 'Dec 31, 2024, 19:00 EST'],
  ['2025-01-01T00:00Z', 'Not/Known', 'Jan 1, 00:00 UTC'],
])('%s in %s reads as %s', (time, zone, text) => {
  expect(zonedMoment(Date.parse(time), zone, Date.parse('2025-06-01'))).toBe(text);
});

test('only a unit is tied to its number', () => {
  expect(withUnitsKept('3 stages took 2 s')).toBe('3 stages took 2\u00a0s');
});
