import { Cron } from 'croner';
import type { ScheduleRule } from '#plan';

const HOUR_MS = 60 * 60_000;

/**
 * The ticks of a cron expression in a time zone, in ms since 1970. A time of day that the clocks skip ticks at the end of the
 * gap, and one that they repeat ticks the first time. An expression with `*` or a step in its time goes by real time instead.
 */
export class Timetable {
  readonly #cron: Cron;
  readonly #timeZone: string;
  #offsets: Intl.DateTimeFormat | undefined;

  /** Throws if the expression is not valid. */
  constructor({ cron, timeZone }: Pick<ScheduleRule, 'cron' | 'timeZone'>) {
    // The library would take it for one date.
    if (cron.includes(':')) throw new Error('it has a colon');
    this.#cron = new Cron(cron, { timezone: timeZone, mode: '5-or-6-parts', fixedTimeRule: 'no-wildcard' });
    this.#timeZone = timeZone;
  }

  after(time: number): number | undefined {
    const next = this.#cron.nextRun(new Date(time))?.getTime();
    return next === undefined ? undefined : (this.#endOfGap(time, next) ?? next);
  }

  /** The first `limit` ticks that are later than `after`, up to and with `until`. */
  between(after: number, until: number, limit: number): number[] {
    const ticks: number[] = [];
    for (let tick = this.after(after); tick !== undefined && tick <= until; tick = this.after(tick)) {
      if (ticks.push(tick) >= limit) break;
    }
    return ticks;
  }

  /** The last of those ticks, found without visiting the others. */
  lastBetween(after: number, until: number): number | undefined {
    const hasTickAfter = (time: number): boolean => (this.after(time) ?? Infinity) <= until;
    if (!hasTickAfter(after)) return undefined;
    let [low, high] = [after, until];
    while (high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (hasTickAfter(middle)) low = middle;
      else high = middle;
    }
    return this.after(low);
  }

  /** When a date begins in the zone. The date is given as its midnight in UTC. */
  startOf(date: number): number {
    const midnights = new Timetable({ cron: '0 0 * * *', timeZone: this.#timeZone });
    const dayOf = (time: number, timeZone: string): string => new Date(time).toLocaleDateString('en', { timeZone });
    const near = midnights.between(date - 15 * HOUR_MS, date + 13 * HOUR_MS, 2);
    return near.find((time) => dayOf(time, this.#timeZone) === dayOf(date, 'UTC')) ?? near[0];
  }

  /** The library drops a time in a gap that ends at midnight, as Greenland's does. */
  #endOfGap(time: number, next: number): number | undefined {
    const utcOffset = this.#offsetAt(time);
    if (this.#offsetAt(next) <= utcOffset) return undefined;
    const unchanged = new Cron(this.#cron.getPattern()!, { utcOffset }).nextRun(new Date(time))!.getTime();
    const end = unchanged - (unchanged % HOUR_MS);
    const isChange = this.#offsetAt(end - 1) < this.#offsetAt(end);
    return isChange && time < end && unchanged < next ? end : undefined;
  }

  /** In minutes. */
  #offsetAt(time: number): number {
    this.#offsets ??= new Intl.DateTimeFormat('en', { timeZone: this.#timeZone, timeZoneName: 'longOffset' });
    const [, sign = '+', hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(this.#offsets.format(time)) ?? [];
    return Number(`${sign}1`) * (60 * Number(hours) + Number(minutes));
  }
}
