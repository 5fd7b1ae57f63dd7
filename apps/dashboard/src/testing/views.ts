/** Views for the unit tests, with times in milliseconds from 0. */
import type { AttemptView, JobView, StageView, TaskMetrics } from '#plan';
import { type Run, runOf } from '../stage/phases.js';

export const at = (ms: number): string => new Date(ms).toISOString();

type Timing = { from?: number; to?: number };

function timesOf({ from, to }: Timing): { startedAt?: string; endedAt?: string } {
  return { startedAt: from === undefined ? undefined : at(from), endedAt: to === undefined ? undefined : at(to) };
}

export function attemptView(partition: number, { from = 0, to, ...own }: Partial<AttemptView> & Timing): AttemptView {
  return {
    id: `a${partition}`,
    action: 'c.1',
    partition,
    attempt: 0,
    executor: 'one',
    slot: 0,
    speculative: false,
    status: to === undefined ? 'running' : 'succeeded',
    ...timesOf({ to }),
    startedAt: at(from),
    ...own,
  };
}

/** One that succeeded, and did not wait unless `own` gives it a later end. */
export function finished(
  partition: number,
  metrics: Partial<TaskMetrics>,
  own: Partial<AttemptView> & Timing = {},
): Run {
  const all = { durationMs: 100, shuffleReadBytes: 0, shuffleWriteBytes: 0, spilledBytes: 0, ...metrics };
  return runOf(attemptView(partition, { to: (own.from ?? 0) + all.durationMs, metrics: all, ...own }), 0);
}

export function stageView(stage: number, { from, to, ...own }: Partial<StageView> & Timing = {}): StageView {
  return {
    stage,
    action: 'c.1',
    kind: 'map',
    operator: 'reduceByKey',
    callSite: `/app/main.js:${stage}:1`,
    tasks: 2,
    parents: [],
    status: to === undefined ? 'running' : 'succeeded',
    completedTasks: 0,
    runningTasks: 0,
    failedAttempts: 0,
    ...timesOf({ from, to }),
    ...own,
  };
}

export function jobView({ from, to, ...own }: Partial<JobView> & Timing): JobView {
  const status = to === undefined ? 'running' : 'succeeded';
  return { id: 'c.1', kind: 'action', job: 'count', status, createdAt: at(0), ...timesOf({ from, to }), ...own };
}
