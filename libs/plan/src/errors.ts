import { inspect } from 'node:util';

/** The stable `code` of every error that Millrace throws. Codes are added, never renamed. */
export type ErrorCode =
  | 'ABORT_ERR'
  | 'MILLRACE_ASYNC_FUNCTION'
  | 'MILLRACE_BAD_FILE'
  | 'MILLRACE_BAD_RECORD'
  | 'MILLRACE_BAD_REQUEST'
  | 'MILLRACE_BROADCAST_CHANGED'
  | 'MILLRACE_BROADCAST_DESTROYED'
  | 'MILLRACE_CALL_TIMEOUT'
  | 'MILLRACE_CANNOT_CAPTURE'
  | 'MILLRACE_CANNOT_ENCODE'
  | 'MILLRACE_CONTEXT_CLOSED'
  | 'MILLRACE_CORRUPT_DATA'
  | 'MILLRACE_DATA_GONE'
  | 'MILLRACE_DRIVER_DIED'
  | 'MILLRACE_EMPTY_RDD'
  | 'MILLRACE_EXECUTOR_LOST'
  | 'MILLRACE_ID_CONFLICT'
  | 'MILLRACE_INTERNAL'
  | 'MILLRACE_INVALID_ACCESS'
  | 'MILLRACE_INVALID_ARGUMENT'
  | 'MILLRACE_INVALID_JOBS_FILE'
  | 'MILLRACE_INVALID_PARAMS'
  | 'MILLRACE_INVALID_PLAN'
  | 'MILLRACE_INVALID_ROW'
  | 'MILLRACE_INVALID_SETTING'
  | 'MILLRACE_IO'
  | 'MILLRACE_JOB_FAILED'
  | 'MILLRACE_JOB_TIMEOUT'
  | 'MILLRACE_MODULE_NOT_FOUND'
  | 'MILLRACE_NONDETERMINISTIC'
  | 'MILLRACE_NOT_A_PAIR'
  | 'MILLRACE_NOT_FOUND'
  | 'MILLRACE_NOT_KNOWN_YET'
  | 'MILLRACE_OUT_OF_MEMORY'
  | 'MILLRACE_OUTPUT_EXISTS'
  | 'MILLRACE_PATH_NOT_FOUND'
  | 'MILLRACE_PIPE_FAILED'
  | 'MILLRACE_QUEUE_FULL'
  | 'MILLRACE_RESULT_TOO_LARGE'
  | 'MILLRACE_SCHEDULER_UNREACHABLE'
  | 'MILLRACE_SHUFFLE_LOST'
  | 'MILLRACE_STREAM_CHANGED'
  | 'MILLRACE_STREAM_FAILED'
  | 'MILLRACE_STREAM_TAKEN'
  | 'MILLRACE_TASK_TIMEOUT'
  | 'MILLRACE_THREAD_DIED'
  | 'MILLRACE_UNAUTHORIZED'
  | 'MILLRACE_UNAVAILABLE'
  | 'MILLRACE_UNKNOWN_CONTEXT'
  | 'MILLRACE_UNKNOWN_JOB'
  | 'MILLRACE_UNSUPPORTED_VERSION'
  | 'MILLRACE_WRONG_STATUS'
  | 'MILLRACE_ZIP_MISMATCH';

/** The base of all our errors. Its message names the cause and the remedy. */
export class MillraceError extends Error {
  override name = 'MillraceError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

/** A server could not be reached, so the same work may succeed later. The mark travels with the error from a task. */
export function outageError(message: string, options?: { cause?: unknown }): MillraceError {
  return Object.assign(new MillraceError('MILLRACE_IO', message, options), { outage: true });
}

/** A request was refused for what it says. `field` is the part at fault, such as `params.path`. */
export class RequestError extends MillraceError {
  override name = 'RequestError';

  constructor(
    code: ErrorCode,
    message: string,
    readonly field?: string,
  ) {
    super(code, message);
  }
}

/** An action was cancelled, by its signal or by closing its context. */
export class AbortError extends MillraceError {
  override name = 'AbortError';

  constructor(message = 'The job was cancelled.', options?: { cause?: unknown }) {
    super('ABORT_ERR', message, options);
  }
}

/** Where a job failed. */
export interface FailurePlace {
  /** The operator whose work failed, such as `map`. */
  operator: string;
  /** The `file:line:column` that called the operator. */
  callSite: string;
  partition: number;
  /** How many times the task was tried. */
  attempts: number;
}

/** A task failed as often as it was allowed to. `cause` is what the last attempt threw. */
export class JobFailedError extends MillraceError implements FailurePlace {
  override name = 'JobFailedError';
  readonly operator: string;
  readonly callSite: string;
  readonly partition: number;
  readonly attempts: number;

  constructor({ operator, callSite, partition, attempts }: FailurePlace, cause: unknown) {
    const tries = attempts === 1 ? '1 attempt' : `${attempts} attempts`;
    super(
      'MILLRACE_JOB_FAILED',
      `${operator} at ${callSite} failed on partition ${partition} after ${tries}: ${messageOf(cause)}`,
      { cause },
    );
    this.operator = operator;
    this.callSite = callSite;
    this.partition = partition;
    this.attempts = attempts;
  }
}

/** The message of anything that can be thrown. */
export function messageOf(thrown: unknown): string {
  if (typeof thrown !== 'object' || thrown === null) return String(thrown);
  const { message, errors } = thrown as { message?: unknown; errors?: unknown };
  // A refused connection to a name with several addresses is an AggregateError with no message of its own.
  if (!message && Array.isArray(errors)) return errors.map(messageOf).join('; ');
  return typeof message === 'string' ? message : inspect(thrown, { depth: 2, breakLength: Infinity });
}

/** The codes of Node's errors for a certificate that we do not trust, or a server that does not trust ours. */
export const UNTRUSTED_CERTIFICATE = /CERT|^UNABLE_TO_|^ERR_SSL_.*(UNKNOWN_CA|HANDSHAKE_FAILURE)/;
