/** Says in words why a schedule's ticks do not run. */
import type { ScheduleView } from '#plan';
import type { Finding } from '../finding.js';
import { duration, plural, zonedMoment } from '../format.js';
import { links } from '../routes.js';

/** Every run waits a moment for its driver. */
const HELD_UP_MS = 10_000;

export function isHeldUp({ waitingSince }: ScheduleView, now: number): boolean {
  return waitingSince !== undefined && now - Date.parse(waitingSince) >= HELD_UP_MS;
}

const WEEK_MS = 7 * 24 * 60 * 60_000;

export function scheduleFindings(schedule: ScheduleView, now: number): Finding[] {
  const { timeZone, paused, missedTicks, lastMissedAt, waitingSince, overlap } = schedule;
  const tick = (at: string): string => zonedMoment(Date.parse(at), timeZone, now);
  const findings: Finding[] = [];
  if (paused) findings.push({ level: 'info', title: 'Paused', text: 'No tick starts a run until it is resumed.' });
  if (isHeldUp(schedule, now)) {
    const cause = overlap === 'wait' ? 'an earlier run to end, or for a free driver' : 'a free driver';
    findings.push({
      level: 'warning',
      title: 'Held up',
      text: `The tick of ${tick(waitingSince!)} was ${duration(now - Date.parse(waitingSince!))} ago, and its run waits for ${cause}.`,
      link: { text: 'See what is running', to: links.jobs({ kind: 'registered', status: 'running' }) },
    });
  }
  if (missedTicks > 0) {
    const latest = lastMissedAt === undefined ? '' : `, most recently that of ${tick(lastMissedAt)}`;
    const text = `${plural(missedTicks, 'tick')} got no run${latest}. A backfill runs ticks that have passed.`;
    const isOld = lastMissedAt !== undefined && now - Date.parse(lastMissedAt) > WEEK_MS;
    findings.push({ level: isOld ? 'info' : 'warning', title: 'Missed ticks', text });
  }
  return findings;
}
