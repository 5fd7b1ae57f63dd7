/** The SQLite file in which one thread keeps the tables that outgrew its memory. It need not survive anything. */
import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type * as Sqlite from 'node-sqlite3-wasm';
import { MillraceError } from '#plan';
import { currentTask, tempFileError } from '#runtime';

const MAX_CACHE_BYTES = 256 * 1024 * 1024;
const CACHE_SHARE = 0.2;

let current: ScratchDatabase | undefined;

export class ScratchDatabase {
  readonly #path: string;
  readonly #database: Sqlite.Database;
  /** By the table that they are for. */
  readonly #statements = new Map<string, Sqlite.Statement[]>();
  #tables = 0;

  static ofThread(): ScratchDatabase {
    return current?.isOpen ? current : (current = new ScratchDatabase());
  }

  private constructor() {
    const { Database } = createRequire(import.meta.url)('node-sqlite3-wasm') as typeof Sqlite;
    const { thread } = currentTask();
    const cacheKb = Math.ceil(Math.min(MAX_CACHE_BYTES, thread.setup.memoryBytes * CACHE_SHARE) / 1024);
    this.#path = join(thread.tempFolder(), `state-${crypto.randomUUID()}.sqlite`);
    this.#database = new Database(this.#path);
    // The transaction never ends, so a page is written only when the cache needs its room.
    this.#database.exec(`PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -${cacheKb}; BEGIN`);
  }

  get isOpen(): boolean {
    return this.#database.isOpen;
  }

  /** Gives the table's name. */
  create(definition: (table: string) => string): string {
    const table = `t${this.#tables++}`;
    this.#statements.set(table, []);
    this.use(() => this.#database.exec(definition(table)));
    return table;
  }

  prepare(table: string, sql: string): Sqlite.Statement {
    const statement = this.use(() => this.#database.prepare(sql));
    this.#statements.get(table)!.push(statement);
    return statement;
  }

  /** With no journal, a statement that fails may damage any table. So it closes them all. */
  use<T>(work: () => T): T {
    try {
      return work();
    } catch (cause) {
      if (cause instanceof MillraceError) throw cause;
      this.#close();
      throw tempFileError(this.#path, cause);
    }
  }

  /** It never throws. The file goes with its last table. */
  drop(table: string): void {
    if (this.#statements.size <= 1) return this.#close();
    try {
      for (const statement of this.#statements.get(table)!) statement.finalize();
      this.#statements.delete(table);
      this.#database.exec(`DROP TABLE ${table}`);
    } catch {
      this.#close();
    }
  }

  #close(): void {
    const statements = [...this.#statements.values()].flat();
    this.#statements.clear();
    const steps = [
      ...statements.map((statement) => () => statement.finalize()),
      () => this.#database.close(),
      () => rmSync(this.#path, { force: true }),
    ];
    for (const step of steps) {
      try {
        step();
      } catch {
        // A statement repeats its last error as it ends. What is left goes with the thread's folder.
        continue;
      }
    }
  }
}
