import type { DefinitionView, Thrown } from '#plan';

const FIRST_DELAY_MS = 1000;
const LONGEST_DELAY_MS = 60 * 60_000;
/** The same request would be refused again. */
const REFUSALS: unknown[] = ['MILLRACE_UNKNOWN_JOB', 'MILLRACE_INVALID_PARAMS'];

/** How long a job that has just failed, after `failures` earlier retries, waits for its next. `undefined` if it gets none. */
export function retryDelayMs(
  { retries = 0, retryDelayMs: first = FIRST_DELAY_MS }: Pick<DefinitionView, 'retries' | 'retryDelayMs'>,
  failures: number,
  error: Thrown,
): number | undefined {
  if (failures >= retries || REFUSALS.includes(error.fields.code)) return undefined;
  return Math.min(first * 2 ** failures, Math.max(first, LONGEST_DELAY_MS));
}
