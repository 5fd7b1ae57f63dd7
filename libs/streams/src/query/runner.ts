import { setTimeout as sleep } from 'node:timers/promises';
import { unlessAborted } from '#async';
import { AbortError, type StreamReport, type StreamSave } from '#plan';
import type { Lineage } from '#rdd/host';
import { Intake } from '../sources/intake.js';
import { lagOf, nextAfter, type Offsets, overlaid } from '../sources/offsets.js';
import { runWithRetries } from './attempts.js';
import { Batches, type Outcome, type Writes } from './batches.js';
import { Deliveries } from './deliveries.js';
import { Ending } from './ending.js';
import { StreamLease, isTaken } from './lease.js';
import type { Layout } from './layout.js';
import { Meter } from './meter.js';
import { planBatch } from './planning.js';
import { firstPosition, homeOf, type BatchPlan, type Position, totalsIn } from './record.js';
import { Recovery } from './recovery.js';
import type { Outlet } from './sink.js';
import { StoredState } from './stored-state.js';
import { StreamError } from './stream-error.js';

/** While a batch takes longer than this, the lag is still kept up to date. */
const STALE_LAG_MS = 1000;

/** A caller of `catchUp`. `ends` is set by the first look at the source after its call. */
interface Waiter {
  ends?: Offsets;
  resolve(caughtUp: boolean): void;
}

/** The life of one query: it plans a batch, records the plan, runs it, and commits its offsets and its state as one. */
export class Runner {
  readonly name: string;
  readonly ending: Ending;
  readonly #lineage: Lineage;
  readonly #stored: StoredState;
  readonly #batches: Batches;
  readonly #deliveries: Deliveries;
  readonly #lease: StreamLease;
  readonly #meter: Meter;
  /** No more batches are to start. */
  readonly #stopping = new AbortController();
  /** The batch in hand is to be given up too. */
  readonly #aborting = new AbortController();
  readonly #waiters = new Set<Waiter>();
  #pausing = new AbortController();
  #intake?: Intake;
  #position?: Position;
  #lookedAt = 0;
  #looking = false;

  constructor(private readonly layout: Layout) {
    const { streamRoot, stateful, sources, label, outlets } = layout;
    const { source, host } = streamRoot;
    this.name = source.name;
    this.ending = new Ending((message) => host.warn(message));
    this.#lease = new StreamLease(
      source.name,
      source.isKafka ? host.store(source.name) : host.temporaryStore(stateful.length > 0),
    );
    this.#lineage = host.lineage();
    this.#stored = new StoredState(layout, this.#lease, this.#lineage, this.#aborting.signal);
    this.#batches = new Batches(layout, this.#stored, this.#lineage);
    this.#deliveries = new Deliveries(outlets);
    this.#meter = new Meter(label, sources.intervalMs);
  }

  get progress(): StreamReport {
    return this.#meter.report;
  }

  /** Resolves once the batches have begun. */
  start(): Promise<void> {
    let started!: () => void;
    const begun = new Promise<void>((resolve) => (started = resolve));
    void this.#live(started);
    return this.ending.wait(Promise.race([begun, this.ending.reached]));
  }

  async catchUp(): Promise<void> {
    let caughtUp = false;
    const waiting = new Promise<boolean>((resolve) => this.#waiters.add({ resolve }));
    this.#pausing.abort();
    const isOver = this.#stopping.signal.aborted;
    await this.ending.wait(isOver ? undefined : waiting.then((answer) => void (caughtUp = answer)));
    if (!caughtUp) throw new AbortError(`The stream ${this.name} was stopped before it had caught up.`);
  }

  stop(): Promise<void> {
    this.#stopping.abort();
    this.#pausing.abort();
    return this.ending.told ? this.ending.reached : this.ending.wait();
  }

  /** With no `reason` it counts as stopped. */
  abort(reason: unknown = new AbortError('The stream was ended, because its context was closed.')): void {
    for (const controller of [this.#aborting, this.#stopping, this.#pausing]) controller.abort(reason);
  }

  async #live(started: () => void): Promise<void> {
    let failure: { error: unknown } | undefined;
    try {
      const isResumed = await this.#resume();
      started();
      const recovery = this.#newRecovery();
      if (isResumed) await recovery.atStart();
      while (!this.#stopping.signal.aborted)
        await this.#step(recovery).catch((error: unknown) => recovery.after(error));
    } catch (error) {
      const wasAskedFor = this.#aborting.signal.aborted || (this.#stopping.signal.aborted && isAbort(error));
      if (!wasAskedFor) failure = { error };
    }
    if (isTaken(this.#aborting.signal.reason)) failure = { error: this.#aborting.signal.reason };
    this.abort();
    this.#lineage.close();
    await this.#intake?.flush();
    this.#meter.end(failure);
    await this.#lease.release({ report: this.#meter.report });
    for (const { resolve } of this.#waiters) resolve(false);
    this.ending.end(failure);
  }

  /** Resolves to whether the name had been used before. */
  async #resume(): Promise<boolean> {
    const [{ layout }, lease, { signal }] = [this, this.#lease, this.#stopping];
    const record = await lease.take(signal);
    this.#meter.totals = totalsIn(record);
    lease.keepAlive(
      () => this.#beat(),
      (error) => this.abort(error),
    );
    const stored = record && (await this.#stored.load(record));
    const home = stored?.topic ?? homeOf(layout);
    const tools = { signal, warn: (message: string) => layout.streamRoot.host.warn(message) };
    const intake = (this.#intake = await Intake.open(layout.sources, home, stored?.next, tools));
    await this.#moveTo(stored ?? firstPosition(layout, home, intake.complete({})));
    await lease.save({ report: this.#meter.report });
    return stored !== undefined;
  }

  #newRecovery(): Recovery {
    return new Recovery({
      ...{ layout: this.layout, lease: this.#lease, stored: this.#stored, intake: this.#intake! },
      signal: this.#stopping.signal,
      position: () => this.#position!,
      moveTo: (position) => this.#moveTo(position),
      replay: async (before, plan) => (await this.#advance(before, plan)).after,
      runFor: (outlets, before, plan) => this.#runBatch(before, plan, before.next, outlets),
    });
  }

  async #moveTo(position: Position): Promise<void> {
    await this.#commit(position);
    this.#deliveries.reset();
    this.#meter.reach(position);
  }

  async #commit(position: Position): Promise<void> {
    await this.#stored.save(position);
    this.#position = position;
    this.#intake!.committed(position.next);
  }

  #beat(): StreamSave {
    // A failure to look is left for the next batch's look to report.
    if (this.#position && !this.#looking && Date.now() - this.#lookedAt > STALE_LAG_MS && this.#position.planned)
      this.#look(false).catch(() => {});
    return { report: this.#meter.report, settled: this.#position && !this.#position.planned };
  }

  async #look(fresh: boolean): Promise<Offsets> {
    [this.#looking, this.#lookedAt] = [true, Date.now()];
    const ends = await this.#intake!.ends(fresh, this.#position!.next).finally(() => (this.#looking = false));
    this.#meter.lag = lagOf(this.#position!.next, ends);
    return ends;
  }

  async #step(recovery: Recovery): Promise<void> {
    const intake = this.#intake!;
    this.#pausing = new AbortController();
    const asking = [...this.#waiters].filter(({ ends }) => !ends);
    if (asking.length > 0) await this.#lease.probe();
    if (this.#lease.hasGoneBack) await recovery.returnToStore();
    await intake.discover(asking.length > 0);
    // A batch that is planned may be in a sink's ledger, with the topics that there were then.
    if (!this.#position!.planned) this.#position = { ...this.#position!, next: intake.complete(this.#position!.next) };
    const position = this.#position!;
    const ends = await this.#look(asking.length > 0);
    const lookedAt = this.#lookedAt;
    for (const waiter of asking) waiter.ends = ends;
    const isAwaited = [...this.#waiters].some((waiter) => waiter.ends);
    const plan = await planBatch(this.layout, intake, position, ends, isAwaited);
    if (plan && !this.#stopping.signal.aborted) await this.#runBatch(position, plan, ends);
    const { next, states } = this.#position!;
    const isHeld = isAwaited && states.some((state) => state.isHeld);
    for (const waiter of isHeld ? [] : this.#waiters) {
      // A topic that has been deleted has nothing more to wait for.
      if (!waiter.ends || lagOf({ ...waiter.ends, ...next }, waiter.ends) > 0) continue;
      this.#waiters.delete(waiter);
      waiter.resolve(true);
    }
    const pauseMs = isHeld || lagOf(next, ends) > 0 ? 0 : intake.pauseMs(lookedAt, plan !== undefined);
    // It rejects only when it is cut short.
    if (pauseMs > 0) await sleep(pauseMs, undefined, { signal: this.#pausing.signal }).catch(() => {});
  }

  async #runBatch(
    { planned: _, ...before }: Position,
    plan: BatchPlan,
    ends: Offsets,
    targets?: Outlet[],
  ): Promise<void> {
    const began = performance.now();
    await this.#stored.save((this.#position = { ...before, planned: plan }));
    this.#stored.takeWork();
    const { writes, settle } = this.#deliveries.prepare(before, plan, targets);
    const { after, wrote, rows, lateRows, deadLetters } = await this.#advance(before, plan, writes);
    const starts = Object.fromEntries(Object.keys(after.next).map((feed) => [feed, ends[feed]?.map(() => 0) ?? []]));
    await this.#commit({ ...after, next: overlaid(starts, after.next), written: settle(wrote) });
    const [lag, state] = [(this.#meter.lag = lagOf(after.next, ends)), this.#stored.takeWork()];
    const timing = { endedAt: new Date().toISOString(), durationMs: Math.round((performance.now() - began) * 10) / 10 };
    const counts = { rows, lag, lateRows, deadLetters, ...(state && { state }) };
    this.#meter.reach(after, { batchId: before.totals.batches, ...timing, ...counts });
  }

  /** Runs a batch, and gives the position after it. It commits nothing. */
  async #advance(
    before: Position,
    plan: BatchPlan,
    writes?: Writes,
  ): Promise<Outcome & { rows: number; after: Position }> {
    const outcome = await this.#attempt(before, plan, writes);
    const { batches, rows, lateRows, deadLetters } = before.totals;
    const totals = {
      batches: batches + 1,
      rows: rows + outcome.rows,
      lateRows: lateRows + outcome.lateRows,
      deadLetters: deadLetters + outcome.deadLetters,
    };
    const next = nextAfter(before.next, plan.offsets);
    return { ...outcome, after: { ...before, next, time: plan.time, totals, states: outcome.states } };
  }

  #attempt(position: Position, first: BatchPlan, writes?: Writes): Promise<Outcome & { rows: number }> {
    const [intake, { signal }] = [this.#intake!, this.#aborting];
    const batch = { stream: this.name, topic: this.layout.label, batchId: position.totals.batches };
    const run = async (plan: BatchPlan): Promise<Outcome & { rows: number }> => ({
      // A user's function may never settle.
      ...(await unlessAborted(signal, this.#batches.run(intake, position, plan, signal, writes))),
      rows: await intake.count(plan.offsets),
    });
    return runWithRetries(first, run, {
      intake,
      isProven: this.#meter.hasBatches,
      signal: this.#stopping.signal,
      warn: (message) => this.layout.streamRoot.host.warn(message),
      fail: ({ offsets }, error) => new StreamError({ ...batch, offsets: intake.shown(offsets) }, error),
    });
  }
}

function isAbort(error: unknown): boolean {
  return error instanceof Error && error.name === 'AbortError';
}
