import type { JSX } from 'preact';
import type { ErrorView } from '#plan';
import { clipped } from '../format.js';

/** A job's error in one line of a table. What the user's code threw says more there than where it was thrown. */
export function Reason({ error }: { error: ErrorView | undefined }): JSX.Element | null {
  if (!error) return null;
  const { message } = (error.code === 'MILLRACE_JOB_FAILED' && error.cause) || error;
  return <div class="line reason">{clipped(message, 300)}</div>;
}
