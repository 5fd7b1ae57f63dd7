import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { BackfillView, ScheduleView } from '#plan';
import { api } from '../api/api.js';
import { useCommand } from '../api/command.js';
import { refresh } from '../api/polling.js';
import { ApiError } from '../api/request.js';
import { plural } from '../format.js';
import { Dialog } from '../parts/dialog.js';
import { Problem } from '../parts/states.js';
import { rangeEnd } from './range.js';

/** One end of the range: a day, and a time on it if the whole day is too much. */
function End({ name, title, culprit }: { name: string; title: string; culprit?: string }): JSX.Element {
  return (
    <div class="pair">
      <label>
        {title}
        <input name={name} type="date" max="9999-12-31" required aria-invalid={culprit === name} />
      </label>
      <label>
        <span>
          Time <span class="muted">optional</span>
        </span>
        <input name={`${name}Time`} type="time" aria-label={`${title} time`} aria-invalid={culprit === name} />
      </label>
    </div>
  );
}

function outcomeOf({ queued, skipped }: BackfillView): string {
  const left = `Left out ${plural(skipped, 'tick whose run has', 'ticks whose runs have')} succeeded or not yet ended.`;
  return `Queued ${queued.length > 0 ? plural(queued.length, 'run') : 'nothing'}. ${skipped > 0 ? left : ''}`;
}

export function BackfillDialog({ schedule, onClose }: { schedule: ScheduleView; onClose: () => void }): JSX.Element {
  const { busy, error, run } = useCommand();
  const [outcome, setOutcome] = useState<BackfillView>();
  const culprit = error instanceof ApiError ? error.field : undefined;

  function submit(event: Event): void {
    event.preventDefault();
    const form = new FormData(event.currentTarget as HTMLFormElement);
    const end = (name: 'from' | 'to'): string =>
      rangeEnd(name, form.get(name) as string, form.get(`${name}Time`) as string, schedule.timeZone);
    run(async () => {
      setOutcome(undefined);
      const range = { from: end('from'), to: end('to'), again: form.has('again') };
      setOutcome(await api.backfill(schedule.job, range).finally(refresh));
    });
  }

  return (
    <Dialog title={`Backfill ${schedule.job}`} look="question" onClose={onClose}>
      <p>Queues a run for each tick in the range, with both its ends. Days and times are in {schedule.timeZone}.</p>
      <form class="form" onSubmit={submit} onInput={() => setOutcome(undefined)}>
        <End name="from" title="From" culprit={culprit} />
        <End name="to" title="To" culprit={culprit} />
        <label class="choice">
          <input name="again" type="checkbox" />
          Also run the ticks that have succeeded
        </label>
        {error && <Problem>{error.message}</Problem>}
        {outcome && (
          <p class="outcome" role="alert">
            {outcomeOf(outcome)}
          </p>
        )}
        <div class="buttons">
          <button type="button" onClick={onClose}>
            {outcome ? 'Done' : 'Leave it'}
          </button>
          <button class="primary" aria-busy={busy}>
            Queue the runs
          </button>
        </div>
      </form>
    </Dialog>
  );
}
