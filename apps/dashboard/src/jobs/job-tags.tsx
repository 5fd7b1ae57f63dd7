import type { JSX } from 'preact';
import type { JobView } from '#plan';
import { now } from '../api/server.js';
import { due, plural } from '../format.js';

/** What sets a row of a list apart from a first attempt at a plain request or tick. */
export function JobTags({
  job: { status, trigger, attempts = 0, retryAt, parentAttempt },
}: {
  job: JobView;
}): JSX.Element {
  return (
    <>
      {trigger === 'backfill' && <span class="tag">backfill</span>}{' '}
      {trigger === 'manual' && <span class="tag">by hand</span>}{' '}
      {parentAttempt !== undefined && <span class="tag">attempt {parentAttempt + 1}</span>}{' '}
      {attempts > 1 && <span class="tag">{plural(attempts, 'attempt')}</span>}{' '}
      {status === 'queued' && retryAt && <span class="tag warn">retry {due(Date.parse(retryAt) - now())}</span>}
    </>
  );
}
