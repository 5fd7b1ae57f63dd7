import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { JobView, StageView } from '#plan';
import { api } from '../api/api.js';
import { paceOf, usePolled } from '../api/polling.js';
import { ApiError } from '../api/request.js';
import { now } from '../api/server.js';
import { bytes, count, duration } from '../format.js';
import { Operators } from '../job/operators.js';
import { StageProgress, statusOf } from '../job/stage-progress.js';
import { Findings } from '../parts/findings.js';
import { type Crumb, Figures, Heading, Section } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { Status } from '../parts/status.js';
import { Place, Time } from '../parts/values.js';
import { links } from '../routes.js';
import { go } from '../shell/location.js';
import { elapsed } from '../spans.js';
import { AttemptDrawer } from './attempt-drawer.js';
import { AttemptTable } from './attempt-table.js';
import { stageFindings } from './findings.js';
import type { Run } from './phases.js';
import { useRuns } from './runs.js';
import { ExecutorTable, QuartileTable } from './summaries.js';
import { Timeline } from './timeline.js';

async function read(id: string, number: number): Promise<{ job: JobView; stage: StageView }> {
  const [job, stages] = await Promise.all([api.job(id), api.stages(id)]);
  const stage = stages.find((it) => it.stage === number);
  if (!stage) throw new ApiError(404, `The job ${id} has no stage ${number}.`);
  return { job, stage };
}

function whyIdle({ status }: StageView): string {
  if (status === 'skipped') return 'Its output was already there from an earlier job, so it did not have to run.';
  if (status === 'running') return 'It waits for the stages before it, or for a free slot.';
  return status === 'succeeded' ? 'It had no tasks, or another job ran them.' : 'Its job ended before it could start.';
}

function Tasks({ stage, runs }: { stage: StageView; runs: Run[] }): JSX.Element {
  const findings = useMemo(() => stageFindings(stage, runs), [runs]);
  const operators = stage.operators && (
    <Section title="Operators">
      <div class="card pipeline" tabIndex={0}>
        <Operators rows={stage.operators.map((operator) => [operator])} />
      </div>
    </Section>
  );
  if (runs.length === 0) {
    return (
      <>
        <Empty title="No task has run">{whyIdle(stage)}</Empty>
        {operators}
      </>
    );
  }
  return (
    <>
      <Findings of={findings} />
      <Timeline runs={runs} onOpen={({ attempt }) => go(links.stage(stage.action, stage.stage, attempt.id))} />
      <div class="beside">
        <QuartileTable runs={runs} />
        {operators}
      </div>
      <AttemptTable runs={runs} stage={stage.stage} />
      <ExecutorTable runs={runs} />
    </>
  );
}

function Stage({ job, stage, attempt }: { job: JobView; stage: StageView; attempt?: string }): JSX.Element {
  const runs = useRuns(stage);
  const { metrics } = stage;
  const trail: Crumb[] = [['Jobs', links.jobs()]];
  if (job.parent) trail.push([job.parent, links.job(job.parent, job.id)]);
  trail.push([job.job, links.job(job.id)]);
  return (
    <>
      <Heading
        title={`Stage ${stage.stage}`}
        trail={trail}
        badge={<Status status={statusOf(stage)} />}
        detail={
          <span>
            {stage.kind === 'map' ? 'Writes the shuffle for' : 'Computes the result of'} {stage.operator} at{' '}
            <Place callSite={stage.callSite} />
          </span>
        }
      />
      <Figures
        of={{
          Tasks: <StageProgress stage={stage} />,
          Duration: duration(elapsed(stage, now())),
          Started: <Time at={stage.startedAt} />,
          'Rows read': metrics?.rowsRead ? count(metrics.rowsRead) : undefined,
          'Shuffle read': metrics?.shuffleReadBytes ? bytes(metrics.shuffleReadBytes) : undefined,
          'Shuffle written': metrics?.shuffleWriteBytes ? bytes(metrics.shuffleWriteBytes) : undefined,
        }}
      />
      <Loaded polled={runs}>{(loaded) => <Tasks stage={stage} runs={loaded} />}</Loaded>
      {attempt && (
        <AttemptDrawer
          action={stage.action}
          stage={stage.stage}
          id={attempt}
          onClose={() => go(links.stage(job.id, stage.stage))}
        />
      )}
    </>
  );
}

export function StagePage({ id, stage, attempt }: { id: string; stage: number; attempt?: string }): JSX.Element {
  const polled = usePolled(
    `${id} ${stage}`,
    () => read(id, stage),
    ({ job }) => paceOf(job),
  );
  return <Loaded polled={polled}>{(data) => <Stage {...data} attempt={attempt} />}</Loaded>;
}
