import { expect, test } from 'vitest';
import type { ScheduleView } from '#plan';
import { at } from '../testing/views.js';
import { scheduleFindings } from './findings.js';

function texts(own: Partial<ScheduleView>, now: number): string[] {
  const rule = { cron: '* * * * *', timeZone: 'Asia/Tokyo', missed: 'all', graceMs: 60_000, overlap: 'wait' } as const;
  return scheduleFindings({ job: 'report', paused: false, missedTicks: 0, ...rule, ...own }, now).map(
    ({ text }) => text,
  );
}

test('a tick is held up only once it has waited a while', () => {
  expect(texts({ waitingSince: at(0) }, 9000)).toEqual([]);
  expect(texts({ waitingSince: at(0), overlap: 'allow' }, 90_000)).toEqual([
    'The tick of Jan 1, 09:00 GMT+9 was 1 min 30 s ago, and its run waits for a free driver.',
  ]);
});

test('missed ticks are counted, and the latest is named', () => {
  expect(texts({ missedTicks: 2, lastMissedAt: at(60_000) }, 90_000)).toEqual([
    '2 ticks got no run, most recently that of Jan 1, 09:01 GMT+9. A backfill runs ticks that have passed.',
  ]);
});
