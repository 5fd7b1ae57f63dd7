import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { ScheduleView } from '#plan';
import { api } from '../api/api.js';
import { Confirmation } from '../parts/confirmation.js';
import { links } from '../routes.js';
import { go } from '../shell/location.js';
import { BackfillDialog } from './backfill-dialog.js';

type Change = 'pause' | 'resume' | 'run' | 'backfill';

export function ScheduleButtons({ schedule }: { schedule: ScheduleView }): JSX.Element {
  const [asked, setAsked] = useState<Change>();
  const { job, paused } = schedule;
  const onClose = (): void => setAsked(undefined);
  const runNow = async (): Promise<void> => go(links.job((await api.runNow(job)).id));
  return (
    <>
      <div class="buttons">
        <button onClick={() => setAsked(paused ? 'resume' : 'pause')}>{paused ? 'Resume' : 'Pause'}</button>
        <button onClick={() => setAsked('run')}>Run now</button>
        <button onClick={() => setAsked('backfill')}>Backfill</button>
      </div>
      {asked === 'pause' && (
        <Confirmation
          title={`Pause ${job}?`}
          yes="Pause it"
          no="Leave it"
          work={() => api.setPaused(job, true)}
          onClose={onClose}
        >
          <p>No tick starts a run until it is resumed. Runs that are queued or running go on.</p>
        </Confirmation>
      )}
      {asked === 'resume' && (
        <Confirmation
          title={`Resume ${job}?`}
          yes="Resume it"
          no="Leave it"
          work={() => api.setPaused(job, false)}
          onClose={onClose}
        >
          <p>It goes on from its next tick. To run the ticks that passed while it was paused, backfill them.</p>
        </Confirmation>
      )}
      {asked === 'run' && (
        <Confirmation title={`Run ${job} now?`} yes="Run it" no="Leave it" work={runNow} onClose={onClose}>
          <p>It is given the present time as its tick. The schedule's own ticks stay as they are.</p>
        </Confirmation>
      )}
      {asked === 'backfill' && <BackfillDialog schedule={schedule} onClose={onClose} />}
    </>
  );
}
