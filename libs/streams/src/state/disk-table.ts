import type { Statement } from 'node-sqlite3-wasm';
import { decodeValue, encodeValue, keysEqual } from '#codec';
import { ScratchDatabase } from './scratch-database.js';
import { type Change, type Entry, hashOf, type Table } from './table.js';

const PAGE_ROWS = 256;
/** An entry's place in the table and its indexes. */
const ENTRY_BYTES = 30;

interface Stored {
  seq: number;
  due: number | null;
  pair: Uint8Array;
}

function entryOf({ seq, due, pair }: Stored): Entry {
  const [key, value] = decodeValue(pair) as unknown[];
  return { seq, key, due: due ?? Infinity, value, bytes: ENTRY_BYTES + pair.length };
}

const definitionOf = (table: string): string => `
  CREATE TABLE ${table} (seq INTEGER PRIMARY KEY, hash INTEGER NOT NULL, due REAL, pair BLOB NOT NULL);
  CREATE INDEX ${table}_hash ON ${table} (hash);
  CREATE INDEX ${table}_due ON ${table} (due) WHERE due IS NOT NULL`;

const statementsOf = (table: string) =>
  ({
    put: `INSERT INTO ${table} VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET due = excluded.due, pair = excluded.pair`,
    remove: `DELETE FROM ${table} WHERE seq = ?`,
    byHash: `SELECT seq, due, pair FROM ${table} WHERE hash = ? ORDER BY seq`,
    bySeq: `SELECT seq, due, pair FROM ${table} WHERE seq = ?`,
    after: `SELECT seq, due, pair FROM ${table} WHERE seq > ? ORDER BY seq LIMIT ?`,
    dueAt: `SELECT seq, due FROM ${table} WHERE due = ? AND seq > ? ORDER BY seq LIMIT ${PAGE_ROWS}`,
    dueAfter: `SELECT seq, due FROM ${table} WHERE due > ? ORDER BY due, seq LIMIT ${PAGE_ROWS}`,
  }) as const;

type Query = keyof ReturnType<typeof statementsOf>;

/** No statement stays open between calls, so that scans can nest. */
export class DiskTable implements Table {
  readonly memoryBytes = 0;
  readonly #database = ScratchDatabase.ofThread();
  readonly #name = this.#database.create(definitionOf);
  readonly #statements = Object.fromEntries(
    Object.entries(statementsOf(this.#name)).map(([name, sql]) => [name, this.#database.prepare(this.#name, sql)]),
  ) as Record<Query, Statement>;

  get isIntact(): boolean {
    return this.#database.isOpen;
  }

  apply(changes: Change[]): void {
    const { put, remove } = this.#statements;
    this.#database.use(() => {
      for (const [seq, key, due, value] of changes) {
        if (seq < 0) remove.run([-seq]);
        else put.run([seq, hashOf(key), due < Infinity ? due : null, encodeValue([key, value])]);
      }
    });
  }

  entriesOf(key: unknown): Entry[] {
    return this.#select('byHash', hashOf(key))
      .map(entryOf)
      .filter((entry) => keysEqual(entry.key, key));
  }

  /** Pages start small, and stay so where entries are large. */
  *after(seq: number): Generator<Entry> {
    for (let count = 8, page; (page = this.#select('after', seq, count)).length > 0; seq = page.at(-1)!.seq) {
      for (const stored of page) yield entryOf(stored);
      if (page.reduce((bytes, { pair }) => bytes + pair.length, 0) < 2 ** 20) count = Math.min(2 * count, PAGE_ROWS);
    }
  }

  *dueBy(time: number): Generator<Entry> {
    const seqs: number[] = [];
    for (const { seq, due } of this.#timers()) {
      if (due! > time) break;
      seqs.push(seq);
    }
    for (const seq of Float64Array.from(seqs).sort()) yield entryOf(this.#select('bySeq', seq)[0]);
  }

  firstDue(counts: (seq: number) => boolean): number {
    for (const { seq, due } of this.#timers()) if (counts(seq)) return due!;
    return Infinity;
  }

  dispose(): void {
    if (this.isIntact) this.#database.drop(this.#name);
  }

  *#timers(): Generator<Omit<Stored, 'pair'>> {
    for (let page = this.#select('dueAfter', -Number.MAX_VALUE); page.length > 0;) {
      yield* page;
      const { due, seq } = page.at(-1)!;
      page = this.#select('dueAt', due!, seq);
      if (page.length === 0) page = this.#select('dueAfter', due!);
    }
  }

  #select(query: Query, ...values: number[]): Stored[] {
    return this.#database.use(() => this.#statements[query].all(values)) as unknown as Stored[];
  }
}
