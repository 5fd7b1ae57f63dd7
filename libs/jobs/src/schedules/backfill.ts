import { type Backfill, RequestError } from '#plan';
import type { Timetable } from './timetable.js';

const MAX_TICKS = 1000;
const DAY_MS = 24 * 60 * 60_000;
const DATE_OR_TIME = /^([1-9]\d{3}-\d\d-\d\d)(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/;

const refused = (message: string, field: string): RequestError =>
  new RequestError('MILLRACE_BAD_REQUEST', message, field);

/** The first or the last millisecond that the text stands for. */
function boundOf(timetable: Timetable, field: 'from' | 'to', text: unknown): number {
  const [whole, date, time] = (typeof text === 'string' && DATE_OR_TIME.exec(text)) || [];
  const parsed = Date.parse(whole ?? '');
  // Date.parse takes 30 February for a day in March.
  if (Number.isNaN(parsed) || !new Date(date!).toISOString().startsWith(date!)) {
    throw refused(
      `${field} must be a date, such as 2026-12-01, or a time with its offset, such as 2026-12-01T02:00Z.`,
      field,
    );
  }
  if (time) return parsed;
  return field === 'from' ? timetable.startOf(parsed) : timetable.startOf(parsed + DAY_MS) - 1;
}

/** The ticks of the range that have come by `now`. It refuses a range with none. */
export function ticksToBackfill(timetable: Timetable, { from, to }: Backfill, now: number): number[] {
  const [first, last] = [boundOf(timetable, 'from', from), boundOf(timetable, 'to', to)];
  if (last < first) throw refused('The range ends before it begins. Swap from and to.', 'to');
  const ticks = timetable.between(first - 1, Math.min(last, now), MAX_TICKS + 1);
  if (ticks.length > MAX_TICKS) throw refused(`The range has over ${MAX_TICKS} ticks. Backfill it in parts.`, 'to');
  if (ticks.length === 0) throw refused('The schedule has had no tick in that range. Check its time zone.', 'from');
  return ticks;
}
