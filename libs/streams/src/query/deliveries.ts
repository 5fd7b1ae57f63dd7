import type { StreamStep } from '#plan';
import { nextAfter, toStored } from '../sources/offsets.js';
import type { Writes } from './batches.js';
import type { BatchPlan, Position } from './record.js';
import type { Outlet } from './sink.js';

/** A sink of late rows may get nothing for months. Batches whose steps are dropped run as one after a restore. */
const MAX_UNWRITTEN = 10_000;

/** What a query tells each sink along with a batch, so that one with a ledger knows a batch that it has had. */
export class Deliveries {
  /** For each sink with a ledger, the batches since the last that gave it anything. */
  readonly #unwritten = new Map<Outlet, StreamStep[]>();

  constructor(private readonly outlets: Outlet[]) {}

  /** After the query has moved other than by a batch. */
  reset(): void {
    this.#unwritten.clear();
  }

  /** `settle` is told which sinks were called, and gives what the position is then to have as `written`. */
  prepare(
    before: Position,
    plan: BatchPlan,
    targets = this.outlets,
  ): { writes: Writes; settle(wrote: Outlet[]): Position['written'] } {
    const { batches: batchId } = before.totals;
    const step = { batchId, time: plan.time, next: toStored(nextAfter(before.next, plan.offsets)), pace: plan.pace };
    const keepsHistory = before.states.length > 0 || this.outlets.length > 1;
    const stepsOf = (outlet: Outlet): StreamStep[] => [...(this.#unwritten.get(outlet) ?? []), step];
    const lastOf = ({ sink }: Outlet): number | undefined =>
      before.written.find((it) => it.sink === sink.ledger?.name)?.batchId;
    const writes: Writes = new Map();
    for (const outlet of targets) {
      const mark = { stream: before.id, tag: plan.tag, steps: stepsOf(outlet), after: lastOf(outlet), keepsHistory };
      writes.set(outlet, (rdd, batch) => outlet.sink.write(rdd, batch, mark));
    }
    const settle = (wrote: Outlet[]): Position['written'] =>
      this.outlets.flatMap((outlet) => {
        const { ledger } = outlet.sink;
        if (!ledger) return [];
        const isWaiting = targets.includes(outlet) && !wrote.includes(outlet);
        this.#unwritten.set(outlet, isWaiting ? stepsOf(outlet).slice(-MAX_UNWRITTEN) : []);
        const last = wrote.includes(outlet) ? batchId : lastOf(outlet);
        return last === undefined ? [] : { sink: ledger.name, batchId: last };
      });
    return { writes, settle };
  }
}
