import { isUtf8 } from 'node:buffer';
import { preview } from '#codec';
import { MillraceError } from '#plan';
import type { HBaseRow } from './index.js';
import { columnName, nameOfBytes } from './names.js';
import { areEqual, CellCursor } from './wire/cells.js';

const MAX_KEPT_COLUMNS = 4096;

interface Column {
  bytes: Buffer;
  name: `${string}:${string}`;
  isWanted: boolean;
  /** The column that came after it last time, which most likely does again. */
  next?: Column;
}

/** Makes rows of cells. With `fields`, they have those alone. */
export class RowDecoder {
  readonly #columns = new Map<string, Column>();
  readonly #fields: Set<string> | undefined;
  #last: Column | undefined;

  constructor(
    private readonly options: { table: string; buffers?: boolean },
    fields?: readonly string[],
  ) {
    this.#fields = fields && new Set(fields);
  }

  decode(block: Buffer): Partial<HBaseRow<string | Buffer>>[] {
    const wantsKey = this.#fields?.has('key') ?? true;
    const rows: Partial<HBaseRow<string | Buffer>>[] = [];
    let row = rows[0];
    for (const cell = new CellCursor(block); cell.next();) {
      if (cell.startsRow)
        rows.push((row = wantsKey ? { key: this.#data(cell, cell.keyStart, cell.keyEnd, 'key') } : {}));
      const { name, isWanted } = this.#columnOf(cell);
      // Every name has a colon, so none is `key` or `__proto__`.
      if (isWanted) row[name] = this.#data(cell, cell.valueStart, cell.end, name);
    }
    return rows;
  }

  #columnOf(cell: CellCursor): Column {
    const { block, keyEnd, columnEnd } = cell;
    const likely = this.#last?.next;
    if (likely && areEqual(likely.bytes, 0, likely.bytes.length, block, keyEnd, columnEnd))
      return (this.#last = likely);
    const id = block.toString('latin1', keyEnd, columnEnd);
    let column = this.#columns.get(id);
    if (!column) {
      if (this.#columns.size === MAX_KEPT_COLUMNS) this.#columns.clear();
      const name = columnName(cell.family, cell.qualifier) as Column['name'];
      column = { bytes: Buffer.from(id, 'latin1'), name, isWanted: this.#fields?.has(name) ?? true, next: undefined };
      this.#columns.set(id, column);
    }
    if (this.#last) this.#last.next = column;
    return (this.#last = column);
  }

  #data(cell: CellCursor, start: number, end: number, field: string): string | Buffer {
    // A view would keep the whole answer in memory.
    if (this.options.buffers) return Buffer.from(cell.block.subarray(start, end));
    const text = cell.block.toString(undefined, start, end);
    if (!text.includes('\uFFFD') || isUtf8(cell.block.subarray(start, end))) return text;
    throw new MillraceError(
      'MILLRACE_BAD_RECORD',
      `In the HBase table ${this.options.table}, the ${field === 'key' ? field : `column ${preview(field)}`} of the row ` +
        `'${nameOfBytes(cell.key.subarray(0, 100))}' is not UTF-8. Pass { buffers: true }.`,
    );
  }
}
