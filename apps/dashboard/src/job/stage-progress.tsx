import type { JSX } from 'preact';
import type { StageView } from '#plan';
import { count } from '../format.js';
import { type AnyStatus, toneOf } from '../parts/status.js';
import { Meter } from '../parts/values.js';

/** The API calls a stage `running` from when its job needs it. */
export function statusOf({ status, startedAt }: StageView): AnyStatus {
  return status === 'running' && startedAt === undefined ? 'pending' : status;
}

export function StageProgress({ stage }: { stage: StageView }): JSX.Element {
  const { status, tasks, completedTasks, runningTasks } = stage;
  const text = status === 'skipped' ? `${count(tasks)} skipped` : undefined;
  return (
    <Meter value={completedTasks} underWay={runningTasks} total={tasks} tone={toneOf(statusOf(stage))} text={text} />
  );
}
