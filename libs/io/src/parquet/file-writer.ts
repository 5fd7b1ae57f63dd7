/** Writes one file. Values are encoded here, and the library does the pages' headers and the footer. */
import type { RowGroup } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { estimateSize, showPath } from '#codec';
import type { FileNotes, FileWriter, RowWriter } from '../formats.js';
import { columnsOfRegular, fieldOf, type FieldsMet, fieldsOf, invalidRow } from '../records.js';
import { type Packing, writeChunk } from './chunk-writer.js';
import { checkNoExtra, ColumnWriter, Misfit, type Writing } from './column-writer.js';
import type { ParquetSchema } from './schema.js';
import { fieldBeside, isBeside } from './verbatim.js';

const GROUP_BYTES = 64 * 1024 * 1024;
const MAGIC = Buffer.from('PAR1');

export interface Layout extends Packing, Omit<Writing, 'names'> {
  schema: ParquetSchema;
  notes?: FileNotes['entries'];
  rowGroupSize: number;
}

export class ParquetFileWriter implements RowWriter<unknown, FieldsMet> {
  readonly #out = new ByteWriter();
  readonly #columns: ColumnWriter[];
  readonly #groups: RowGroup[] = [];
  readonly #names: Writing['names'] = new Map();
  #rows = 0;
  #bytes = 0;

  constructor(
    private readonly file: FileWriter,
    private readonly layout: Layout,
  ) {
    const writing = { ...layout, names: this.#names };
    this.#columns = Object.entries(layout.schema).map(([name, type]) => new ColumnWriter(name, type, writing));
    this.#out.appendBytes(MAGIC);
  }

  write(rows: unknown[]): void {
    if (rows.length === 0) return;
    const rowBytes = estimateSize(rows[0]);
    const values = this.#valuesOf(rows);
    for (let from = 0; from < rows.length;) {
      const room = Math.min(this.layout.rowGroupSize - this.#rows, Math.ceil((GROUP_BYTES - this.#bytes) / rowBytes));
      const to = Math.min(rows.length, from + room);
      for (const column of this.#columns) {
        const refusal = column.add(values.get(column.name) ?? [], values.get(fieldBeside(column.name)), from, to);
        if (refusal) throw refused(refusal[1], rows[refusal[0]]);
      }
      this.#rows += to - from;
      this.#bytes += (to - from) * rowBytes;
      if (to - from === room) this.#flush();
      from = to;
    }
  }

  close(): FieldsMet {
    if (this.#rows > 0) this.#flush();
    writeMetadata(this.#out, {
      version: 2,
      created_by: 'hyparquet',
      schema: [
        { name: 'root', num_children: this.#columns.length },
        ...this.#columns.flatMap(({ elements }) => elements),
      ],
      num_rows: this.#groups.reduce((sum, { num_rows }) => sum + num_rows, 0n),
      row_groups: this.#groups,
      key_value_metadata: this.layout.notes,
      metadata_length: 0,
    });
    this.#out.appendBytes(MAGIC);
    this.#drain();
    return [...this.#names];
  }

  /** The values of each field that some row has. */
  #valuesOf(rows: unknown[]): Map<string, unknown[]> {
    const { schema, dropsExtra } = this.layout;
    const isWritten = (name: string): boolean => Object.hasOwn(schema, name) || isBeside(name);
    let names = Object.keys(fieldsOf(rows[0], 'saveAsParquet'));
    let columns = dropsExtra || names.every(isWritten) ? columnsOfRegular(rows, names) : undefined;
    if (!columns) {
      const objects = rows.map((row) => fieldsOf(row, 'saveAsParquet'));
      const all = new Set<string>();
      for (const row of objects) for (const name of Object.keys(row)) all.add(name);
      names = [...all].filter(isWritten);
      if (!dropsExtra && names.length < all.size) refuseExtra(objects, names);
      columns = names.map((name) => objects.map((row) => fieldOf(row, name)));
    }
    const values = new Map(names.map((name, at) => [name, columns[at]]));
    if (dropsExtra)
      for (const { name } of this.#columns) this.#names.set(name, this.#names.get(name) || values.has(name));
    return values;
  }

  #flush(): void {
    const start = this.#out.offset;
    const leaves = this.#columns.flatMap((column) => column.leaves);
    const chunks = leaves.map((leaf) => writeChunk(this.#out, leaf, this.layout));
    for (const leaf of leaves) leaf.clear();
    this.#groups.push({
      columns: chunks,
      num_rows: BigInt(this.#rows),
      total_byte_size: chunks.reduce((sum, { meta_data }) => sum + meta_data!.total_uncompressed_size, 0n),
      total_compressed_size: BigInt(this.#out.offset - start),
    });
    this.#rows = this.#bytes = 0;
    this.#drain();
  }

  #drain(): void {
    this.file.write(this.#out.getBytes());
    this.#out.index = 0;
  }
}

function refuseExtra(rows: Record<string, unknown>[], names: string[]): void {
  const known = Object.fromEntries(names.map((name) => [name, true]));
  for (const row of rows) {
    try {
      checkNoExtra(row, known);
    } catch (error) {
      throw error instanceof Misfit ? refused(error, row) : error;
    }
  }
}

function refused({ path, problem }: Misfit, row: unknown): Error {
  return invalidRow(`${showPath(path)} ${problem}. Convert it, or give every column's type in { schema }.`, row);
}
