/**
 * Where the REST API's answers come from. A scheduler has them in Postgres and in its core, and the dashboard of an
 * embedded run in memory. They are classes so that Nest can inject them.
 */
import type {
  AboutView,
  AttemptFilter,
  AttemptView,
  Backfill,
  BackfillView,
  DefinitionView,
  DeploymentView,
  ExecutorView,
  JobAttemptView,
  JobCursor,
  JobFilter,
  JobKey,
  JobView,
  NotesView,
  ScheduleView,
  Slice,
  StageView,
  StorageView,
  StoredJob,
  StreamView,
} from '#plan';
import type { ArchivePart, Bundle } from '#plan/bundles';
import type { JobRequest } from '#plan/requests';

export abstract class Jobs {
  /** Resolves to the job's id. */
  abstract submit(request: JobRequest): Promise<string>;
  abstract find(id: string): Promise<StoredJob>;
  /** With its progress, and its result if that is small. */
  abstract get(id: string): Promise<JobView>;
  abstract list(filter: JobFilter, after: JobCursor | undefined, limit: number): Promise<JobView[]>;
  abstract result(id: string): Promise<{ bytes: number; parts: AsyncIterable<Buffer> }>;
  /** The job whenever it may have changed, up to its end, or `undefined` when a keep-alive is due. */
  abstract follow(id: string, signal: AbortSignal): AsyncIterable<JobView | undefined>;
  abstract cancel(id: string): Promise<JobView>;
  /** With `latest`, on the current version of the jobs file. */
  abstract retry(id: string, latest: boolean): Promise<JobView>;
  abstract attempts(id: string): Promise<JobAttemptView[]>;
}

export abstract class Schedules {
  abstract list(): Promise<ScheduleView[]>;
  abstract setPaused(job: string, paused: boolean): Promise<ScheduleView>;
  /** Resolves to the run's id. */
  abstract runNow(job: string, id?: string): Promise<string>;
  abstract backfill(job: string, range: Backfill): Promise<BackfillView>;
}

export abstract class Deployments {
  /** The current one first. */
  abstract list(): Promise<DeploymentView[]>;
  abstract missingArchives(hashes: string[]): Promise<string[]>;
  abstract writeArchivePart(part: ArchivePart): Promise<void>;
  abstract deploy(id: string, bundle: Bundle): Promise<DeploymentView>;
  abstract rollBack(id: string, version?: string): Promise<DeploymentView>;
}

export abstract class Views {
  abstract notes(job: JobKey): Promise<NotesView>;
  abstract stages(job: JobKey, slice: Slice): Promise<StageView[]>;
  /** `undefined` if the job has no such stage. */
  abstract attempts(job: JobKey, stage: number, wanted: Slice & AttemptFilter): Promise<AttemptView[] | undefined>;
  abstract attempt(job: JobKey, stage: number, id: string): Promise<AttemptView | undefined>;
}

export abstract class Cluster {
  abstract readonly mode: AboutView['mode'];
  abstract readonly leads: boolean;
  /** It is stopping, and takes no more jobs. */
  abstract readonly draining: boolean;
  abstract readonly executors: ExecutorView[];
  abstract definitions(): Promise<DefinitionView[]>;
  abstract drain(executor: string): Promise<ExecutorView>;
  abstract storage(): Promise<StorageView>;
}

export abstract class Streams {
  /** All of them, or the one of that name. */
  abstract list(name?: string): Promise<StreamView[]>;
  /** Does nothing while a query runs under the name. */
  abstract remove(name: string): Promise<void>;
}
