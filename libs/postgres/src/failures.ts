/** Tells an outage, which is worth waiting out, from a refusal. */
import { messageOf, MillraceError, outageError, UNTRUSTED_CERTIFICATE } from '#plan';

/** SQLSTATE classes: connection, transaction rollback, resources, and operator intervention such as a shutdown. */
const PASSING_CLASSES = ['08', '40', '53', '57'];
/** A replica that is not promoted yet, and a transaction that was idle for too long. */
const PASSING_STATES = ['25006', '25P03'];
/** A wrong user or password, a missing database or schema, and a missing privilege. */
const BAD_SETTING_STATES = ['28000', '28P01', '3D000', '3F000', '42501'];

export const FOREIGN_KEY_VIOLATION = '23503';

/** The SQLSTATE of an error that the server sent. */
export function stateOf(error: unknown): string | undefined {
  const { code, severity } = (error ?? {}) as { code?: string; severity?: string };
  return severity === undefined ? undefined : code;
}

/** A server that has no TLS, or whose certificate is not trusted. */
function isDistrust(error: unknown): boolean {
  const { code = '', message = '' } = (error ?? {}) as { code?: string; message?: string };
  return UNTRUSTED_CERTIFICATE.test(code) || message.includes('does not support SSL');
}

export function isOutage(error: unknown): boolean {
  if (isDistrust(error)) return false;
  if (error instanceof MillraceError || error instanceof TypeError || error instanceof RangeError) return false;
  const state = stateOf(error);
  return state === undefined || PASSING_CLASSES.includes(state.slice(0, 2)) || PASSING_STATES.includes(state);
}

/** It has no `cause`, because the drivers' errors carry the values of rows. */
export function explain(server: string, error: unknown): MillraceError {
  if (error instanceof MillraceError) return error;
  const reason = messageOf(error);
  if (isOutage(error)) return outageError(`${server} cannot be reached: ${reason}.`);
  return BAD_SETTING_STATES.includes(stateOf(error) ?? '') || isDistrust(error)
    ? new MillraceError('MILLRACE_INVALID_SETTING', `${server} refused: ${reason}. Check the database URL.`)
    : new MillraceError('MILLRACE_IO', `${server} refused a request: ${reason}.`);
}
