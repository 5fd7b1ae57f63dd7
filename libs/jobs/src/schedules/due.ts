/** Which ticks get a run. It has no clock or store, so any history of outages can be played through it. */
import type { ScheduleRule, StoredSchedule } from '#plan';
import type { Timetable } from './timetable.js';

/** A schedule's ticks take no more of the queue than this. Later ones wait, and grow late. */
export const MAX_OPEN_TICKS = 100;
/** Of the ticks that one outage costs, no more are counted. */
const MAX_COUNTED = 1000;

export interface Due {
  run: number[];
  missed: number;
  lastMissed?: number;
  settledUntil: number;
}

export function dueTicks(
  timetable: Timetable,
  { missed: rule, graceMs, overlap }: ScheduleRule,
  { settledUntil, openRuns, openTicks }: Pick<StoredSchedule, 'settledUntil' | 'openRuns' | 'openTicks'>,
  now: number,
): Due {
  const missedUntil = Math.max(settledUntil, overlap === 'skip' && openRuns > 0 ? now : lateUntil());
  const room = MAX_OPEN_TICKS - openTicks;
  const run = room > 0 ? timetable.between(missedUntil, now, room) : [];
  const lastMissed = timetable.lastBetween(settledUntil, missedUntil);
  const missed = timetable.between(settledUntil, missedUntil, MAX_COUNTED).length;
  return { run, missed, lastMissed, settledUntil: run.at(-1) ?? lastMissed ?? settledUntil };

  function lateUntil(): number {
    if (rule === 'all') return settledUntil;
    const late = now - graceMs - 1;
    return rule === 'skip' ? late : Math.min(late, (timetable.lastBetween(settledUntil, now) ?? Infinity) - 1);
  }
}
