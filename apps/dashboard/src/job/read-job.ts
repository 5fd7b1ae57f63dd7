/** Gathers all that a job's page shows. */
import type { ExecutorView, JobView, NotesView, StageView } from '#plan';
import { api } from '../api/api.js';
import { now } from '../api/server.js';
import { isStalled, mostNotable } from './findings.js';

export const MAX_ACTIONS = 200;

export interface JobData {
  job: JobView;
  notes: NotesView;
  /** The latest of a registered job's, oldest first. */
  actions: JobView[];
  hasOlderActions: boolean;
  /** The action whose stages are shown: the job itself, or one of a registered job's. */
  shown?: JobView;
  stages: StageView[];
  /** They are read only to explain why no task runs. */
  executors?: ExecutorView[];
}

/** What an earlier attempt ran says nothing about how this one goes. */
function ofLatestAttempt({ startedAt }: JobView, actions: JobView[]): JobView[] {
  return actions.filter(({ createdAt }) => startedAt !== undefined && Date.parse(createdAt) >= Date.parse(startedAt));
}

export async function readJob(id: string, wanted: string | undefined): Promise<JobData> {
  const [job, notes] = await Promise.all([api.job(id), api.notes(id)]);
  const { jobs, next } =
    job.kind === 'registered'
      ? await api.jobs({ parent: id, limit: String(MAX_ACTIONS) })
      : { jobs: [], next: undefined };
  const actions = jobs.toReversed();
  const shown =
    job.kind === 'action'
      ? job
      : wanted === undefined
        ? mostNotable(ofLatestAttempt(job, actions), now())
        : (actions.find((action) => action.id === wanted) ?? (await api.job(wanted)));
  const [stages, executors] = await Promise.all([
    shown ? api.stages(shown.id) : [],
    shown && isStalled(shown, now()) ? api.executors() : undefined,
  ]);
  return { job, notes, actions, hasOlderActions: next !== undefined, shown, stages, executors };
}
