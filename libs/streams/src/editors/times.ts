import { preview } from '#codec';
import { MillraceError } from '#plan';

/** Leaves room for the end of a window within the range of a Date. */
const MAX_TIME = 8e15;

export function millisecondsOf(given: unknown, how: string): number {
  const ms = given instanceof Date ? given.getTime() : given;
  if (typeof ms === 'number' && Math.abs(ms) <= MAX_TIME) return ms;
  throw new MillraceError(
    'MILLRACE_INVALID_ROW',
    `A row's time must be a Date or milliseconds since 1970, but ${how} ${preview(given)}.`,
  );
}
