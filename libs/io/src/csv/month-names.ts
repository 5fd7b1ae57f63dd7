/** Dates whose month is an English word, which need no `dateOrder`. */

const MONTHS = 'january february march april may june july august september october november december'.split(' ');

const WEEKDAY = String.raw`(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,? +)?`;
const DAY = String.raw`(?<day>\d\d?)(?:st|nd|rd|th)?`;
const MONTH = String.raw`(?<month>[a-z]{3,9})\.?`;
const YEAR = String.raw`(?<year>\d{4})`;
const GAP = '(?:[-/]|[,.]? *)';
const TIME = String.raw`(?:(?:,? +(?:at +)?|[T:])(?<time>\d\d?:.+))?`;

const FORMS = [
  `${DAY}(?: of |${GAP})${MONTH}${GAP}${YEAR}${TIME}`,
  `${MONTH}${GAP}${DAY}(?:[-/]|, *| +)${YEAR}${TIME}`,
  `${YEAR}${GAP}${MONTH}${GAP}${DAY}${TIME}`,
  // As C's ctime and the date command write it.
  String.raw`${MONTH} +${DAY} (?<time>\d\d:\d\d:\d\d(?: \S+)?) ${YEAR}`,
].map((form) => new RegExp(`^${WEEKDAY}${form}$`, 'i'));

/** The same date in figures, with its year first, and any time after it as it was written. */
export function inFigures(field: string): string | undefined {
  for (const form of FORMS) {
    const { year, month, day, time } = form.exec(field)?.groups ?? {};
    const number = month ? MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1 : 0;
    // JavaScript puts the zone's name after its offset.
    if (number > 0)
      return `${year}-${number}-${day}${time ? ` ${time.replace(/GMT([+-]\d{4})(?: \(.+\))?$/, '$1')}` : ''}`;
  }
  return undefined;
}
