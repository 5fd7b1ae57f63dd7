import type { JSX } from 'preact';
import type { JobView } from '#plan';
import { NONE } from '../format.js';
import { toneOf } from '../parts/status.js';
import { Meter } from '../parts/values.js';

export function JobProgress({ job: { progress, status } }: { job: JobView }): JSX.Element {
  if (!progress?.totalTasks) return <span class="muted">{NONE}</span>;
  const underWay = status === 'running' ? progress.runningTasks : 0;
  return (
    <Meter value={progress.completedTasks} underWay={underWay} total={progress.totalTasks} tone={toneOf(status)} />
  );
}
