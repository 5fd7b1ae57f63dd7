import { estimateSize, keysEqual } from '#codec';
import { DueHeap } from './due-heap.js';
import { type Change, type Entry, firstNot, hashOf, type Table } from './table.js';

/** A cell, its place in the map, and its place in the order. */
const CELL_BYTES = 140;

interface Cell extends Entry {
  due: number;
  value: unknown;
  /** 0 once it has been removed. */
  bytes: number;
  /** Another with the same hash. */
  next: Cell | undefined;
}

const bySeq = (a: Entry, b: Entry): number => a.seq - b.seq;

export class MemoryTable implements Table {
  readonly isIntact = true;
  memoryBytes = 0;
  size = 0;
  readonly #byHash = new Map<number, Cell>();
  readonly #timers = new DueHeap<Cell>();
  /** With those that were removed, until they are half. */
  #order: Cell[] = [];
  #isSorted = true;

  apply(changes: Change[]): void {
    for (const [seq, key, due, value] of changes) {
      const hash = hashOf(key);
      const first = this.#byHash.get(hash);
      let cell = first;
      let before: Cell | undefined;
      for (; cell && cell.seq !== Math.abs(seq); cell = cell.next) before = cell;
      if (seq > 0) {
        if (!cell) this.#add(hash, (cell = { seq, key, due: Infinity, value, bytes: 0, next: first }));
        this.#set(cell, due, value, CELL_BYTES + estimateSize(key) + estimateSize(value));
      } else if (cell) {
        if (before) before.next = cell.next;
        else if (cell.next) this.#byHash.set(hash, cell.next);
        else this.#byHash.delete(hash);
        this.#set(cell, Infinity, undefined, 0);
        cell.next = undefined;
        this.size--;
      }
    }
    this.#timers.trim();
    if (this.#order.length > 2 * this.size) this.#order = this.#order.filter(({ bytes }) => bytes > 0);
  }

  entriesOf(key: unknown): Entry[] {
    const found: Entry[] = [];
    for (let cell = this.#byHash.get(hashOf(key)); cell; cell = cell.next)
      if (keysEqual(cell.key, key)) found.push(cell);
    return found.length > 1 ? found.sort(bySeq) : found;
  }

  *after(seq: number): Generator<Entry> {
    const order = this.#isSorted ? this.#order : this.#order.sort(bySeq);
    this.#isSorted = true;
    for (let at = firstNot(order.length, (it) => order[it].seq <= seq); at < order.length; at++)
      if (order[at].bytes > 0) yield order[at];
  }

  dueBy(time: number): Entry[] {
    return [...this.#timers.dueBy(time)].sort(bySeq);
  }

  firstDue(counts: (seq: number) => boolean): number {
    return this.#timers.first(({ seq }) => counts(seq));
  }

  dispose(): void {}

  #add(hash: number, cell: Cell): void {
    this.#byHash.set(hash, cell);
    this.#isSorted &&= cell.seq > (this.#order.at(-1)?.seq ?? 0);
    this.#order.push(cell);
    this.size++;
  }

  #set(cell: Cell, due: number, value: unknown, bytes: number): void {
    const was = cell.due;
    this.memoryBytes += bytes - cell.bytes;
    cell.due = due;
    cell.value = value;
    cell.bytes = bytes;
    if (due === was) return;
    if (was < Infinity) this.#timers.noteStale();
    if (due < Infinity) this.#timers.push(cell);
  }
}
