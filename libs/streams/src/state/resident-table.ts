import { stateIsGone } from '#plan';
import { currentTask, type Resident, RESIDENT_SHARE } from '#runtime';
import { DiskTable } from './disk-table.js';
import { batchesIn, type Chain, linksOf, type LogAddress, piecesOf } from './log.js';
import { MemoryTable } from './memory-table.js';
import type { Change, Entry, Table } from './table.js';

/** Half of what a Map can hold. */
const MAX_IN_MEMORY = 2 ** 23;
const MAX_PENDING_BYTES = 4 * 1024 * 1024;
/** No piece has this id. */
const TOO_LARGE = '?';
const MOVED_AT_ONCE = 1024;

/** Where one partition's state is, as of one batch. */
export interface Version extends Chain {
  entries: number;
}

/** Keeps a partition's table on a thread, and brings it to any version: from its own last pieces if it can, or else from the store. */
export class ResidentTable implements Resident {
  #table: Table = new MemoryTable();
  /** The last piece that the table has taken in. Absent while it is between two. */
  #head: string | undefined = '';
  /** What the last task here wrote, which the next batch is likely to start from. */
  #pending?: { head: string; pieces: Uint8Array[]; bytes: number };
  #sizeWhenSpilled = 0;

  /** `node` lives as long as the operator's query does. */
  static of(node: number, partition: number): ResidentTable {
    const { thread, spec } = currentTask();
    return thread.residents.get([spec.context, node, partition], () => new ResidentTable());
  }

  get memoryBytes(): number {
    return this.#table.memoryBytes + (this.#pending?.bytes ?? 0);
  }

  at(address: LogAddress, version: Version): Table {
    const [was, pending] = [this.#table.isIntact ? this.#head : undefined, this.#pending];
    [this.#head, this.#pending] = [undefined, undefined];
    if (was !== version.head) {
      const missed =
        was !== undefined && pending?.head === version.head ? pending.pieces : since(was, address, version);
      if (!missed) this.#replace(new MemoryTable());
      const all = (): Iterable<Uint8Array> =>
        version.head ? piecesOf(address, linksOf(address, version.first, version.head)) : [];
      for (const piece of missed ?? all())
        for (const changes of batchesIn<Change>(piece, missed !== undefined)) this.#apply(changes);
      if (4 * version.entries < this.#sizeWhenSpilled) this.#moveTo(new MemoryTable());
    }
    this.#head = version.head;
    return this.#table;
  }

  /** It fails, and does not mix two versions, if the table moves on meanwhile. */
  *scan(address: LogAddress, version: Version): Generator<Entry> {
    for (const entry of this.at(address, version).after(0)) {
      if (this.#head !== version.head) throw stateIsGone();
      yield entry;
    }
  }

  /** Call it with each piece that follows the table's version. */
  noteWritten(piece: Uint8Array, head: string): void {
    const { pieces = [], bytes = 0 } = this.#pending ?? {};
    const fits = this.#pending?.head !== TOO_LARGE && bytes + piece.length <= MAX_PENDING_BYTES;
    this.#pending = fits
      ? { head, pieces: [...pieces, piece], bytes: bytes + piece.length }
      : { head: TOO_LARGE, pieces: [], bytes: 0 };
  }

  dispose(): void {
    this.#table.dispose();
  }

  #apply(changes: Change[]): void {
    const [table, { thread }] = [this.#table, currentTask()];
    table.apply(changes);
    if (!(table instanceof MemoryTable)) return;
    if (table.size < MAX_IN_MEMORY && thread.residents.memoryBytes <= thread.setup.memoryBytes * RESIDENT_SHARE) return;
    this.#moveTo(new DiskTable());
    this.#sizeWhenSpilled = table.size;
  }

  #moveTo(target: Table): void {
    const [source, changes] = [this.#table, [] as Change[]];
    [this.#table, this.#sizeWhenSpilled] = [target, 0];
    try {
      for (const { seq, key, due, value } of source.after(0))
        if (changes.push([seq, key, due, value]) === MOVED_AT_ONCE) this.#apply(changes.splice(0));
      this.#apply(changes);
    } finally {
      source.dispose();
    }
  }

  #replace(table: Table): void {
    this.#table.dispose();
    [this.#table, this.#sizeWhenSpilled] = [table, 0];
  }
}

/** The pieces after `head`, if that is in the version's chain. */
function since(head: string | undefined, address: LogAddress, version: Version): Iterable<Uint8Array> | undefined {
  const links = head && head >= version.first ? linksOf(address, head, version.head) : undefined;
  return links && piecesOf(address, links.slice(1));
}
