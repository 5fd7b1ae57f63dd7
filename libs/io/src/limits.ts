import { type Checks, isInteger } from '#arguments';
import type { MillraceError } from '#plan';
import { badFile } from './fs/errors.js';

const MB = 1024 * 1024;

export interface LimitOptions {
  /** A longer line or record is refused. Defaults to 256, and may be up to 500. */
  maxRecordMb?: number;
}

/** V8's strings end at 512 MB. */
export const LIMIT_CHECKS: Checks<LimitOptions> = { maxRecordMb: isInteger(1, 500) };

export function maxRecordBytes({ maxRecordMb = 256 }: LimitOptions): number {
  return maxRecordMb * MB;
}

export function tooLong(what: string, options: LimitOptions, remedy: string): MillraceError {
  return badFile(
    `${what} is longer than the limit of ${maxRecordBytes(options) / MB} MiB. ${remedy}, or raise { maxRecordMb }.`,
  );
}
