import type { BatchProgress } from '#plan';
import type { Context, RDD } from '#rdd';
import { type Lineage, onBehalfOf, type Origin, type Pair } from '#rdd/host';
import { addEntries } from '../editors/keys.js';
import {
  type EditJob,
  type Editor,
  editPartition,
  type EditReport,
  entriesIn,
  logOf,
  NO_STATE,
  type StateAddress,
} from '../state/edit.js';
import type { Chain } from '../state/log.js';
import { keepBatch, type KeptBatch, readRows, type StoredRows } from '../state/rows.js';
import type { Entry } from '../state/table.js';
import type { AnyRdd, Kept } from './flow.js';

/** An operator's output passes through the driver up to this size. */
const INLINE_BYTES = 1024 * 1024;
/** The driver keeps copies of a window's small batches, while it has few. */
const MAX_COPY_BYTES = 16 * 1024;
const MAX_COPIES = 256;

export interface KeeperTools {
  ctx: Context;
  lineage: Lineage;
  place: string;
  signal: AbortSignal;
  /** Logs that are of no use once the batch has been committed. */
  scratch: Set<string>;
  onWork(work: NonNullable<BatchProgress['state']>): void;
}

export interface Edited {
  kept: Kept;
  emitted: number;
  output(): AnyRdd;
}

export const finite = (time: number): number | undefined => (Number.isFinite(time) ? time : undefined);

/** Runs the jobs that write and read one flow's state in one query. No state passes through it. */
export class Keeper {
  /** One row in each partition, its number. Being cached, it draws each partition's tasks to the thread that has its table. */
  anchor?: { rdd: RDD<number>; node: number; partitions: number };
  readonly #copies = new WeakMap<Chain, Uint8Array>();

  constructor(
    private readonly tools: KeeperTools,
    /** The flow's position among those of its query that have state. */
    private readonly index: number,
    private readonly origin?: Partial<Origin>,
  ) {}

  /** The first piece that is needed, and the last, of each log that `kept` names. */
  logsOf({ table, batches = [] }: Kept): Map<string, Chain> {
    const logs = new Map<string, Chain>();
    for (const [at, state] of table?.partitions.entries() ?? [])
      if (state.head) logs.set(logOf(table!.series, at), state);
    for (const { chains } of batches)
      for (const [at, chain] of chains.entries()) {
        const log = this.#windowLog(at);
        if (chain) logs.set(log, { ...chain, first: logs.get(log)?.first ?? chain.first });
      }
    return logs;
  }

  /** A keyed state in `wanted` partitions by the hash of its keys. Only a change of that number moves it. */
  async placed(kept: Kept, wanted?: number): Promise<[kept: Kept, partitions: number]> {
    const had = kept.table?.partitions.length;
    const partitions = wanted ?? had ?? this.tools.ctx.defaultParallelism;
    if (partitions === had) return [kept, partitions];
    const table = { series: `s${this.index}v${kept.version}`, partitions: Array(partitions).fill(NO_STATE) };
    if (!had) return [{ ...kept, table }, partitions];
    const entries = this.as(() => this.#entries(kept, storedEntry).partitionBy(partitions));
    return [(await this.edit({ ...kept, table }, entries as AnyRdd, [addEntries, null])).kept, partitions];
  }

  /** `rows` has the state's partitions. With `rowOf`, the editor emits a row for each entry, which is then not stored twice. */
  async edit<Settings, Row>(
    kept: Kept,
    rows: RDD<Row>,
    editor: [Editor<Settings, Row>, Settings],
    rowOf?: (entry: Entry) => unknown,
  ): Promise<Edited> {
    const { signal, scratch, onWork } = this.tools;
    const [address, version] = [this.#addressOf(kept), kept.version + 1];
    const output = { inlineBytes: INLINE_BYTES / address.partitions.length, mayStore: !rowOf };
    const job = { ...address, version, output };
    const reports = await this.as(() => editing(this.anchor!.rdd, rows, job, editor).collect({ signal }));
    const total = (of: (report: EditReport) => number): number => reports.reduce((sum, it) => sum + of(it), 0);
    onWork({
      durationMs: reports.reduce((most, { durationMs }) => Math.max(most, durationMs), 0),
      visited: total(({ visited }) => visited),
      writtenBytes: total(({ writtenBytes }) => writtenBytes),
    });
    const given = reports.map((report) => report.rows);
    for (const stored of given) if (stored && 'log' in stored) scratch.add(stored.log);
    const nextDue = finite(reports.reduce((least, report) => Math.min(least, report.nextDue), Infinity));
    const table = { series: address.series, partitions: reports.map(({ state }) => state), nextDue };
    const next = { ...kept, version, table };
    return {
      kept: next,
      emitted: total(({ emitted }) => emitted),
      output: () =>
        given.includes(undefined)
          ? (this.#entries(next, rowOf!) as AnyRdd)
          : this.#read(given as StoredRows[], given.length),
    };
  }

  /** Stores one more batch of a window, unless it has no rows. */
  async append(kept: Kept, rows: AnyRdd, time: number): Promise<Kept> {
    const { place, signal, onWork } = this.tools;
    const [{ batches = [] }, version] = [kept, kept.version + 1];
    const hasFew = batches.reduce((count, { chains }) => count + chains.length, 0) < MAX_COPIES;
    const job = { place, series: this.#windowSeries, version, copyBytes: hasFew ? MAX_COPY_BYTES : 0 };
    const parts = await this.as(() => appending(rows, job).collect({ signal }));
    for (const { chain, copy } of parts) if (copy) this.#copies.set(chain!, copy);
    const count = parts.reduce((sum, part) => sum + part.rows, 0);
    onWork({ durationMs: 0, visited: 0, writtenBytes: parts.reduce((sum, { chain }) => sum + (chain?.bytes ?? 0), 0) });
    const added = { time, rows: count, chains: parts.map(({ chain }) => chain) };
    return count === 0 ? kept : { ...kept, version, batches: [...batches, added] };
  }

  /** The rows of these batches of a window, in no more partitions than the widest of them or the context has. */
  readBatches(batches: NonNullable<Kept['batches']>): AnyRdd {
    const { ctx, place } = this.tools;
    const widest = batches.reduce((most, { chains }) => Math.max(most, chains.length), ctx.defaultParallelism);
    const parts = batches.flatMap(({ chains }) =>
      chains.map((chain, at) => chain && (this.#copies.get(chain) ?? { place, log: this.#windowLog(at), ...chain })),
    );
    return parts.length === 0 ? ctx.emptyRDD() : this.#read(parts, Math.min(widest, parts.length));
  }

  /** `groupByKey`, with each task's values grouped before the shuffle. A batch's keys repeat, and this sends each once. */
  gathered<K, V>(pairs: RDD<Pair<K, V>> | undefined, partitions: number): RDD<[K, V[]]> {
    return this.as(() =>
      pairs ? gathered(pairs, partitions) : this.tools.lineage.adopt(this.tools.ctx.parallelize([], partitions)),
    );
  }

  /** Makes RDDs in the name of the user's call. */
  as<T>(work: () => T): T {
    return onBehalfOf(this.origin, work);
  }

  get #windowSeries(): string {
    return `w${this.index}`;
  }

  #windowLog(partition: number): string {
    return logOf(this.#windowSeries, partition);
  }

  #addressOf({ table }: Kept): StateAddress {
    const { series, partitions } = table!;
    const { lineage, place } = this.tools;
    if (this.anchor?.partitions !== partitions.length)
      this.anchor = { ...this.as(() => lineage.anchor(partitions.length)), partitions: partitions.length };
    return { place, series, partitions, node: this.anchor.node };
  }

  #entries<Row>(kept: Kept, rowOf: (entry: Entry) => Row): RDD<Row> {
    const address = this.#addressOf(kept);
    return scanning(this.anchor!.rdd, address, rowOf);
  }

  #read(parts: StoredRows[], partitions: number): AnyRdd {
    const { ctx, lineage } = this.tools;
    return lineage
      .adopt(ctx.parallelize(parts, partitions))
      .flatMap(readRows as never)
      .setName('state') as AnyRdd;
  }
}

const storedEntry = ({ key, value, due }: Entry): [unknown, unknown] => [key, [value, due]];

function editing<Settings, Row>(
  anchor: RDD<number>,
  rows: RDD<Row>,
  job: EditJob,
  editor: [Editor<Settings, Row>, Settings],
): RDD<EditReport> {
  return anchor.zipPartitions(rows, (own, given: Iterable<Row>) => [editPartition(job, [...own][0], editor, given)]);
}

function scanning<Row>(anchor: RDD<number>, address: StateAddress, rowOf: (entry: Entry) => Row): RDD<Row> {
  return anchor
    .mapPartitions(function* (own) {
      for (const entry of entriesIn(address, [...own][0])) yield rowOf(entry) as never;
    })
    .setName('state');
}

function appending(
  rdd: AnyRdd,
  { place, series, version, copyBytes }: { place: string; series: string; version: number; copyBytes: number },
): RDD<KeptBatch> {
  return rdd.mapPartitionsWithIndex((at, rows) => [
    keepBatch({ place, log: logOf(series, at) }, version, copyBytes, rows),
  ]);
}

function gathered<K, V>(pairs: RDD<Pair<K, V>>, partitions: number): RDD<[K, V[]]> {
  return pairs.combineByKey<K, unknown, unknown[]>(
    (value) => [value],
    (values, value) => (values.push(value), values),
    (values, more) => values.concat(more),
    partitions,
  ) as RDD<[K, V[]]>;
}
