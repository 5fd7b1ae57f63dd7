import { preview } from '#codec';
import { type Fields, fieldsOf, invalidRow, rowJson } from '#io';
import { isWellFormed, MAX_KEY_BYTES, parseColumn } from './names.js';
import { type Cell, columnBytes, encodeCells } from './wire/cells.js';

const MAX_FAMILY_BYTES = 127;
const MAX_KEPT_COLUMNS = 4096;

export interface Put {
  key: Buffer;
  cells: Buffer;
  cellCount: number;
}

/** Makes puts of rows. A put shares no memory with its row. */
export class PutEncoder {
  readonly #columns = new Map<string, Buffer>();

  constructor(private readonly family?: string) {}

  /** Nothing for a row with no values. */
  encode(value: unknown): Put | undefined {
    const row = fieldsOf(value, 'saveToHBase');
    const key = keyOf(row);
    const cells: Cell[] = [];
    for (const name of Object.keys(row)) {
      if (name === 'key') continue;
      const [column, data] = [this.#columns.get(name) ?? this.#learn(name, row), row[name]];
      if (data === null || data === undefined) continue;
      const value = dataOf(data, name, row);
      cells.push({ column, value, valueBytes: Buffer.byteLength(value) });
    }
    return cells.length > 0 ? { key, cells: encodeCells(key, cells), cellCount: cells.length } : undefined;
  }

  #learn(name: string, row: Fields): Buffer {
    const { family, qualifier } = parseColumn(this.family && !name.includes(':') ? `${this.family}:${name}` : name);
    if (!qualifier || family.length === 0 || family.length > MAX_FAMILY_BYTES || !isWellFormed(name))
      throw invalidRow(
        `saveToHBase needs columns named 'family:qualifier', and ${preview(name)} is not. Rename it, or pass { family }.`,
        row,
      );
    if (this.#columns.size === MAX_KEPT_COLUMNS) this.#columns.clear();
    const column = columnBytes(family, qualifier);
    this.#columns.set(name, column);
    return column;
  }
}

function keyOf(row: Fields): Buffer {
  const { key } = row;
  if (!(key instanceof Uint8Array || typeof key === 'string' || typeof key === 'bigint' || Number.isFinite(key)))
    throw invalidRow('saveToHBase needs a { key } in each row: a string, a Buffer or a number.', row);
  const bytes = Buffer.from(dataOf(key, 'key', row));
  if (bytes.length > 0 && bytes.length <= MAX_KEY_BYTES) return bytes;
  throw invalidRow(`A key in HBase has 1 to ${MAX_KEY_BYTES} bytes, and this one has ${bytes.length}.`, row);
}

function dataOf(data: unknown, name: string, row: Fields): string | Uint8Array {
  if (typeof data === 'string') {
    if (isWellFormed(data)) return data;
    throw invalidRow(
      `${preview(name)} has half of a surrogate pair, which UTF-8 cannot hold. Mend it, or save a Buffer.`,
      row,
    );
  }
  if (data instanceof Uint8Array) return data;
  if (typeof data === 'number') return String(data);
  const json = rowJson(data);
  // What JSON has as a string, such as a Date, goes without its quotes.
  return json.startsWith('"') ? dataOf(JSON.parse(json), name, row) : json;
}
