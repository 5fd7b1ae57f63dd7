/** The parts of a job: the stages of an action, and the actions of a registered job. */
import type { JSX } from 'preact';
import type { JobView, StageView } from '#plan';
import { now } from '../api/server.js';
import { bytesIfAny, duration, plural } from '../format.js';
import { JobProgress } from '../jobs/job-progress.js';
import { type AnyStatus, Status, toneOf } from '../parts/status.js';
import { type Column, figure, Table } from '../parts/table.js';
import { Place, SpanBar } from '../parts/values.js';
import { links } from '../routes.js';
import { elapsed, extentOf, spanOf, type Timed } from '../spans.js';
import { StageProgress, statusOf } from './stage-progress.js';

const PAGE_SIZE = 15;

function timeColumns<Row extends Timed>(rows: Row[], status: (row: Row) => AnyStatus): Column<Row>[] {
  const time = now();
  const within = extentOf(rows.map((row) => spanOf(row, time)));
  return [
    {
      title: 'When',
      cell: (row) => <SpanBar span={spanOf(row, time)} within={within} tone={toneOf(status(row))} />,
      rank: (row) => spanOf(row, time)?.from,
      look: 'minor',
    },
    figure('Duration', (row) => elapsed(row, time), duration),
  ];
}

function StageName({ stage }: { stage: StageView }): JSX.Element {
  return (
    <div class="line">
      <a class="name" href={links.stage(stage.action, stage.stage)}>
        Stage {stage.stage}
      </a>{' '}
      <span>{stage.operator}</span> <Place callSite={stage.callSite} />{' '}
      {stage.failedAttempts > 0 && <span class="tag bad">{plural(stage.failedAttempts, 'failure')}</span>}
    </div>
  );
}

export function StageTable({ stages }: { stages: StageView[] }): JSX.Element {
  const amount = (title: string, of: (stage: StageView) => number | undefined): Column<StageView> | false =>
    stages.some(of) && figure(title, of, bytesIfAny, 'minor');
  return (
    <Table
      label="Stages"
      rows={stages}
      keyOf={({ stage }) => stage}
      pageSize={PAGE_SIZE}
      sortBy={stages.length > PAGE_SIZE ? 'Duration' : undefined}
      columns={[
        { title: 'Status', cell: (stage) => <Status status={statusOf(stage)} brief />, look: 'state' },
        { title: 'Stage', cell: (stage) => <StageName stage={stage} />, rank: ({ stage }) => stage, look: 'main' },
        { title: 'Tasks', cell: (stage) => <StageProgress stage={stage} />, look: 'minor' },
        ...timeColumns(stages, statusOf),
        amount('Shuffle read', ({ metrics }) => metrics?.shuffleReadBytes),
        amount('Shuffle written', ({ metrics }) => metrics?.shuffleWriteBytes),
        amount('Spill', ({ metrics }) => metrics?.spilledBytes),
      ]}
    />
  );
}

export function ActionTable({
  job,
  actions,
  shown,
}: {
  job: JobView;
  actions: JobView[];
  shown?: JobView;
}): JSX.Element {
  const name = ({ id, job: action, callSite }: JobView): JSX.Element => (
    <div class="line">
      <a class="name" href={links.job(job.id, id)}>
        {action}
      </a>{' '}
      {callSite && <Place callSite={callSite} />}
    </div>
  );
  return (
    <Table
      label="Actions"
      rows={actions}
      keyOf={({ id }) => id}
      pageSize={6}
      isCurrent={({ id }) => id === shown?.id}
      columns={[
        { title: 'Status', cell: ({ status }) => <Status status={status} brief />, look: 'state' },
        { title: 'Action', cell: name, look: 'main' },
        { title: 'Tasks', cell: (action) => <JobProgress job={action} />, look: 'minor' },
        ...timeColumns(actions, ({ status }) => status),
      ]}
    />
  );
}
