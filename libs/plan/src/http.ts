/** What the two ends of a scheduler's HTTP routes agree on. */
import { type ErrorCode, MillraceError } from './errors.js';

/** Every reply of a scheduler has this header, with its protocol version. A reply without it is someone else's. */
export const PROTOCOL_HEADER = 'millrace-protocol';

/** A job's stream carries an empty line this often, so that silence means a dead connection. */
export const KEEP_ALIVE_MS = 2000;

/** The most that a request's body may hold. */
export const MAX_BODY_BYTES = 64 * 1024 * 1024;

/** The body of every refusal. */
export interface ErrorReply {
  error: { code: ErrorCode; message: string; field?: string };
}

export function checkToken(token: string): void {
  if (/^[ -~]+$/.test(token) && token === token.trim()) return;
  throw new MillraceError(
    'MILLRACE_INVALID_SETTING',
    'The token must be printable ASCII, with no line break and no space at either end. Check MILLRACE_TOKEN.',
  );
}
