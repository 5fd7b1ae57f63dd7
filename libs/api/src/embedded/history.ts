import type {
  AttemptRecord,
  Change,
  ExecutorView,
  JobNotes,
  JobProgress,
  JobRecord,
  Sighting,
  StageRecord,
  StreamView,
} from '#plan';
import { Holdings } from './holdings.js';

/** Past either, the oldest jobs that have ended are forgotten. */
const KEPT = { jobs: 1000, attempts: 200_000 };

export interface SeenJob {
  record: JobRecord;
  program?: string;
  progress?: JobProgress;
  notes?: JobNotes;
  stages: Map<number, { record: StageRecord; attempts: Map<string, AttemptRecord> }>;
}

/** What the dashboard of an embedded run has heard from its program. */
export class History {
  /** Oldest first. */
  readonly jobs = new Map<string, SeenJob>();
  readonly executors = new Map<string, ExecutorView>();
  readonly streams = new Map<string, StreamView>();
  readonly holdings = new Holdings();
  #attempts = 0;

  constructor(private readonly kept = KEPT) {}

  see(sighting: Sighting): void {
    if (sighting.type === 'change') return this.#apply(sighting.change);
    if (sighting.type === 'executor') return void this.executors.set(sighting.executor.id, sighting.executor);
    if (sighting.type === 'stream') return void this.streams.set(sighting.stream.name, sighting.stream);
    const job = this.jobs.get(sighting.job);
    if (!job) return;
    if (sighting.type === 'progress') job.progress = sighting.progress;
    else job.notes = sighting.notes;
  }

  /** The program has ended, and with it whatever it left running. */
  end(endedAt: number): void {
    this.executors.clear();
    this.holdings.clear();
    for (const stream of this.streams.values())
      if (stream.status === 'running') Object.assign(stream, { status: 'interrupted', rowsPerSecond: 0 });
    for (const job of this.jobs.values()) {
      if (job.record.status === 'running') job.record = { ...job.record, status: 'cancelled', endedAt };
      for (const { record, attempts } of job.stages.values()) {
        if (record.status === 'running') record.status = 'cancelled';
        for (const attempt of attempts.values())
          if (attempt.status === 'running') Object.assign(attempt, { status: 'killed', endedAt });
      }
    }
  }

  #apply(change: Change): void {
    this.holdings.apply(change);
    if (change.kind === 'closed') this.executors.delete(change.context);
    else if (change.kind === 'job') this.#putJob(change.job);
    else if (change.kind === 'stage') this.#putStage(change.stage);
    else if (change.kind === 'attempt') this.#putAttempt(change.attempt);
  }

  #putJob(record: JobRecord): void {
    const known = this.jobs.get(record.id);
    if (known) return void (known.record = record);
    this.jobs.set(record.id, { record, program: this.holdings.programOf(record.context), stages: new Map() });
    this.#forgetOldest();
  }

  #putStage(record: StageRecord): void {
    const stages = this.jobs.get(record.job)?.stages;
    const known = stages?.get(record.stage);
    const operators = known?.record.operators ?? record.operators;
    stages?.set(record.stage, { record: { ...record, operators }, attempts: known?.attempts ?? new Map() });
  }

  #putAttempt(record: AttemptRecord): void {
    const attempts = this.jobs.get(record.job)?.stages.get(record.stage)?.attempts;
    if (attempts && !attempts.has(record.id)) this.#attempts++;
    attempts?.set(record.id, record);
  }

  #forgetOldest(): void {
    for (const [id, { record, stages }] of this.jobs) {
      if (this.jobs.size <= this.kept.jobs && this.#attempts <= this.kept.attempts) return;
      if (record.status === 'running') continue;
      this.jobs.delete(id);
      for (const { attempts } of stages.values()) this.#attempts -= attempts.size;
    }
  }
}
