import { MillraceError, type SavedBatches, type StreamStep } from '#plan';
import type { Intake } from '../sources/intake.js';
import { fromStored, lagOf, overlaid } from '../sources/offsets.js';
import { align } from './alignment.js';
import type { StreamLease } from './lease.js';
import type { Layout } from './layout.js';
import { behindAfter, tagged } from './planning.js';
import { firstPosition, type BatchPlan, type Position } from './record.js';
import type { Outlet } from './sink.js';
import type { StoredState } from './stored-state.js';
import { ownErrorIn } from './stream-error.js';

export interface RecoveringQuery {
  layout: Layout;
  lease: StreamLease;
  stored: StoredState;
  intake: Intake;
  signal: AbortSignal;
  position(): Position;
  /** Commits the position, and goes on from it. */
  moveTo(position: Position): Promise<void>;
  /** Runs a batch for its state alone, and gives the position after it. */
  replay(before: Position, plan: BatchPlan): Promise<Position>;
  /** Runs a batch for some of the sinks, and commits it. */
  runFor(outlets: Outlet[], before: Position, plan: BatchPlan): Promise<void>;
}

/** Gets a query going again after its store or a sink has gone back in time. */
export class Recovery {
  constructor(private readonly query: RecoveringQuery) {}

  /** A sink that cannot be asked now will refuse the first batch that is out of step. */
  async atStart(): Promise<void> {
    try {
      await this.#alignWithSinks();
    } catch (error) {
      if (!ownErrorIn(error)?.outage) throw error;
    }
  }

  /** Rejects with `error`, unless that is what it came from. */
  async after(error: unknown): Promise<void> {
    if (ownErrorIn(error)?.code !== 'MILLRACE_DATA_GONE') throw error;
    await this.query.lease.probe();
    if (this.query.lease.hasGoneBack) await this.returnToStore();
    else if (!(await this.#alignWithSinks())) throw error;
  }

  async returnToStore(): Promise<void> {
    const { layout, lease, stored, intake, signal } = this.query;
    const [{ id, topic }, record] = [this.query.position(), await lease.take(signal)];
    const position = record ? await stored.load(record) : { ...firstPosition(layout, topic, intake.complete({})), id };
    layout.streamRoot.host.warn(
      `The store of the stream ${lease.name} has gone back to batch ${position.totals.batches}, and so does the stream.`,
    );
    await this.query.moveTo(position);
    await this.atStart();
  }

  /** Resolves to whether any was out of step. */
  async #alignWithSinks(): Promise<boolean> {
    const { layout, lease, signal } = this.query;
    const { outlets, sources, streamRoot } = layout;
    const [ledgers, ahead] = [new Map<Outlet, SavedBatches | undefined>(), new Map<number, StreamStep>()];
    let wasOutOfStep = false;
    for (const outlet of outlets) {
      const [{ ledger }, position] = [outlet.sink, this.query.position()];
      if (!ledger) continue;
      const canRewind = position.states.length === 0 && outlets.length === 1;
      const saved = await ledger.read(position.id, position.totals.batches, !canRewind, signal);
      ledgers.set(outlet, saved);
      const way = align(lease.name, position, ledger, saved, canRewind);
      if (!way) continue;
      wasOutOfStep = true;
      if (way.kind === 'refuse') throw new MillraceError('MILLRACE_DATA_GONE', way.problem);
      if (way.kind === 'lose' && !sources.all.every((source) => source.allowsDataLoss)) {
        const remedy =
          'Restore the store to the same moment or an earlier one, or pass { allowDataLoss: true } to go on without them.';
        throw new MillraceError('MILLRACE_DATA_GONE', `${way.problem} ${remedy}`);
      }
      streamRoot.host.warn(way.kind === 'lose' ? way.problem : way.warning);
      if (way.kind === 'follow') for (const step of way.steps) ahead.set(step.batchId, step);
      else await this.query.moveTo(way.position);
    }
    const steps = [...ahead.values()].sort((a, b) => a.batchId - b.batchId);
    for (const step of steps) await this.#retake(step, ledgers, step === steps.at(-1));
    return wasOutOfStep;
  }

  /**
   * Brings the offsets and the state to where they were after a batch that some sink has, and gives it to those that lack it.
   * One with no ledger has had every batch but perhaps the last.
   */
  async #retake(step: StreamStep, ledgers: Map<Outlet, SavedBatches | undefined>, isLast: boolean): Promise<void> {
    const { query } = this;
    const { intake, layout } = query;
    query.signal.throwIfAborted();
    const [{ batchId, time, pace }, next] = [step, fromStored(step.next)];
    const has = (outlet: Outlet): boolean =>
      ledgers.has(outlet) ? (ledgers.get(outlet)?.last ?? -1) >= batchId : !isLast;
    const [lacking, before] = [layout.outlets.filter((outlet) => !has(outlet)), query.position()];
    const holders = layout.outlets.flatMap((outlet) => (has(outlet) && outlet.sink.ledger?.name) || []);
    const written = [
      ...before.written.filter(({ sink }) => !holders.includes(sink)),
      ...holders.map((sink) => ({ sink, batchId })),
    ];
    let position: Position = { ...before, next: intake.complete(before.next), written, planned: undefined };
    if (lacking.length > 0) {
      const plan = { ...tagged(time, await intake.planAll(position.next, next)), pace };
      return query.runFor(lacking, { ...position, totals: { ...position.totals, batches: batchId } }, plan);
    }
    if (position.states.length === 0) {
      const totals = { ...position.totals, rows: position.totals.rows + lagOf(position.next, next) };
      position = { ...position, totals, next: overlaid(position.next, next) };
    } else {
      for (let isDone = false; !isDone;) {
        const offsets = await intake.plan(position.next, next);
        const behind = behindAfter(position.next, offsets, next);
        isDone = behind.length === 0 || offsets.length === 0;
        position = await query.replay(position, { time, offsets, pace: isDone ? pace : { behind } });
      }
    }
    await query.moveTo({ ...position, time, totals: { ...position.totals, batches: batchId + 1 } });
  }
}
