/**
 * Turns ticks into queued runs, in both modes. A schedule's state says how far its ticks are settled, and moves in the same write
 * that queues their runs. So each tick has one run, whoever stops or takes over, and whichever way the clock is set.
 */
import { createHash, randomUUID } from 'node:crypto';
import { Mutex } from '#async';
import {
  type Backfill,
  type BackfillView,
  type DefinitionView,
  MillraceError,
  type ScheduledRun,
  type ScheduleRule,
  type ScheduleState,
  type ScheduleStore,
  type ScheduleView,
  type StoredSchedule,
} from '#plan';
import { ticksToBackfill } from './backfill.js';
import { dueTicks } from './due.js';
import { Timetable } from './timetable.js';

/** A timer does not follow the clock when that is set, or when the machine sleeps. */
const LONGEST_WAIT_MS = 10_000;
/** While ticks wait for room in the queue. */
const HELD_WAIT_MS = 250;
/** Leaves room for the tick within the length of an id. */
const MAX_NAME_IN_ID = 100;

export interface ScheduleTools {
  store: ScheduleStore;
  /** The current jobs. */
  definitions(): DefinitionView[];
  onQueued(): void;
  onMissed(job: string, message: string): void;
}

const iso = (time: number | undefined): string | undefined =>
  time === undefined ? undefined : new Date(time).toISOString();

export class ScheduleKeeper {
  readonly #mutex = new Mutex();

  constructor(private readonly tools: ScheduleTools) {}

  /** Queues the runs that are due. Resolves to the time after which it should be called again. */
  advance(): Promise<number> {
    return this.#mutex.take(async () => {
      const [rules, stored] = [this.#rules(), await this.tools.store.read()];
      for (const state of stored) {
        if (state.timetable && !rules.has(state.job)) await this.#write(state, { timetable: '' });
      }
      let waitMs = LONGEST_WAIT_MS;
      for (const [job, rule] of rules) {
        const untilNext = (await this.#advance(stateOf(job, rule, stored), rule)) - Date.now();
        waitMs = Math.min(waitMs, untilNext > 0 ? untilNext : HELD_WAIT_MS);
      }
      return waitMs;
    });
  }

  async list(): Promise<ScheduleView[]> {
    const stored = await this.tools.store.read();
    return [...this.#rules()].map(([job, rule]) => viewOf(stateOf(job, rule, stored), rule));
  }

  /** The ticks of a pause get no runs, and do not count as missed. */
  setPaused(job: string, paused: boolean): Promise<ScheduleView> {
    return this.#mutex.take(async () => {
      const rule = this.#rule(job);
      const state = stateOf(job, rule, await this.tools.store.read());
      const change = { paused, settledUntil: Math.max(state.settledUntil, Date.now()) };
      if (state.paused !== paused && !(await this.#write(state, change)))
        throw new MillraceError('MILLRACE_UNAVAILABLE', 'Another scheduler has changed the schedule. Try again.');
      return viewOf({ ...state, paused }, rule);
    });
  }

  /** Resolves to the run's id. */
  async runNow(job: string, id: string = randomUUID()): Promise<string> {
    await this.tools.store.enqueue([{ ...runOf(job, this.#rule(job), 'manual', Date.now()), id }], []);
    this.tools.onQueued();
    return id;
  }

  async backfill(job: string, range: Backfill): Promise<BackfillView> {
    const rule = this.#rule(job);
    const runs = ticksToBackfill(new Timetable(rule), range, Date.now()).map((at) => runOf(job, rule, 'backfill', at));
    const ended = range.again ? (['succeeded'] as const) : [];
    const queued = new Set(await this.tools.store.enqueue(runs, ['failed', 'cancelled', ...ended]));
    this.tools.onQueued();
    return { queued: runs.map(({ id }) => id).filter((id) => queued.has(id)), skipped: runs.length - queued.size };
  }

  /** Resolves to its first tick that is not settled. */
  async #advance(state: StoredSchedule & { isNew?: true }, rule: ScheduleRule): Promise<number> {
    const { job } = state;
    const timetable = new Timetable(rule);
    if (state.paused) return Infinity;
    const { run, missed, lastMissed, settledUntil } = dueTicks(timetable, rule, state, Date.now());
    if (state.isNew || settledUntil > state.settledUntil) {
      const change = {
        settledUntil,
        missedTicks: state.missedTicks + missed,
        lastMissedAt: lastMissed ?? state.lastMissedAt,
      };
      const runs = run.map((tick) => runOf(job, rule, 'tick', tick));
      if (!(await this.#write(state, change, runs))) return 0;
      if (runs.length > 0) this.tools.onQueued();
      if (missed > 0) this.tools.onMissed(job, missedMessage(state, rule, missed, lastMissed!));
    }
    return timetable.after(settledUntil) ?? Infinity;
  }

  #write(stored: StoredSchedule, change: Partial<ScheduleState>, runs: ScheduledRun[] = []): Promise<boolean> {
    const { job, revision, timetable, paused, settledUntil, missedTicks, lastMissedAt } = { ...stored, ...change };
    const state = { job, revision: revision + 1, timetable, paused, settledUntil, missedTicks, lastMissedAt };
    return this.tools.store.write(state, runs);
  }

  #rules(): Map<string, ScheduleRule> {
    return new Map(this.tools.definitions().flatMap(({ name, schedule }) => (schedule ? [[name, schedule]] : [])));
  }

  #rule(job: string): ScheduleRule {
    const rules = this.#rules();
    if (rules.has(job)) return rules.get(job)!;
    const offered = rules.size > 0 ? `These have one: ${[...rules.keys()].join(', ')}.` : 'Give it one in defineJob.';
    throw new MillraceError('MILLRACE_NOT_FOUND', `No job of that name has a schedule. ${offered}`);
  }
}

/** A schedule that is new or has changed starts now. */
function stateOf(job: string, rule: ScheduleRule, all: StoredSchedule[]): StoredSchedule & { isNew?: true } {
  const timetable = `${rule.cron} ${rule.timeZone}`;
  const stored = all.find((it) => it.job === job);
  if (stored?.timetable === timetable) return stored;
  const blank = { job, revision: 0, paused: false, missedTicks: 0, openRuns: 0, openTicks: 0 };
  const settledUntil = Math.max(Date.now(), stored?.settledUntil ?? 0);
  return { ...blank, ...stored, timetable, settledUntil, isNew: true };
}

/** A tick's run has one id, however it came to be queued. */
function runOf(job: string, rule: ScheduleRule, trigger: ScheduledRun['trigger'], scheduledAt: number): ScheduledRun {
  const name = job.length > MAX_NAME_IN_ID ? createHash('sha256').update(job).digest('hex') : job;
  const id = `${name}:${iso(scheduledAt)!.replace('.000', '')}`;
  return { id, job, trigger, scheduledAt, serial: rule.overlap !== 'allow' };
}

function viewOf(state: StoredSchedule, rule: ScheduleRule): ScheduleView {
  const { job, paused, missedTicks, lastMissedAt, waitingSince, lastRun, settledUntil } = state;
  const nextRunAt = paused ? undefined : iso(new Timetable(rule).after(Math.max(settledUntil, Date.now())));
  return { job, ...rule, paused, nextRunAt, missedTicks, lastMissedAt: iso(lastMissedAt), waitingSince, lastRun };
}

function missedMessage({ job, openRuns }: StoredSchedule, rule: ScheduleRule, count: number, last: number): string {
  const why = rule.overlap === 'skip' && openRuns > 0 ? 'an earlier run had not ended' : 'it was too late';
  const ticks = count === 1 ? `its tick at ${iso(last)}` : `${count} ticks, up to ${iso(last)}`;
  return `The job ${job} did not run for ${ticks}, because ${why}. Backfill what is needed.`;
}
