import type { JSX } from 'preact';
import type { JobAttemptView, JobView } from '#plan';
import { now } from '../api/server.js';
import { duration } from '../format.js';
import { Reason } from '../jobs/reason.js';
import { Status } from '../parts/status.js';
import { Table } from '../parts/table.js';
import { Time, Version } from '../parts/values.js';
import { links } from '../routes.js';
import { elapsed } from '../spans.js';

const EXPLANATIONS: Partial<Record<JobAttemptView['status'], string>> = {
  interrupted: 'Its scheduler went away',
  moved: 'Its stream went on in a new version',
};

interface AttemptTableProps {
  job: JobView;
  attempts: JobAttemptView[];
  shown: JobAttemptView;
}

/** Each start of a registered job's driver. Choosing one shows its error, actions and stages. */
export function AttemptTable({ job, attempts, shown }: AttemptTableProps): JSX.Element {
  const name = ({ attempt, status, error }: JobAttemptView): JSX.Element => (
    <>
      <div class="line">
        <a class="name" href={links.jobAttempt(job.id, attempt)}>
          Attempt {attempt + 1}
        </a>{' '}
        {!error && <span class="muted">{EXPLANATIONS[status]}</span>}
      </div>
      <Reason error={error} />
    </>
  );
  return (
    <Table
      label="Attempts"
      rows={attempts}
      keyOf={({ attempt }) => attempt}
      pageSize={5}
      isCurrent={({ attempt }) => attempt === shown.attempt}
      columns={[
        { title: 'Status', cell: ({ status }) => <Status status={status} brief />, look: 'state' },
        { title: 'Attempt', cell: name, look: 'main' },
        attempts.some(({ version }) => version) && {
          title: 'Version',
          cell: ({ version }) => <Version of={version} />,
          look: 'minor',
        },
        { title: 'Started', cell: ({ startedAt }) => <Time at={startedAt} />, look: 'number minor' },
        { title: 'Duration', cell: (attempt) => duration(elapsed(attempt, now())), look: 'number' },
      ]}
    />
  );
}
