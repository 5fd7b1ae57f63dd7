import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { JobView } from '#plan';
import { api } from '../api/api.js';
import { about } from '../api/server.js';
import { useCurrentDeployment } from '../deployments/current.js';
import { capitalised } from '../format.js';
import { Confirmation } from '../parts/confirmation.js';
import { Version } from '../parts/values.js';

type Change = 'cancel' | 'retry';

interface Asking {
  job: JobView;
  onClose: () => void;
}

export function changeFor({ status, kind }: JobView): Change | undefined {
  if (about.value?.readOnly) return undefined;
  if (status === 'queued' || status === 'running') return 'cancel';
  return kind === 'registered' && status !== 'succeeded' ? 'retry' : undefined;
}

function Cancel({ job, onClose }: Asking): JSX.Element {
  const work = (): Promise<unknown> => api.cancel(job.id);
  return (
    <Confirmation
      title={`Cancel ${job.job}?`}
      yes="Cancel the job"
      no="Let it run"
      danger
      work={work}
      onClose={onClose}
    >
      <p>Its tasks are stopped. What they have already written stays.</p>
    </Confirmation>
  );
}

function Retry({ job, onClose }: Asking): JSX.Element {
  const [latest, setLatest] = useState(false);
  const current = useCurrentDeployment();
  const other = job.version !== undefined && current?.version !== job.version ? current : undefined;
  const canMove = other?.jobs.includes(job.job) ?? false;
  const work = (): Promise<unknown> => api.retry(job.id, latest && canMove);
  return (
    <Confirmation title={`Retry ${job.job}?`} yes="Run it again" no="Leave it" work={work} onClose={onClose}>
      <p>It starts again from the top, with the same id and parameters.</p>
      {other && (
        <div class="choices" role="radiogroup" aria-label="Version">
          <label class="choice">
            <input type="radio" name="version" checked={!(latest && canMove)} onChange={() => setLatest(false)} />
            <span>
              On its own version, <Version of={job.version} />
            </span>
          </label>
          <label class="choice">
            <input
              type="radio"
              name="version"
              checked={latest && canMove}
              disabled={!canMove}
              onChange={() => setLatest(true)}
            />
            <span>
              On the current version, <Version of={other.version} />
              {!canMove && ', which has no such job'}
            </span>
          </label>
        </div>
      )}
    </Confirmation>
  );
}

/** Cancel or Retry, whichever the job's status and the token allow. */
export function JobButtons({ job }: { job: JobView }): JSX.Element {
  const [asked, setAsked] = useState<Change>();
  const change = changeFor(job);
  const asking = { job, onClose: () => setAsked(undefined) };
  return (
    <>
      {change && <button onClick={() => setAsked(change)}>{capitalised(change)}</button>}
      {asked === 'cancel' && <Cancel {...asking} />}
      {asked === 'retry' && <Retry {...asking} />}
    </>
  );
}
