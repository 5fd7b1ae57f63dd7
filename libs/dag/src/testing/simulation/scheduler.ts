import assert from 'node:assert/strict';
import { type Change, type Command, type JobUpdate, MillraceError } from '#plan';
import { SchedulerCore } from '../../core.js';
import type { CoreOptions, Event, Instruction } from '../../events.js';
import { checkInvariants, checkRecorded } from '../invariants.js';
import type { World } from './world.js';

export const EXECUTOR_LEASE_MS = 2_000;

interface Listeners {
  command(executor: string, command: Command): void;
  update(job: string, update: JobUpdate): void;
}

/** A durable shell: it stores records in group commits, then sends what follows from them. It can crash in between. */
export class SimulatedScheduler {
  /** Absent while the scheduler is down. */
  core?: SchedulerCore;
  readonly #options: Omit<CoreOptions, 'term'>;
  #uncommitted: (Instruction | { type: 'reply'; reply(): void })[] = [];
  #alarm?: number;
  #terms = 0;

  constructor(
    private readonly world: World,
    private readonly listeners: Listeners,
  ) {
    this.#options = {
      executorLeaseMs: EXECUTOR_LEASE_MS,
      contextLeaseMs: 5_000,
      localityWaitMs: world.pick([0, 50, 300]),
      retryDelayMs: world.pick([0, 20]),
      lookaheadMs: world.pick([0, 200]),
    };
    this.#start();
  }

  /** Calls `reply` once what the event changed is stored. */
  receive(event: Event, reply?: () => void): void {
    const { core, world } = this;
    if (!core) return;
    const instructions = this.#handle(core, event);
    checkInvariants(core.state);
    const idle = this.#uncommitted.length === 0;
    this.#uncommitted.push(...instructions, ...(reply ? [{ type: 'reply' as const, reply }] : []));
    if (idle && this.#uncommitted.length > 0) this.#later(world.int(1, 8), () => this.#commit(core));
    const { wakeAt } = core;
    if (wakeAt === undefined || wakeAt === this.#alarm) return;
    this.#alarm = wakeAt;
    this.#later(wakeAt - world.now, () => core.wakeAt === wakeAt && this.receive({ type: 'tick' }));
  }

  crash(): void {
    if (!this.core) return;
    this.world.note(this.#uncommitted.length > 0 ? 'crash before record' : 'crash');
    this.core = this.#alarm = undefined;
    this.#uncommitted = [];
    this.world.after(this.world.int(1, 400), () => this.#start());
  }

  #start(): void {
    const { world } = this;
    const snapshot = world.ledger.snapshot();
    // A store need not keep rows in the order they were written.
    if (world.chance(0.5)) for (const rows of Object.values(snapshot)) rows.reverse();
    this.core = new SchedulerCore({ ...this.#options, term: `t${this.#terms++}` }, world.now, snapshot);
    this.receive({ type: 'tick' });
  }

  #handle(core: SchedulerCore, event: Event): Instruction[] {
    try {
      return core.handle(event, this.world.now);
    } catch (error) {
      // A renewal may be overtaken by the close of its context.
      if (event.type === 'renew' && error instanceof MillraceError)
        return core.handle({ type: 'tick' }, this.world.now);
      throw error;
    }
  }

  #commit(core: SchedulerCore): void {
    const { world, listeners } = this;
    if (world.mishap() && world.chance(0.05)) return this.crash();
    const batch = this.#uncommitted;
    this.#uncommitted = [];
    for (const item of batch) if (item.type === 'record') this.#store(item.change);
    checkRecorded(core.state, world.ledger);
    for (const item of batch) {
      if (item.type === 'record') continue;
      if (world.mishap() && world.chance(0.02)) {
        world.note('crash between record and send');
        return this.crash();
      }
      if (item.type === 'reply') item.reply();
      else if (item.type === 'notify') listeners.update(item.job, item.update);
      else {
        const { executor, command } = item;
        assert(
          command.type !== 'run' || world.ledger.attempts.has(command.task.id),
          'an attempt is recorded before it is sent',
        );
        world.transmit(() => listeners.command(executor, command));
      }
    }
  }

  #store(change: Change): void {
    const { ledger, chunks } = this.world;
    if (change.kind === 'map-output' && !change.output.chunks && change.output.digest !== undefined) {
      const { context, shuffle, map } = change.output;
      const [[, offset]] = ledger.contexts.get(context)!.mapOutputs.get(shuffle)!.get(map)!.chunks!;
      assert(!chunks[offset], 'an output is given up as lost only if it is');
    }
    ledger.apply(change);
  }

  /** The action dies with the process. */
  #later(ms: number, action: () => void): void {
    const { core } = this;
    this.world.after(ms, () => this.core === core && action());
  }
}
