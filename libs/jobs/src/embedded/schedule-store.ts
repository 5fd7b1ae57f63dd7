import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import {
  type JobStatus,
  type JobView,
  messageOf,
  MillraceError,
  noRoomForRuns,
  SCHEDULED_REQUEST,
  type ScheduledRun,
  type ScheduleState,
  type ScheduleStore,
  type StoredSchedule,
} from '#plan';
import type { JobQueue } from './queue.js';

type OpenRun = ScheduledRun & { attempts?: number };

interface SchedulesFile {
  version: 1;
  schedules: ScheduleState[];
  /** The runs that had not ended, which the next process starts again. */
  runs: OpenRun[];
}

const byTick = (a: JobView, b: JobView): number => Date.parse(a.scheduledAt!) - Date.parse(b.scheduledAt!);

/** The schedules of one process. With a `file`, they outlast it. */
export class LocalScheduleStore implements ScheduleStore {
  #states = new Map<string, ScheduleState>();

  constructor(
    private readonly queue: JobQueue,
    private readonly maxQueued: number,
    private readonly file: string | undefined,
  ) {}

  /** Takes up where the last process left off. */
  restore(): void {
    const { schedules = [], runs = [] } = this.#load() ?? {};
    this.#states = new Map(schedules.map((state) => [state.job, state]));
    this.save(runs);
    this.#add(runs);
  }

  /** Runs are stored before they start, so a crash loses none. */
  save(added: OpenRun[] = [], states = this.#states): void {
    if (this.file === undefined) return;
    const open = this.queue.open.flatMap(({ view: { id, job, trigger, scheduledAt, attempts }, serial }) =>
      trigger ? { id, job, trigger, scheduledAt: Date.parse(scheduledAt!), serial, attempts } : [],
    );
    const stored: SchedulesFile = { version: 1, schedules: [...states.values()], runs: [...open, ...added] };
    try {
      mkdirSync(dirname(this.file), { recursive: true });
      writeFileSync(`${this.file}.draft`, JSON.stringify(stored), { flush: true });
      renameSync(`${this.file}.draft`, this.file);
    } catch (error) {
      throw new MillraceError(
        'MILLRACE_IO',
        `The schedules cannot be stored: ${messageOf(error)}. Check \`schedulesFile\`.`,
      );
    }
  }

  async read(): Promise<StoredSchedule[]> {
    const all = this.queue.all.map(({ view }) => view).filter(({ trigger }) => trigger);
    return [...this.#states.values()].map((state) => {
      const runs = all.filter(({ job }) => job === state.job).sort(byTick);
      const open = runs.filter(({ endedAt }) => !endedAt);
      const ticks = open.filter(({ trigger }) => trigger === 'tick');
      const lastRun = runs
        .slice(-1)
        .map(({ id, status, scheduledAt, startedAt, endedAt }) => ({ id, status, scheduledAt, startedAt, endedAt }))[0];
      const waitingSince = ticks.find(({ attempts }) => attempts === 0)?.scheduledAt;
      return { ...state, openRuns: open.length, openTicks: ticks.length, lastRun, waitingSince };
    });
  }

  async write(state: ScheduleState, runs: ScheduledRun[]): Promise<boolean> {
    const states = new Map(this.#states).set(state.job, state);
    const added = runs.filter(({ id }) => !this.queue.find(id));
    this.save(added, states);
    this.#states = states;
    this.#add(added);
    return true;
  }

  async enqueue(runs: ScheduledRun[], repeated: JobStatus[]): Promise<string[]> {
    const added = runs.filter(({ id }) => {
      const known = this.queue.find(id);
      return !known || repeated.includes(known.view.status);
    });
    if (added.length > 0 && this.queue.count('queued') + added.length > this.maxQueued)
      throw noRoomForRuns(this.maxQueued);
    this.save(added);
    this.#add(added);
    return added.map(({ id }) => id);
  }

  #add(runs: OpenRun[]): void {
    for (const { serial, scheduledAt, ...run } of runs)
      this.queue.add({ ...SCHEDULED_REQUEST, serial }, { ...run, scheduledAt: new Date(scheduledAt).toISOString() });
  }

  #load(): SchedulesFile | undefined {
    if (this.file === undefined) return undefined;
    try {
      const stored = JSON.parse(readFileSync(this.file, 'utf8')) as SchedulesFile;
      if (stored.version === 1 && Array.isArray(stored.schedules) && Array.isArray(stored.runs)) return stored;
      throw new Error('another program wrote it, or a later release of Millrace');
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      const message = `The schedules in ${this.file} cannot be read: ${messageOf(error)}. Give \`schedulesFile\` another path.`;
      throw new MillraceError('MILLRACE_INVALID_SETTING', message);
    }
  }
}
