import { preview } from '#codec';
import { fieldsOf, invalidRow, type OutputTask, type RowWriter } from '#io';
import type { Staged, Staging, TableAddress } from '../types.js';
import { UserDatabase } from './user-database.js';
import { parameterFor } from './values.js';

/** The protocol's limit is 65,535. */
const MAX_PARAMETERS = 30_000;

/** Puts one attempt's rows in the staging table, marked as its own and numbered. */
export class StageWriter implements RowWriter<unknown, Staged> {
  readonly #database: UserDatabase;
  readonly #positions: Map<string, number>;
  readonly #used = new Set<number>();
  #rows = 0;

  constructor(
    address: TableAddress,
    private readonly staging: Staging,
    private readonly task: OutputTask,
  ) {
    this.#database = new UserDatabase(address, task.signal);
    this.#positions = new Map(staging.columns.map(({ name }, at) => [name, at]));
  }

  async write(rows: unknown[]): Promise<void> {
    const cells = rows.map((row) => this.#cellsOf(row));
    const used = [...this.#used];
    const names = ['attempt', 'position', ...used.map((at) => `c${at}`)].join(', ');
    const atOnce = Math.floor(MAX_PARAMETERS / (used.length + 1));
    for (let start = 0; start < cells.length; start += atOnce) {
      const values: unknown[] = [this.task.attemptId];
      const tuples = cells.slice(start, start + atOnce).map((row) => {
        const placeholders = used.map((at) => `,$${values.push(row[at])}`);
        return `($1,${this.#rows++}${placeholders.join('')})`;
      });
      await this.#database.query(`INSERT INTO ${this.staging.name} (${names}) VALUES ${tuples.join()}`, values);
    }
  }

  close(): Staged {
    this.#database.close();
    return { attempt: this.task.attemptId, rows: this.#rows, columns: [...this.#used] };
  }

  abort(): void {
    this.#database.close();
  }

  #cellsOf(row: unknown): unknown[] {
    const { columns, generated, target } = this.staging;
    const cells: unknown[] = [];
    for (const [name, value] of Object.entries(fieldsOf(row, 'saveToPostgres'))) {
      if (value === undefined || generated?.includes(name)) continue;
      const at = this.#positions.get(name);
      if (at === undefined) {
        const known = [...this.#positions.keys()].join(', ');
        throw invalidRow(`${target} has no column ${preview(name)} that can be written. It has ${known}.`, row);
      }
      this.#used.add(at);
      cells[at] = parameterFor(columns[at], value);
    }
    return cells;
  }
}
