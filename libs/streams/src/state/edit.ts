/**
 * One batch's work on one partition of state. The operator reads the state as the last batch left it, and its changes go to
 * the log. After them comes the next slice of a _snapshot_, which is spread over batches: each repeats about as much of the
 * state as it made obsolete. Once a snapshot has passed every entry, the pieces from before it are spent.
 */
import { currentTask } from '#runtime';
import { type Chain, LogWriter } from './log.js';
import { ResidentTable, type Version } from './resident-table.js';
import { RowKeeper, type StoredRows } from './rows.js';
import { type Change, type Entry, firstNot, type Table } from './table.js';

/** What a piece costs whatever it holds. It makes a snapshot end even if entries are only added. */
const PIECE_COST = 512;

export interface PartitionState extends Version {
  nextSeq: number;
  /** The one that is under way. It has passed the entries up to `seq`, and ends before `end`. It is `ahead` by some bytes. */
  snapshot?: Omit<Chain, 'head'> & { seq: number; end: number; ahead: number };
}

export const NO_STATE: PartitionState = { first: '', head: '', bytes: 0, entries: 0, nextSeq: 1 };

/** All the partitions of one operator's state. */
export interface StateAddress {
  place: string;
  /** What the names of its logs start with. */
  series: string;
  /** The node under which threads keep its tables. */
  node: number;
  partitions: PartitionState[];
}

export interface EditJob extends StateAddress {
  version: number;
  output: { inlineBytes: number; mayStore: boolean };
}

export interface EditReport {
  state: PartitionState;
  /** Absent if there were too many to return, and they were not to be stored. */
  rows?: StoredRows;
  emitted: number;
  nextDue: number;
  visited: number;
  writtenBytes: number;
  durationMs: number;
}

/** An operator's part. It changes an entry at most once. It may give a time at which it is due, besides its entries' own. */
export type Editor<Settings, Row> = (settings: Settings, state: Edit, rows: Iterable<Row>) => number | void;

export const logOf = (series: string, partition: number): string => `${series}-${partition}`;

export function editPartition<Settings, Row>(
  job: EditJob,
  partition: number,
  [editor, settings]: [Editor<Settings, Row>, Settings],
  rows: Iterable<Row>,
): EditReport {
  const edit = new Edit(job, partition);
  return edit.finish(editor(settings, edit, rows) ?? Infinity);
}

/** Every entry, in order. Whoever hands one to a user's function copies it first. */
export function entriesIn({ place, series, node, partitions }: StateAddress, partition: number): Iterable<Entry> {
  return ResidentTable.of(node, partition).scan({ place, log: logOf(series, partition) }, partitions[partition]);
}

export class Edit {
  readonly #began = performance.now();
  readonly #before: PartitionState;
  readonly #table: Table;
  readonly #log: LogWriter;
  readonly #output: RowKeeper;
  /** The `seq` of each entry that was replaced or removed. */
  readonly #changed: number[] = [];
  #obsoleteBytes = 0;
  #entries: number;
  #nextSeq: number;
  #nextDue = Infinity;
  #visited = 0;

  constructor({ place, series, node, partitions, version, output }: EditJob, partition: number) {
    const [resident, log] = [ResidentTable.of(node, partition), logOf(series, partition)];
    const before = (this.#before = partitions[partition]);
    this.#table = resident.at({ place, log }, before);
    this.#log = new LogWriter({ place, log }, version, before.head, (piece) =>
      resident.noteWritten(piece, this.#log.chain!.head),
    );
    this.#output = new RowKeeper({ place, log: `${log}-out` }, version, output);
    [this.#entries, this.#nextSeq] = [before.entries, before.nextSeq];
  }

  entriesOf(key: unknown): Entry[] {
    const entries = this.#table.entriesOf(key);
    this.#visited += entries.length;
    return entries;
  }

  all(): Iterable<Entry> {
    return this.#counted(this.#table.after(0));
  }

  dueBy(time: number): Iterable<Entry> {
    return this.#counted(this.#table.dueBy(time));
  }

  /** Replaces `entry`, or adds one if there is none. Nothing may change `value` afterwards. */
  put(entry: Entry | undefined, key: unknown, value: unknown, due = Infinity): void {
    if (entry) this.#supersede(entry);
    else this.#entries++;
    this.#nextDue = Math.min(this.#nextDue, due);
    this.#log.push([entry?.seq ?? this.#nextSeq++, entry ? entry.key : key, due, value] satisfies Change);
  }

  remove(entry: Entry | undefined): void {
    if (!entry) return;
    this.#supersede(entry);
    this.#entries--;
    this.#log.push([-entry.seq, entry.key, Infinity, null] satisfies Change);
  }

  emit(row: unknown): void {
    this.#output.push(row);
  }

  finish(due: number): EditReport {
    const changed = Float64Array.from(this.#changed).sort();
    const isUnchanged = (seq: number): boolean => changed[firstNot(changed.length, (at) => changed[at] < seq)] !== seq;
    const hasNews = changed.length > 0 || this.#nextSeq > this.#before.nextSeq;
    const state = hasNews ? this.#writeRest(isUnchanged) : this.#before;
    const rows = this.#output.finish();
    return {
      ...{ state, rows, emitted: this.#output.count, visited: this.#visited },
      nextDue: Math.min(due, this.#nextDue, this.#table.firstDue(isUnchanged)),
      writtenBytes: this.#log.chain?.bytes ?? 0,
      durationMs: performance.now() - this.#began,
    };
  }

  #writeRest(isUnchanged: (seq: number) => boolean): PartitionState {
    const before = this.#before;
    const { snapshot: begun } = before;
    const end = begun?.end ?? before.nextSeq;
    let [seq, ahead, isWhole] = [begun?.seq ?? 0, (begun?.ahead ?? 0) - this.#obsoleteBytes - PIECE_COST, true];
    this.#log.startRepeating();
    for (const entry of this.#table.after(seq)) {
      if (entry.seq >= end) break;
      if (isUnchanged(entry.seq)) {
        if (!(isWhole = ahead < 0)) break;
        this.#log.push([entry.seq, entry.key, entry.due, entry.value] satisfies Change);
        ahead += entry.bytes;
      }
      seq = entry.seq;
    }
    this.#log.flush();
    const { first, head, bytes } = this.#log.chain!;
    const snapshot = { first: begun?.first ?? first, bytes: (begun?.bytes ?? 0) + bytes };
    const state = { head, entries: this.#entries, nextSeq: this.#nextSeq };
    if (isWhole) return { ...state, ...snapshot };
    return { ...state, first: before.first, bytes: before.bytes + bytes, snapshot: { ...snapshot, seq, end, ahead } };
  }

  #supersede({ seq, bytes }: Entry): void {
    this.#changed.push(seq);
    this.#obsoleteBytes += bytes;
  }

  *#counted(entries: Iterable<Entry>): Generator<Entry> {
    const task = currentTask();
    for (const entry of entries) {
      if (++this.#visited % 4096 === 0) task.throwIfAborted();
      yield entry;
    }
  }
}
