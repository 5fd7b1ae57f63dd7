import { randomBytes } from 'node:crypto';
import { EventEmitter, setMaxListeners } from 'node:events';
import { notLeading } from '#api';
import type { Leadership } from '#cluster-store';
import type { Outbox } from '#cluster-topics';
import { type Event, type Instruction, SchedulerCore } from '#dag';
import {
  type AddressedCommand,
  type Change,
  type Command,
  type Drain,
  type ExecutorEvent,
  type ExecutorView,
  type JobProgress,
  type JobUpdate,
  type Log,
  MillraceError,
  PROTOCOL_VERSION,
  type Snapshot,
} from '#plan';
import type { SchedulerSettings } from '../settings.js';
import { Echo, type EchoMessage } from './echo.js';
import { Journal } from './journal.js';
import { LeaseClock } from './lease-clock.js';

const RETRY_DELAY_MS = 100;
const LOOKAHEAD_MS = 40;
/** After a longer pause a new term, with a new clock, is better than times that are this far out. */
const MAX_CLOCK_LAG_MS = 30_000;
/** Keeps a command within the least size that a topic may allow a message. */
const MAX_NODES_PER_COMMAND = 10_000;

export interface Outboxes {
  commands: Outbox<AddressedCommand>;
  echoes: Outbox<EchoMessage>;
}

/**
 * One spell as leader: a core, and the shell that carries out its instructions. A term is crash-only. Whenever the core
 * and Postgres might disagree it ends, and the next term rebuilds a core from Postgres.
 */
export class Term {
  /** Emits each job's updates under the job's id. */
  readonly updates = new EventEmitter<Record<string, [JobUpdate]>>().setMaxListeners(0);
  /** Emits each change once it is stored. */
  readonly changes = new EventEmitter<{ stored: [Change] }>();
  readonly echo: Echo;
  readonly #core: SchedulerCore;
  readonly #clock: LeaseClock;
  readonly #journal: Journal;
  #timer: NodeJS.Timeout | undefined;
  #tickAt = Infinity;

  constructor(
    private readonly leadership: Leadership,
    snapshot: Snapshot,
    { executorLeaseMs, contextLeaseMs, localityWaitMs }: SchedulerSettings,
    private readonly outboxes: Outboxes,
    private readonly log: Log,
  ) {
    this.#clock = new LeaseClock(Math.min(executorLeaseMs, contextLeaseMs) / 3);
    this.#journal = new Journal({
      commit: (changes) => leadership.commit(changes),
      carryOut: (instruction) => this.#carryOut(instruction),
    });
    // Executors can outlive a database, and with it the count of epochs.
    const term = `${leadership.epoch}.${randomBytes(3).toString('hex')}`;
    const waits = { localityWaitMs, retryDelayMs: RETRY_DELAY_MS, lookaheadMs: LOOKAHEAD_MS };
    this.#core = new SchedulerCore({ term, executorLeaseMs, contextLeaseMs, ...waits }, this.#clock.now(), snapshot);
    setMaxListeners(0, this.ended);
    this.echo = new Echo(term, executorLeaseMs, outboxes.echoes, this.ended);
    this.ended.addEventListener('abort', () => clearTimeout(this.#timer));
    if (leadership.wentBack) this.#closeAll(snapshot.contexts);
    this.hear({ type: 'tick' });
  }

  get ended(): AbortSignal {
    return this.leadership.ended;
  }

  get epoch(): number {
    return this.leadership.epoch;
  }

  /** How many would be given tasks. */
  get executors(): number {
    return this.#core.availableExecutors;
  }

  get runningJobs(): number {
    return this.#core.runningJobs;
  }

  describeExecutors(): ExecutorView[] {
    return this.#core.executors;
  }

  isHeld(context: string): boolean {
    return this.#core.isHeld(context);
  }

  epochOf(context: string): number | undefined {
    return this.#core.epochOf(context);
  }

  progressOf(job: string): JobProgress | undefined {
    return this.#core.progressOf(job);
  }

  /** Resolves once what follows from a driver's event is stored. Throws at once if the core refuses the event. */
  request(event: Event): Promise<void> {
    if (this.ended.aborted) throw notLeading();
    try {
      return this.#handle(event).catch((error: unknown) => {
        this.#fail(error);
        throw notLeading();
      });
    } catch (error) {
      if (!(error instanceof MillraceError) || error.code === 'MILLRACE_INTERNAL') this.#fail(error);
      throw error;
    }
  }

  hear(event: ExecutorEvent | Extract<Event, { type: 'tick' | 'close' }>): void {
    if (this.ended.aborted) return;
    try {
      this.#handle(event).catch((error: unknown) => this.#fail(error));
    } catch (error) {
      this.#fail(error);
    }
  }

  /** Their drivers believe things to be stored that are not. Each opens a new context, and sends its plan again. */
  #closeAll(contexts: string[]): void {
    this.log.warn({ contexts: contexts.length }, 'The database has lost commits. Closing every context.');
    for (const context of contexts) this.hear({ type: 'close', context });
  }

  #handle(event: Event): Promise<void> {
    const now = this.#clock.now();
    if (this.echo.isLate) this.#core.excuseSilence(now);
    const done = this.#journal.append(this.#core.handle(event, now));
    this.#tickBy(Math.min(this.#core.wakeAt ?? Infinity, now + this.#clock.longestStepMs / 2), now);
    return done;
  }

  #tickBy(at: number, now: number): void {
    if (at >= this.#tickAt) return;
    this.#tickAt = at;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#tick(), Math.max(at - now, 1));
  }

  #tick(): void {
    this.#tickAt = Infinity;
    if (this.#clock.lagMs <= MAX_CLOCK_LAG_MS) return this.hear({ type: 'tick' });
    void this.leadership.resign('The process was paused, or the system clock leapt.');
  }

  #carryOut(instruction: Instruction): void {
    if (this.ended.aborted) return;
    switch (instruction.type) {
      case 'record':
        return void this.changes.emit('stored', instruction.change);
      case 'notify':
        return void this.updates.emit(instruction.job, instruction.update);
      case 'send':
        for (const command of pieces(instruction.command)) {
          const { address, executor } = instruction;
          this.outboxes.commands.post(address, { version: PROTOCOL_VERSION, executor, command });
        }
    }
  }

  #fail(error: unknown): void {
    if (this.ended.aborted) return;
    this.log.error({ err: error }, 'The scheduler met a fault of its own.');
    void this.leadership.resign('Its state will be rebuilt from Postgres.');
  }
}

function pieces(command: Command | Drain): (Command | Drain)[] {
  if (command.type !== 'forget' || !command.nodes?.length) return [command];
  const { nodes } = command;
  return Array.from({ length: Math.ceil(nodes.length / MAX_NODES_PER_COMMAND) }, (_, piece) => ({
    ...command,
    nodes: nodes.slice(piece * MAX_NODES_PER_COMMAND, (piece + 1) * MAX_NODES_PER_COMMAND),
  }));
}
