/** Gathers all that a job's page shows. */
import type { ExecutorView, JobAttemptView, JobView, NotesView, StageView } from '#plan';
import { api } from '../api/api.js';
import { now } from '../api/server.js';
import { actionsOf, attemptOf, type OwnActions } from './attempt-actions.js';
import { isStalled, mostNotable } from './findings.js';

/** The part of a registered job that the address names. An action implies its attempt. */
export interface Wanted {
  action?: string;
  attempt?: number;
}

export interface JobData extends OwnActions {
  job: JobView;
  notes: NotesView;
  /** A registered job's, oldest first. One that an earlier release ran has none. */
  attempts: JobAttemptView[];
  /** The one whose error, actions and stages are shown. */
  attempt?: JobAttemptView;
  /** Whether no attempt has started since that one. */
  isLatest: boolean;
  /** The action whose stages are shown: the job itself, or one of a registered job's. */
  shown?: JobView;
  stages: StageView[];
  /** They are read only to explain why no task runs. */
  executors?: ExecutorView[];
}

type Parts = Omit<JobData, 'job' | 'notes' | 'stages' | 'executors'>;

async function partsOf(job: JobView, wanted: Wanted): Promise<Parts> {
  if (job.kind === 'action') return { attempts: [], isLatest: true, actions: [], hasOlderActions: false, shown: job };
  const [attempts, chosen] = await Promise.all([
    api.jobAttempts(job.id),
    wanted.action === undefined ? undefined : api.job(wanted.action),
  ]);
  const number = chosen ? attemptOf(chosen, attempts) : wanted.attempt;
  const attempt = attempts.find((it) => it.attempt === number) ?? attempts.at(-1);
  const own = await actionsOf(attempt, attempts, (query) => api.jobs({ parent: job.id, ...query }));
  // Without a record of attempts the list has the actions of them all, and only the last one's say how the job went.
  const since = Date.parse(job.startedAt ?? '');
  const telling = attempt ? own.actions : own.actions.filter(({ createdAt }) => Date.parse(createdAt) >= since);
  const shown = chosen ?? mostNotable(telling, now());
  return { attempts, attempt, isLatest: attempt === attempts.at(-1), ...own, shown };
}

export async function readJob(id: string, wanted: Wanted): Promise<JobData> {
  const [job, notes] = await Promise.all([api.job(id), api.notes(id)]);
  const parts = await partsOf(job, wanted);
  const { shown } = parts;
  const [stages, executors] = await Promise.all([
    shown ? api.stages(shown.id) : [],
    shown && isStalled(shown, now()) ? api.executors() : undefined,
  ]);
  return { job, notes, ...parts, stages, executors };
}
