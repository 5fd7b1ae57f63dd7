/** Tells an outage, which is worth waiting out, from a refusal. */
import { messageOf, MillraceError, outageError, UNTRUSTED_CERTIFICATE } from '#plan';

/** SQLSTATE classes: connection, transaction rollback, resources, and operator intervention such as a shutdown. */
const PASSING_CLASSES = ['08', '40', '53', '57'];
/** A replica that is not promoted yet, and a transaction that was idle for too long. */
const PASSING_STATES = ['25006', '25P03'];
/** A wrong user or password, a missing database or schema, and a missing privilege. */
const BAD_SETTING_STATES = ['28000', '28P01', '3D000', '3F000', '42501'];
/** PgBouncer gives all its errors this state, so only the text tells a wrong setting from an outage. */
const POOLER = {
  state: '08P01',
  badSetting: /authentication failed|no such (database|user)|unsupported startup parameter/i,
};
/** Limits that an admin has set, and that the same request would meet again. */
const LIMITS: Record<string, string> = {
  '57014': 'Unless somebody cancelled it, raise statement_timeout for this role, or do less at once.',
  '53400': 'Raise that limit for this role, or do less at once.',
  '55P03': 'Raise lock_timeout for this role, or end whatever holds the lock.',
};

export const FOREIGN_KEY_VIOLATION = '23503';
export const UNDEFINED_TABLE = '42P01';
export const DUPLICATE_TABLE = '42P07';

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

/** Whether the server will not let this client in. */
export function isTurnedAway(error: unknown): boolean {
  const state = stateOf(error) ?? '';
  return (
    isDistrust(error) || state.startsWith('28') || (state === POOLER.state && POOLER.badSetting.test(messageOf(error)))
  );
}

export function isOutage(error: unknown): boolean {
  if (isTurnedAway(error) || remedyFor(error)) return false;
  if (error instanceof MillraceError || error instanceof TypeError || error instanceof RangeError) return false;
  const state = stateOf(error);
  return state === undefined || PASSING_CLASSES.includes(state.slice(0, 2)) || PASSING_STATES.includes(state);
}

/** A sentence, for a request that met a limit. */
export function remedyFor(error: unknown): string | undefined {
  return LIMITS[stateOf(error) ?? ''];
}

/** It has no `cause`, because the drivers' errors carry the values of rows. */
export function explain(server: string, error: unknown): MillraceError {
  if (error instanceof MillraceError) return error;
  const [reason, state = '08'] = [messageOf(error), stateOf(error)];
  if (isOutage(error))
    return outageError(`${server} ${/^(08|57)/.test(state) ? 'cannot be reached' : 'cannot do this now'}: ${reason}.`);
  return BAD_SETTING_STATES.includes(state) || isTurnedAway(error)
    ? new MillraceError('MILLRACE_INVALID_SETTING', `${server} refused: ${reason}. Check the database URL.`)
    : new MillraceError('MILLRACE_IO', `${server} refused a request: ${reason}. ${remedyFor(error) ?? ''}`.trim());
}
