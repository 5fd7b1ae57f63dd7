import { MillraceError } from '#plan';

export function notLeading(): MillraceError {
  return new MillraceError(
    'MILLRACE_UNAVAILABLE',
    'This scheduler is not leading. It is a standby, or it is waiting for Postgres or Kafka.',
  );
}
