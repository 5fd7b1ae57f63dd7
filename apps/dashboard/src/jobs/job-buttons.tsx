import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { JobView } from '#plan';
import { api } from '../api/api.js';
import { useCommand } from '../api/command.js';
import { refresh } from '../api/polling.js';
import { about } from '../api/server.js';
import { Dialog } from '../parts/dialog.js';
import { Problem } from '../parts/states.js';

type Change = 'cancel' | 'retry';

const WORDS = {
  cancel: {
    button: 'Cancel',
    yes: 'Cancel the job',
    no: 'Let it run',
    effect: 'Its tasks are stopped. What they have already written stays.',
  },
  retry: {
    button: 'Retry',
    yes: 'Run it again',
    no: 'Leave it',
    effect: 'It starts again from the top, with the same id and parameters.',
  },
};

export function changeFor({ status, kind }: JobView): Change | undefined {
  if (about.value?.readOnly) return undefined;
  if (status === 'queued' || status === 'running') return 'cancel';
  return kind === 'registered' && status !== 'succeeded' ? 'retry' : undefined;
}

function Confirmation({ job, change, onClose }: { job: JobView; change: Change; onClose: () => void }): JSX.Element {
  const { busy, error, run } = useCommand();
  const { button, yes, no, effect } = WORDS[change];

  async function confirm(): Promise<void> {
    await api[change](job.id).finally(refresh);
    onClose();
  }

  return (
    <Dialog title={`${button} ${job.job}?`} look="question" onClose={onClose}>
      <p>{effect}</p>
      {error && <Problem>{error.message}</Problem>}
      <div class="buttons">
        <button onClick={onClose}>{no}</button>
        <button class={change === 'cancel' ? 'danger' : 'primary'} aria-busy={busy} onClick={() => run(confirm)}>
          {yes}
        </button>
      </div>
    </Dialog>
  );
}

/** Cancel or Retry, whichever the job's status and the token allow. */
export function JobButtons({ job }: { job: JobView }): JSX.Element {
  const [asked, setAsked] = useState<Change>();
  const change = changeFor(job);
  return (
    <>
      {change && <button onClick={() => setAsked(change)}>{WORDS[change].button}</button>}
      {asked && <Confirmation job={job} change={asked} onClose={() => setAsked(undefined)} />}
    </>
  );
}
