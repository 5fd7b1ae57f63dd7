import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { AttemptView } from '#plan';
import { api } from '../api/api.js';
import { paceOf, usePolled } from '../api/polling.js';
import { now } from '../api/server.js';
import { duration } from '../format.js';
import { Dialog } from '../parts/dialog.js';
import { ErrorPanel } from '../parts/error-panel.js';
import { Figures, Section } from '../parts/layout.js';
import { Loaded } from '../parts/states.js';
import { Status } from '../parts/status.js';
import { Time } from '../parts/values.js';
import { runOf } from './phases.js';
import { AMOUNTS, PHASE_TIMES } from './summaries.js';

/** It follows the end of the text, unless the reader has scrolled away from there. */
function Log({ text }: { text: string }): JSX.Element {
  const box = useRef<HTMLPreElement>(null);
  const following = useRef(true);
  useLayoutEffect(() => {
    if (following.current) box.current!.scrollTop = box.current!.scrollHeight;
  }, [text]);

  function scrolled(): void {
    const { scrollTop, clientHeight, scrollHeight } = box.current!;
    following.current = scrollTop + clientHeight >= scrollHeight - 4;
  }

  return (
    <pre ref={box} class="card output" tabIndex={0} onScroll={scrolled}>
      {text}
    </pre>
  );
}

function Attempt({ attempt }: { attempt: AttemptView }): JSX.Element {
  const run = runOf(attempt, now());
  const measured = [...PHASE_TIMES, ...AMOUNTS].filter(({ of }) => of(run) !== undefined);
  return (
    <>
      <p class="detail">
        <Status status={attempt.status} />
        <span>
          {attempt.executor}, slot {attempt.slot}
        </span>
        {attempt.speculative && <span class="tag">speculative</span>}
      </p>
      {attempt.error && <ErrorPanel error={attempt.error} />}
      <Section title="End of its log">
        {attempt.log ? <Log text={attempt.log} /> : <p class="muted">Nothing that it printed has been recorded.</p>}
      </Section>
      <Figures
        of={{
          Started: <Time at={attempt.startedAt} />,
          Duration: duration(run.to - run.from),
          ...Object.fromEntries(measured.map(({ name, of, format }) => [name, format(of(run))])),
        }}
      />
    </>
  );
}

interface DrawerProps {
  action: string;
  stage: number;
  id: string;
  onClose: () => void;
}

export function AttemptDrawer({ action, stage, id, onClose }: DrawerProps): JSX.Element {
  const polled = usePolled(id, () => api.attempt(action, stage, id), paceOf);
  const { data } = polled;
  return (
    <Dialog
      title={data ? `Task ${data.partition}, attempt ${data.attempt + 1}` : 'Attempt'}
      look="drawer"
      onClose={onClose}
    >
      <Loaded polled={polled}>{(attempt) => <Attempt attempt={attempt} />}</Loaded>
    </Dialog>
  );
}
