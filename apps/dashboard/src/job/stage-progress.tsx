import type { JSX } from 'preact';
import type { StageView } from '#plan';
import { count } from '../format.js';
import { type AnyStatus, toneOf } from '../parts/status.js';
import { Meter } from '../parts/values.js';

/** The API gives a stage that has not started the status of its job, which would mislead. */
export function statusOf({ status, startedAt }: StageView): AnyStatus {
  if (startedAt !== undefined) return status;
  if (status === 'running') return 'pending';
  return status === 'failed' || status === 'cancelled' ? 'not-run' : status;
}

export function StageProgress({ stage }: { stage: StageView }): JSX.Element {
  const { status, tasks, completedTasks, runningTasks } = stage;
  const text = status === 'skipped' ? `${count(tasks)} skipped` : undefined;
  return (
    <Meter value={completedTasks} underWay={runningTasks} total={tasks} tone={toneOf(statusOf(stage))} text={text} />
  );
}
