import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { DeploymentView } from '#plan';
import { api } from '../api/api.js';
import { usePolled } from '../api/polling.js';
import { about } from '../api/server.js';
import { Confirmation } from '../parts/confirmation.js';
import { Heading } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { Time, Version } from '../parts/values.js';

const SOURCES = { deploy: 'Deployed', rollback: 'Rolled back to', file: "A scheduler's --jobs" };

function RollBack({
  from,
  to,
  onClose,
}: {
  from: DeploymentView;
  to: DeploymentView;
  onClose: () => void;
}): JSX.Element {
  const onlyIn = (one: DeploymentView, other: DeploymentView): string =>
    one.jobs.filter((job) => !other.jobs.includes(job)).join(', ');
  const [lost, regained] = [onlyIn(from, to), onlyIn(to, from)];
  const work = (): Promise<unknown> => api.rollBack(to.version);
  return (
    <Confirmation title="Roll back?" yes="Roll it back" no="Leave it" danger work={work} onClose={onClose}>
      <p>
        New runs and the schedules will come from <Version of={to.version} />, in place of <Version of={from.version} />
        . Submitted jobs that run a stream move to it. Others that have been submitted or started keep their version.
      </p>
      {lost && (
        <p>
          <strong>No longer registered:</strong> {lost}
        </p>
      )}
      {regained && (
        <p>
          <strong>Registered again:</strong> {regained}
        </p>
      )}
    </Confirmation>
  );
}

function Deployments({ of }: { of: DeploymentView[] }): JSX.Element {
  const [asked, setAsked] = useState<DeploymentView>();
  const [current] = of;
  const differs = ({ version }: DeploymentView): boolean => version !== current.version;
  const name = (row: DeploymentView): JSX.Element => (
    <>
      <div class="line">
        <Version of={row.version} /> <span>{row.file}</span> {row === current && <span class="tag good">current</span>}
      </div>
      <div class="line muted" title={row.jobs.join(', ')}>
        {row.jobs.join(', ')}
      </div>
    </>
  );
  return (
    <>
      <Table
        label="Deployments"
        rows={of}
        keyOf={({ version, deployedAt }) => `${deployedAt} ${version}`}
        columns={[
          { title: 'Version', cell: name, look: 'main' },
          { title: 'How', cell: ({ source }) => SOURCES[source], look: 'minor' },
          { title: 'When', cell: ({ deployedAt }) => <Time at={deployedAt} />, look: 'number stacks' },
          !about.value?.readOnly &&
            of.some(differs) && {
              title: 'Control',
              cell: (row) => differs(row) && <button onClick={() => setAsked(row)}>Roll back</button>,
              look: 'control',
            },
        ]}
      />
      {asked && <RollBack from={current} to={asked} onClose={() => setAsked(undefined)} />}
    </>
  );
}

export function DeploymentsPage(): JSX.Element {
  const polled = usePolled('deployments', api.deployments);
  return (
    <>
      <Heading title="Deployments" />
      <Loaded polled={polled}>
        {(deployments) =>
          deployments.length > 0 ? (
            <Deployments of={deployments} />
          ) : (
            <Empty title="Nothing is deployed">
              Send a jobs file with <code>millrace jobs deploy FILE</code>.
            </Empty>
          )
        }
      </Loaded>
    </>
  );
}
