/** The ends of a backfill's range. The API takes a day in the schedule's zone, but a time only with its offset. */
const MINUTE_MS = 60_000;
const DAY_MS = 24 * 60 * MINUTE_MS;

function offsetAt(time: number, timeZone: string): number {
  const text = new Date(time).toLocaleString('en', { timeZone, timeZoneName: 'longOffset' });
  const [, sign, hours = 0, minutes = 0] = /GMT([+−-])(\d\d):(\d\d)/.exec(text) ?? [];
  return (sign === '+' ? 1 : -1) * (Number(hours) * 60 + Number(minutes)) * MINUTE_MS;
}

/**
 * The first or the last moment of the minute `time` on `date`, in the zone. Of a minute that the clocks repeat, the
 * range has both. One that they skip stands for the end of the gap, which is when its tick comes.
 */
export function rangeEnd(end: 'from' | 'to', date: string, time: string, timeZone: string): string {
  if (time === '') return date;
  const onClocks = Date.parse(`${date}T${time}Z`);
  const [before, after] = [-DAY_MS, DAY_MS].map((by) => offsetAt(onClocks + by, timeZone));
  const fits = [onClocks - before, onClocks - after].filter((at) => at + offsetAt(at, timeZone) === onClocks);
  if (fits.length > 0) return new Date(end === 'from' ? fits[0] : fits.at(-1)! + MINUTE_MS - 1).toISOString();
  let gapEnd = onClocks - after;
  while (offsetAt(gapEnd, timeZone) === before) gapEnd += MINUTE_MS;
  return new Date(gapEnd).toISOString();
}
