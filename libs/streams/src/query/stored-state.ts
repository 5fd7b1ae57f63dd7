import { AFTER_ALL_PIECES, type BatchProgress, type StateCommit, type StreamRecord } from '#plan';
import type { Lineage } from '#rdd/host';
import type { AnyRdd, Kept } from '../flows/flow.js';
import { Keeper } from '../flows/keeper.js';
import type { Chain } from '../state/log.js';
import { readFirstFormat, type FirstFormatPieces } from './first-format.js';
import type { StreamLease } from './lease.js';
import type { Layout } from './layout.js';
import { type Position, positionIn, recordOf } from './record.js';

type Work = NonNullable<BatchProgress['state']>;

/** One query's position and state in its store: it loads them, commits them, and lets go of what no commit needs any more. */
export class StoredState {
  /** One for each stateful flow. */
  readonly keepers: Keeper[];
  readonly #scratch = new Set<string>();
  /** As of the last save. Absent before the first since a load, when the store may have logs that nothing names. */
  #logs?: Map<string, Chain>;
  #work?: Work;

  constructor(
    private readonly layout: Layout,
    private readonly lease: StreamLease,
    private readonly lineage: Lineage,
    signal: AbortSignal,
  ) {
    const onWork = ({ durationMs, visited, writtenBytes }: Work): void => {
      const work = (this.#work ??= { durationMs: 0, visited: 0, writtenBytes: 0 });
      work.durationMs = Math.round(10 * (work.durationMs + durationMs)) / 10;
      work.visited += visited;
      work.writtenBytes += writtenBytes;
    };
    const tools = { ctx: layout.streamRoot.ctx, lineage, place: lease.place, signal, scratch: this.#scratch, onWork };
    this.keepers = layout.stateful.map(({ origin }, at) => new Keeper(tools, at, origin));
  }

  /** What must outlast a batch, for threads to keep their tables. */
  get anchors(): AnyRdd[] {
    return this.keepers.flatMap(({ anchor }) => (anchor?.rdd as AnyRdd) ?? []);
  }

  /** What the stateful flows have done since the last call. */
  takeWork(): Work | undefined {
    const work = this.#work;
    this.#work = undefined;
    return work;
  }

  async load(record: StreamRecord): Promise<Position> {
    const position = positionIn(record, this.layout);
    this.#logs = undefined;
    const states: Position['states'] = [];
    for (const [at, state] of position.states.entries())
      states.push({ ...(await this.#upgraded(state, at)), signature: state.signature });
    return { ...position, states };
  }

  async save(position: Position): Promise<void> {
    const logs = new Map(position.states.flatMap((kept, at) => [...this.keepers[at].logsOf(kept)]));
    const state = position.states.length > 0 ? this.#commitOf(logs) : undefined;
    await this.lease.save({ record: recordOf(position), state, settled: !position.planned });
    this.#logs = logs;
    this.#scratch.clear();
  }

  #commitOf(logs: Map<string, Chain>): StateCommit {
    const before = this.#logs;
    const commit: StateCommit = { heads: [], spent: [], only: before ? undefined : [...logs.keys()] };
    for (const [log, { first, head }] of logs) {
      if (before && head !== before.get(log)?.head) commit.heads.push([log, head]);
      if (first !== before?.get(log)?.first) commit.spent.push([log, first]);
    }
    for (const log of [...(before?.keys() ?? []), ...this.#scratch])
      if (!logs.has(log)) commit.spent.push([log, AFTER_ALL_PIECES]);
    return commit;
  }

  async #upgraded({ shelves, ...rest }: Kept & { shelves?: FirstFormatPieces[] }, at: number): Promise<Kept> {
    if (!shelves) return rest;
    let kept: Kept = { ...rest, version: 0 };
    for (const shelf of shelves) {
      const old = await readFirstFormat(this.layout.streamRoot.ctx, this.lease, shelf);
      this.lineage.adopt(old.rows);
      kept = await this.layout.stateful[at].upgrade!(old, kept, this.keepers[at]);
    }
    return kept;
  }
}
