import {
  type AttemptFilter,
  type AttemptRecord,
  type AttemptView,
  errorView,
  type JobKey,
  notesView,
  type NotesView,
  type Slice,
  type StageRecord,
  type StageView,
  SUMMED_METRICS,
  type TaskMetrics,
} from '#plan';
import { redact } from '#secrets';
import type { Views } from '../routes/sources.js';
import type { History } from './history.js';
import { isoTime } from './seen-jobs.js';

function stageView({ job: action, ...stage }: StageRecord, attempts: AttemptRecord[]): StageView {
  const having = (...statuses: string[]): AttemptRecord[] => attempts.filter((it) => statuses.includes(it.status));
  const counts = {
    completedTasks: new Set(having('succeeded').map(({ partition }) => partition)).size,
    runningTasks: having('running').length,
    failedAttempts: having('failed', 'lost').length,
  };
  if (attempts.length === 0) return { ...stage, action, ...counts };
  const lastEnd = attempts.reduce((last, { endedAt = 0 }) => Math.max(last, endedAt), 0);
  const totals = SUMMED_METRICS.map((name) => [name, attempts.reduce((sum, it) => sum + (it.metrics?.[name] ?? 0), 0)]);
  return {
    ...{ ...stage, action, ...counts },
    startedAt: isoTime(attempts[0].startedAt),
    endedAt: stage.status === 'running' || lastEnd === 0 ? undefined : isoTime(lastEnd),
    metrics: Object.fromEntries(totals) as TaskMetrics,
  };
}

function attemptView({ job: action, stage: _, log, error, startedAt, endedAt, ...rest }: AttemptRecord): AttemptView {
  const times = { startedAt: isoTime(startedAt), endedAt: endedAt === undefined ? undefined : isoTime(endedAt) };
  return { ...rest, action, ...times, error: error && errorView(error) };
}

/** The stages, attempts and notes of an embedded program's actions. */
export class SeenViews implements Views {
  constructor(private readonly history: History) {}

  async notes({ id }: JobKey): Promise<NotesView> {
    const notes = this.history.jobs.get(id)?.notes;
    return notesView(notes ? [notes] : []);
  }

  async stages({ id }: JobKey, { offset, limit }: Slice): Promise<StageView[]> {
    return [...(this.history.jobs.get(id)?.stages.values() ?? [])]
      .sort((a, b) => a.record.stage - b.record.stage)
      .slice(offset, offset + limit)
      .map(({ record, attempts }) => stageView(record, [...attempts.values()]));
  }

  async attempts(job: JobKey, stage: number, wanted: Slice & AttemptFilter): Promise<AttemptView[] | undefined> {
    const attempts = this.#attemptsAt(job, stage);
    if (!attempts) return undefined;
    const since = wanted.since === undefined ? 0 : Date.parse(wanted.since);
    return [...attempts.values()]
      .filter(({ endedAt = Infinity }) => endedAt >= since)
      .slice(wanted.offset, wanted.offset + wanted.limit)
      .map((record) => ({ ...attemptView(record), hasLog: record.log === undefined ? undefined : true }));
  }

  async attempt(job: JobKey, stage: number, id: string): Promise<AttemptView | undefined> {
    const record = this.#attemptsAt(job, stage)?.get(id);
    return record && { ...attemptView(record), log: record.log && redact(record.log) };
  }

  #attemptsAt({ id }: JobKey, stage: number): Map<string, AttemptRecord> | undefined {
    return this.history.jobs.get(id)?.stages.get(stage)?.attempts;
  }
}
