import type { ErrorCode, JobStatus } from '#plan';

const REFUSED = 1;

const BY_STATUS: Partial<Record<JobStatus, number>> = { failed: 2, cancelled: 3 };

const BY_ERROR: Partial<Record<ErrorCode, number>> = {
  MILLRACE_NOT_FOUND: 4,
  MILLRACE_UNAUTHORIZED: 5,
  MILLRACE_SCHEDULER_UNREACHABLE: 6,
  MILLRACE_QUEUE_FULL: 6,
};

export const EXIT_CODES_HELP = `
Exit codes:
  0  done
  1  the command or the request is not valid
  2  the job that was waited for failed
  3  the job that was waited for was cancelled
  4  there is no such job
  5  the token was refused
  6  try again later: no scheduler answers, or the queue is full`;

export const exitCodeOfStatus = (status: JobStatus): number => BY_STATUS[status] ?? 0;

export const exitCodeOfError = (code: ErrorCode): number => BY_ERROR[code] ?? REFUSED;
