import { expect, test } from 'vitest';
import { rangeEnd } from './range.js';

test.each([
  ['2025-01-10', '', 'Europe/Berlin', '2025-01-10', '2025-01-10'],
  ['2025-01-10', '02:00', 'UTC', '2025-01-10T02:00:00.000Z', '2025-01-10T02:00:59.999Z'],
  ['2025-01-10', '00:15', 'Asia/Kathmandu', '2025-01-09T18:30:00.000Z', '2025-01-09T18:30:59.999Z'],
  ['2025-07-10', '23:00', 'America/St_Johns', '2025-07-11T01:30:00.000Z', '2025-07-11T01:30:59.999Z'],
  ['2025-03-30', '02:30', 'Europe/Berlin', '2025-03-30T01:00:00.000Z', '2025-03-30T01:00:00.000Z'],
  ['2025-03-30', '03:30', 'Europe/Berlin', '2025-03-30T01:30:00.000Z', '2025-03-30T01:30:59.999Z'],
  ['2025-10-26', '02:30', 'Europe/Berlin', '2025-10-26T00:30:00.000Z', '2025-10-26T01:30:59.999Z'],
])('%s %s in %s is from %s to %s', (date, time, zone, from, to) => {
  expect([rangeEnd('from', date, time, zone), rangeEnd('to', date, time, zone)]).toEqual([from, to]);
});
