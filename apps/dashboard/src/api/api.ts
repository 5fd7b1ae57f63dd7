/** The routes of the REST API that the dashboard uses. */
import type {
  AboutView,
  AttemptView,
  Backfill,
  BackfillView,
  DefinitionView,
  DeploymentView,
  ExecutorView,
  JobAttemptView,
  JobView,
  NotesView,
  ScheduleView,
  StageView,
  StorageView,
  StreamView,
} from '#plan';
import type { Query } from '../routes.js';
import { json, send } from './request.js';

export interface JobsPage {
  jobs: JobView[];
  next?: string;
}

const LARGEST_PAGE = '1000';

async function everyPage<T>(
  path: (string | number)[],
  list: string,
  query: Query = {},
  left?: AbortSignal,
): Promise<T[]> {
  const items: T[] = [];
  let after: string | undefined;
  do {
    left?.throwIfAborted();
    const page = await json<Record<string, T[]> & { next?: string }>(path, {
      query: { ...query, limit: LARGEST_PAGE, after },
    });
    items.push(...page[list]);
    after = page.next;
  } while (after !== undefined);
  return items;
}

export const api = {
  about: (bearer?: string): Promise<AboutView> => json(['about'], { bearer }),
  jobs: (query: Query): Promise<JobsPage> => json(['jobs'], { query }),
  job: (id: string): Promise<JobView> => json(['jobs', id]),
  jobAttempts: async (id: string): Promise<JobAttemptView[]> =>
    (await json<{ attempts: JobAttemptView[] }>(['jobs', id, 'attempts'])).attempts,
  notes: (id: string): Promise<NotesView> => json(['jobs', id, 'notes']),
  result: async (id: string): Promise<Blob> => (await send(['jobs', id, 'result'])).blob(),
  stages: (id: string): Promise<StageView[]> => everyPage(['jobs', id, 'stages'], 'stages'),
  attempts: (id: string, stage: number, since: string | undefined, left: AbortSignal): Promise<AttemptView[]> =>
    everyPage(['jobs', id, 'stages', stage, 'attempts'], 'attempts', { since }, left),
  attempt: (id: string, stage: number, attempt: string): Promise<AttemptView> =>
    json(['jobs', id, 'stages', stage, 'attempts', attempt]),
  submit: (body: { id?: string; job: string; params: unknown }): Promise<JobView> =>
    json(['jobs'], { method: 'POST', body }),
  cancel: (id: string): Promise<JobView> => json(['jobs', id, 'cancel'], { method: 'POST' }),
  retry: (id: string, latest: boolean): Promise<JobView> =>
    json(['jobs', id, 'retry'], { method: 'POST', body: latest ? { latest } : undefined }),
  schedules: async (): Promise<ScheduleView[]> => (await json<{ schedules: ScheduleView[] }>(['schedules'])).schedules,
  setPaused: (job: string, paused: boolean): Promise<ScheduleView> =>
    json(['schedules', job, paused ? 'pause' : 'resume'], { method: 'POST' }),
  runNow: (job: string): Promise<JobView> => json(['schedules', job, 'run'], { method: 'POST', body: {} }),
  backfill: (job: string, body: Backfill): Promise<BackfillView> =>
    json(['schedules', job, 'backfill'], { method: 'POST', body }),
  deployments: async (): Promise<DeploymentView[]> =>
    (await json<{ deployments: DeploymentView[] }>(['deployments'])).deployments,
  rollBack: (version: string): Promise<DeploymentView> =>
    json(['deployments', 'rollback'], { method: 'POST', body: { version } }),
  definitions: async (): Promise<DefinitionView[]> =>
    (await json<{ definitions: DefinitionView[] }>(['definitions'])).definitions,
  executors: async (): Promise<ExecutorView[]> => (await json<{ executors: ExecutorView[] }>(['executors'])).executors,
  storage: (): Promise<StorageView> => json(['storage']),
  streams: async (): Promise<StreamView[]> => (await json<{ streams: StreamView[] }>(['streams'])).streams,
  stream: (name: string): Promise<StreamView> => json(['streams', name]),
};
