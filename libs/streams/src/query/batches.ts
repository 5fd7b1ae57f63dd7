import { type Lineage, onBehalfOf } from '#rdd/host';
import { type Advance, type AnyRdd, type MicroBatch, type Flow, isStateful } from '../flows/flow.js';
import type { Intake } from '../sources/intake.js';
import { nextAfter } from '../sources/offsets.js';
import type { DeadLetter } from '../sources/source.js';
import type { BatchInfo } from '../types.js';
import type { Layout } from './layout.js';
import type { BatchPlan, Position } from './record.js';
import type { Outlet } from './sink.js';
import type { StoredState } from './stored-state.js';

/** The sinks that are to have a batch, each with how it is to be saved there. */
export type Writes = Map<Outlet, (rdd: AnyRdd, batch: BatchInfo) => Promise<void>>;

export interface Outcome {
  states: Position['states'];
  lateRows: number;
  deadLetters: number;
  /** The sinks that were called. */
  wrote: Outlet[];
}

/** Runs one query's batches, from the sources to the sinks. It commits nothing. */
export class Batches {
  constructor(
    private readonly layout: Layout,
    private readonly stored: StoredState,
    private readonly lineage: Lineage,
  ) {}

  /** With no `writes`, the batch has been saved before, and runs only for its state. */
  async run(
    intake: Intake,
    position: Position,
    plan: BatchPlan,
    signal: AbortSignal,
    writes?: Writes,
  ): Promise<Outcome> {
    const { layout, lineage } = this;
    const { all: sources, intervalMs } = layout.sources;
    const withDeadLetters = sources.filter(({ sendDeadLetters }) => sendDeadLetters);
    const letters = new Map(
      withDeadLetters.map((it) => [it, layout.streamRoot.ctx.collectionAccumulator<DeadLetter>('dead letters')]),
    );
    const advances = new Map<Flow, Advance>();
    const behind = plan.pace?.behind ?? [];
    lineage.beginBatch();
    const batch: MicroBatch = {
      ...{ batchId: position.totals.batches, time: plan.time, signal, intervalMs, lateRows: 0 },
      offsets: intake.shown(plan.offsets.filter(({ from, to }) => from < to)),
      read: (source) => lineage.adopt(intake.read(source, plan.offsets, letters.get(source)) as AnyRdd),
      deadLetters: (source) => letters.get(source),
      lanesOf: (source) => intake.lanesOf(source, nextAfter(position.next, plan.offsets)),
      behind: new Set(behind),
      settles: plan.pace?.settles === true,
      outcomeOf: (flow) => advances.get(flow)!,
    };
    const outputs = await this.#compute(batch, position.states, advances);
    const wrote: Outlet[] = [];
    for (const [outlet, write] of writes ?? []) {
      const rdd = outputs.get(outlet.flow);
      if (rdd && wrote.push(outlet)) await write(rdd, batch);
    }
    let deadLetters = 0;
    for (const [source, { value }] of letters) {
      // Each action that met a message has added it.
      const distinct = [...new Map(value.map((it) => [`${it[3]} ${it[0]} ${it[1]}`, it])).values()];
      const id = `${position.id}-${batch.batchId}${plan.tag ? `.${plan.tag}` : ''}`;
      const at = sources.indexOf(source);
      if (writes && distinct.length > 0) await source.sendDeadLetters!(distinct, at === 0 ? id : `${id}.${at}`, signal);
      deadLetters += distinct.length;
    }
    lineage.endBatch(this.stored.anchors);
    const states = layout.stateful.map((flow) => ({ ...advances.get(flow)!.kept, signature: flow.signature }));
    return { states, lateRows: batch.lateRows, deadLetters, wrote };
  }

  async #compute(
    batch: MicroBatch,
    states: Position['states'],
    advances: Map<Flow, Advance>,
  ): Promise<Map<Flow, AnyRdd | undefined>> {
    const { streamRoot, flows, stateful } = this.layout;
    const outputs = new Map<Flow, AnyRdd | undefined>();
    for (const flow of flows) {
      const inputs = flow.inputs.map((input) => outputs.get(input));
      const there = <T>(work: () => T): T => onBehalfOf(flow.origin, work);
      if (isStateful(flow)) {
        const at = stateful.indexOf(flow);
        const advance = await there(() => flow.advance(inputs, states[at], batch, this.stored.keepers[at]));
        advances.set(flow, advance);
        outputs.set(flow, advance.output && this.lineage.adopt(there(advance.output)));
      } else if (inputs.length === 0 || inputs.some(Boolean)) {
        const rdds = inputs.map((rdd) => rdd ?? streamRoot.ctx.emptyRDD());
        outputs.set(flow, await there(() => flow.derive(rdds, batch)));
      }
      batch.signal.throwIfAborted();
    }
    return outputs;
  }
}
