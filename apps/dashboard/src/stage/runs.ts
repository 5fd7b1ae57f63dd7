import { useMemo } from 'preact/hooks';
import type { AttemptView, StageView } from '#plan';
import { api } from '../api/api.js';
import { catchUp } from '../api/catch-up.js';
import { LIVE_MS, paceOf, type Polled, SETTLED_MS, usePolled } from '../api/polling.js';
import { now } from '../api/server.js';
import { type Run, runOf } from './phases.js';

const isRunning = ({ status }: AttemptView): boolean => status === 'running';

/** One that was skipped, or never started, has no end. */
function paceOfStage(stage: StageView | undefined): number {
  return stage && (stage.status === 'running' || stage.endedAt) ? paceOf(stage) : SETTLED_MS;
}

/** A stage's attempts, kept up to date. The list is a new one only if an attempt has changed or still runs. */
export function useRuns(of: StageView | undefined): Polled<Run[]> {
  const polled = usePolled<AttemptView[]>(
    `${of?.action} ${of?.stage}`,
    async (known = [], left) =>
      of ? catchUp(known, (since) => api.attempts(of.action, of.stage, since, left)) : known,
    (attempts) => (attempts.some(isRunning) ? LIVE_MS : paceOfStage(of)),
  );
  const { data, error } = polled;
  const runs = useMemo(() => {
    const time = now();
    return data?.map((attempt) => runOf(attempt, time));
  }, [data?.some(isRunning) ? polled : data]);
  return { data: runs, error };
}
