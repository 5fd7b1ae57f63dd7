/** Says in words what is amiss with a stream. */
import type { BatchProgress, StreamView } from '#plan';
import type { Finding } from '../finding.js';
import { count, plural } from '../format.js';
import { sumOf } from '../numbers.js';

const TREND_BATCHES = 10;

export function rateOf({ rows, durationMs }: BatchProgress): number {
  return (rows * 1000) / Math.max(1, durationMs);
}

/** Lag that a single batch can clear is no trend. */
function backlog({ status, batches }: StreamView): Finding | undefined {
  const recent = batches.slice(-TREND_BATCHES);
  if (status !== 'running' || recent.length < TREND_BATCHES) return undefined;
  const [first, last] = [recent[0], recent.at(-1)!];
  const rises = recent.filter(({ lag }, index) => index > 0 && lag > recent[index - 1].lag).length;
  if (rises < TREND_BATCHES * 0.7 || last.lag - first.lag <= last.rows) return undefined;
  const text = `Its lag grew from ${count(first.lag)} to ${count(last.lag)} over the last ${TREND_BATCHES} batches.`;
  return { level: 'warning', title: 'Falling behind', text };
}

export function streamFindings(stream: StreamView): Finding[] {
  const { status, batches } = stream;
  const late = sumOf(batches, ({ lateRows }) => lateRows);
  const dead = sumOf(batches, ({ deadLetters }) => deadLetters);
  const lately = `in the last ${plural(batches.length, 'batch', 'batches')}`;
  const warning = (title: string, text: string): Finding => ({ level: 'warning', title, text });
  return [
    status === 'interrupted' ? warning('Interrupted', 'Its driver went away without stopping it.') : undefined,
    backlog(stream),
    dead > 0 ? warning('Dead letters', `There were ${count(dead)} ${lately}.`) : undefined,
    late > 0 ? warning('Late rows', `${count(late)} came after their windows had closed, ${lately}.`) : undefined,
  ].filter((finding) => finding !== undefined);
}
