/** Where an attempt's time went. */
import type { AttemptView, TaskMetrics } from '#plan';
import { groupsOf } from '../groups.js';
import { type Span, spanOf } from '../spans.js';

export const PHASES = ['waiting', 'fetching', 'computing', 'writing'] as const;
export type Phase = (typeof PHASES)[number];
export type Phases = Record<Phase, number>;

/** An attempt, with its times worked out once. */
export interface Run extends Span {
  attempt: AttemptView;
  /** Absent until it reports, which a lost or killed one may never do. */
  phases?: Phases;
}

/**
 * The parts add up to `elapsedMs`, or to the time on the thread if that is more: the two come from different
 * machines' clocks.
 */
function phasesOf({ durationMs, fetchMs = 0, writeMs = 0 }: TaskMetrics, elapsedMs: number): Phases {
  const fetching = Math.min(fetchMs, durationMs);
  const writing = Math.min(writeMs, durationMs - fetching);
  return {
    waiting: Math.max(0, elapsedMs - durationMs),
    fetching,
    computing: durationMs - fetching - writing,
    writing,
  };
}

export function runOf(attempt: AttemptView, now: number): Run {
  const span = spanOf(attempt, now)!;
  return { ...span, attempt, phases: attempt.metrics && phasesOf(attempt.metrics, span.to - span.from) };
}

export function totalPhases(runs: readonly Run[]): Phases {
  const total = { waiting: 0, fetching: 0, computing: 0, writing: 0 };
  for (const { phases } of runs) if (phases) for (const phase of PHASES) total[phase] += phases[phase];
  return total;
}

/** Its time on a thread, or all its time so far if it has not reported. */
export function timeOf({ attempt, from, to }: Run): number {
  return attempt.metrics?.durationMs ?? to - from;
}

/** Only these count against a task's `maxAttempts`. */
export function hasFailed({ attempt: { status } }: Run): boolean {
  return status === 'failed' || status === 'lost';
}

export function hasSucceeded({ attempt }: Run): boolean {
  return attempt.status === 'succeeded';
}

/** In the order of the executors' names. */
export function byExecutor(runs: readonly Run[]): [executor: string, runs: Run[]][] {
  return groupsOf(runs, ({ attempt }) => attempt.executor).sort(([a], [b]) =>
    a.localeCompare(b, 'en', { numeric: true }),
  );
}
