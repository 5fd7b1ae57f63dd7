import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { clipped, count } from '../format.js';
import { Section } from '../parts/layout.js';
import { Empty } from '../parts/states.js';
import { Status } from '../parts/status.js';
import { type Column, figure, Table } from '../parts/table.js';
import { links } from '../routes.js';
import { hasFailed, type Run } from './phases.js';
import { AMOUNTS, TIME } from './summaries.js';

const FILTERS: Record<string, (run: Run) => boolean> = {
  All: () => true,
  Running: ({ attempt }) => attempt.status === 'running',
  Failed: hasFailed,
  'With a log': ({ attempt }) => attempt.hasLog === true,
};

function Task({ run: { attempt }, stage }: { run: Run; stage: number }): JSX.Element {
  return (
    <>
      <a class="name" href={links.stage(attempt.action, stage, attempt.id)}>
        Task {attempt.partition}
      </a>{' '}
      {attempt.attempt > 0 && <span class="muted">attempt {attempt.attempt + 1}</span>}{' '}
      {attempt.speculative && <span class="tag">speculative</span>} {attempt.hasLog && <span class="tag">log</span>}
    </>
  );
}

export function AttemptTable({ runs, stage }: { runs: Run[]; stage: number }): JSX.Element {
  const [filter, setFilter] = useState(runs.some(hasFailed) ? 'Failed' : 'All');
  const groups = useMemo(
    () => new Map(Object.entries(FILTERS).map(([name, fits]) => [name, runs.filter(fits)])),
    [runs],
  );
  const rows = groups.get(filter)!;
  const columns: (Column<Run> | false)[] = [
    { title: 'Status', cell: ({ attempt }) => <Status status={attempt.status} brief />, look: 'state' },
    { title: 'Task', cell: (run) => <Task run={run} stage={stage} />, rank: ({ attempt }) => attempt.partition },
    rows.some(({ attempt }) => attempt.error) && {
      title: 'Error',
      cell: ({ attempt: { error } }) => error && <div class="line reason">{clipped(error.message, 300)}</div>,
      look: 'main',
    },
    { title: 'Executor', cell: ({ attempt }) => attempt.executor, look: 'minor' },
    figure(TIME.name, TIME.of, TIME.format),
    ...AMOUNTS.map(({ name, of, format }) => rows.some(of) && figure(name, of, format, 'minor')),
  ];
  const segments = (
    <div class="segments" role="group" aria-label="Show">
      {[...groups].map(([name, { length }]) => (
        <button key={name} aria-pressed={name === filter} onClick={() => setFilter(name)}>
          {name} <span class="muted">{count(length)}</span>
        </button>
      ))}
    </div>
  );
  return (
    <Section title="Attempts" aside={segments}>
      {rows.length === 0 ? (
        <Empty title="No attempts match" />
      ) : (
        <Table
          key={filter}
          label="Attempts"
          rows={rows}
          columns={columns}
          keyOf={({ attempt }) => attempt.id}
          sortBy={TIME.name}
          pageSize={20}
        />
      )}
    </Section>
  );
}
