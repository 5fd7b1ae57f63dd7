/** Says in words what is amiss with a stream. */
import type { BatchProgress, StreamView } from '#plan';
import type { Finding } from '../finding.js';
import { bytes, count, percent, plural } from '../format.js';
import { sumOf } from '../numbers.js';

const TREND_BATCHES = 10;
const SLOW_STATE_MS = 100;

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

/** State is to blame if it takes most of a slow batch's time. A scan of far more entries than rows has its own remedy. */
function slowState({ batches, state }: StreamView): Finding | undefined {
  const recent = batches.slice(-TREND_BATCHES);
  const [all, own] = [
    sumOf(recent, (batch) => batch.durationMs),
    sumOf(recent, (batch) => batch.state?.durationMs ?? 0),
  ];
  if (!state || own < all / 2 || own < SLOW_STATE_MS * recent.length || recent.length < 3) return undefined;
  const visited = sumOf(recent, (batch) => batch.state?.visited ?? 0);
  const remedy =
    visited > 10 * sumOf(recent, ({ rows }) => rows)
      ? `Each batch reads about ${count(Math.round(visited / recent.length))} of its entries. updateStateByKey visits every key, and mapWithState only those with new values.`
      : 'Give it more partitions and slots, or more memory so that it is not read from disk.';
  const share = `Its state, ${plural(state.entries, 'entry', 'entries')} in ${bytes(state.bytes)}, takes ${percent(own / all)} of the batches' time.`;
  return { level: 'warning', title: 'State is slow', text: `${share} ${remedy}` };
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
    slowState(stream),
    dead > 0 ? warning('Dead letters', `There were ${count(dead)} ${lately}.`) : undefined,
    late > 0 ? warning('Late rows', `${count(late)} came after the watermark had passed them, ${lately}.`) : undefined,
  ].filter((finding) => finding !== undefined);
}
