/** Numbers, times and places as people read them. */

/** Stands for a value that is not known. */
export const NONE = '–';

const BYTE_UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];
const whole = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });
const timeOfDay = new Intl.DateTimeFormat('en', { timeStyle: 'medium', hourCycle: 'h23' });
const day = new Intl.DateTimeFormat('en', { month: 'short', day: 'numeric' });

/** One decimal below ten, and none above. */
function rounded(value: number): string {
  return value < 10 ? String(Number(value.toFixed(1))) : whole.format(value);
}

export function count(value: number | undefined): string {
  return value === undefined ? NONE : whole.format(value);
}

export function shortCount(value: number): string {
  return value < 100_000 ? rounded(value) : compact.format(value);
}

export function plural(value: number, one: string, many = `${one}s`): string {
  return `${count(value)} ${value === 1 ? one : many}`;
}

export function duration(ms: number | undefined): string {
  if (ms === undefined) return NONE;
  if (ms < 999.5) return `${rounded(Math.max(0, ms))} ms`;
  const seconds = Math.round(ms / 1000);
  if (seconds < 60) return `${rounded(ms / 1000)} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
  const minutes = Math.round(seconds / 60);
  if (minutes < 1440) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  const hours = Math.round(minutes / 60);
  return `${Math.floor(hours / 24)} d ${hours % 24} h`;
}

export function bytes(value: number | undefined): string {
  if (value === undefined) return NONE;
  let unit = 0;
  while (value / 1024 ** unit >= 999.5 && unit < BYTE_UNITS.length - 1) unit++;
  return `${rounded(value / 1024 ** unit)} ${BYTE_UNITS[unit]}`;
}

/** For a column in which most cells are zero, and the rest should stand out. */
export function bytesIfAny(value: number | undefined): string {
  return value ? bytes(value) : NONE;
}

export function percent(share: number): string {
  return `${Math.round(share * 100)}%`;
}

export function times(ratio: number): string {
  return `${rounded(ratio)}×`;
}

function roughly(ms: number): string {
  if (ms < 60_000) return `${Math.floor(ms / 1000)} s`;
  if (ms < 3_600_000) return `${Math.floor(ms / 60_000)} min`;
  if (ms < 86_400_000) return `${Math.floor(ms / 3_600_000)} h`;
  return plural(Math.floor(ms / 86_400_000), 'day');
}

export function ago(ms: number): string {
  return ms < 5000 ? 'just now' : `${roughly(ms)} ago`;
}

/** For something that is due `ms` from now. It says so if that time is well past. */
export function due(ms: number): string {
  if (ms <= -5000) return `${roughly(-ms)} overdue`;
  if (ms < 1000) return 'now';
  return `in ${ms < 3_600_000 ? roughly(ms) : duration(ms)}`;
}

/** In the reader's time zone, with the day unless that is today. */
export function moment(time: number, now: number): string {
  const today = new Date(time).toDateString() === new Date(now).toDateString();
  return today ? timeOfDay.format(time) : `${day.format(time)}, ${timeOfDay.format(time)}`;
}

const zonedFormats = new Map<string, Intl.DateTimeFormat>();

/** A browser may know fewer zones than the server. Its time is then in UTC, and says so. */
function zonedFormat(options: Intl.DateTimeFormatOptions): Intl.DateTimeFormat {
  try {
    return new Intl.DateTimeFormat('en', options);
  } catch {
    return new Intl.DateTimeFormat('en', { ...options, timeZone: 'UTC' });
  }
}

/**
 * On the clocks of `timeZone`, with its offset, which tells apart the hour that autumn repeats. The seconds are left
 * out if they are zero, and the year if it is this one.
 */
export function zonedMoment(time: number, timeZone: string, now: number): string {
  const format =
    zonedFormats.get(timeZone) ??
    zonedFormat({
      timeZone,
      year: 'numeric',
      month: 'short',
      day: 'numeric',
      hour: '2-digit',
      minute: '2-digit',
      second: '2-digit',
      hourCycle: 'h23',
      timeZoneName: 'short',
    });
  zonedFormats.set(timeZone, format);
  const partsOf = (at: number): Record<string, string> =>
    Object.fromEntries(format.formatToParts(at).map(({ type, value }) => [type, value]));
  const { year, month, day, hour, minute, second, timeZoneName } = partsOf(time);
  const date = year === partsOf(now).year ? `${month} ${day}` : `${month} ${day}, ${year}`;
  return `${date}, ${hour}:${minute}${second === '00' ? '' : `:${second}`} ${timeZoneName}`;
}

/** `/srv/app/report.js:12:8` becomes `report.js:12`. */
export function fileAndLine(callSite: string): string {
  return callSite.replace(/^.*[/\\]/s, '').replace(/(:\d+):\d+$/, '$1');
}

export function clipped(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** Keeps a line from breaking between a number and its unit. */
export function withUnitsKept(text: string): string {
  return text.replace(/(\d) (?=(ms|s|min|h|d|B|[KMGTP]iB)\b)/g, '$1\u00a0');
}
