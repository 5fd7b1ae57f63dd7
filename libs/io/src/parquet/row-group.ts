/** Reads a row group, a batch at a time. It is loaded when first used, and the library with it. */
import { isUtf8 } from 'node:buffer';
import { setImmediate } from 'node:timers/promises';
import type { ColumnMetaData, RowGroup } from 'hyparquet';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { type Condition, holds, preview, recordMaker } from '#codec';
import type { FileReader, InputTask, Needs } from '../formats.js';
import { badFile } from '../fs/errors.js';
import { BATCH_ROWS, type Column, type Decoder } from './column.js';
import type { LeafField } from './fields.js';
import { type Footer, footerOf } from './footer.js';
import { GeneralColumn } from './general-column.js';
import { LeafCursor } from './leaf-cursor.js';
import type { Reading } from './leaf-values.js';
import { decompressors, Pages } from './pages.js';
import type { ParquetOptions, ParquetSplit, TimeOptions } from './parquet-input.js';
import { unreadable, unsupported } from './problems.js';
import { ScalarColumn } from './scalar-column.js';
import { type Scalar, scalarOf } from './scalars.js';
import { mayMeet } from './statistics.js';
import { roundingOf, type Table, tableOf } from './table.js';
import { fieldBeside } from './verbatim.js';

/** Native codecs free their buffers only between turns of the event loop. */
const ROWS_BETWEEN_TURNS = 256 * 1024;

/** A field of the rows, and the column that it is read from. */
interface Wanted {
  field: string;
  name: string;
  reading: Reading;
}

export class RowGroupReader {
  readonly #index: number;
  readonly #group: RowGroup;
  readonly #table: Table;
  /** The columns that rows have, in the table's order. */
  readonly #names: string[];
  readonly #reading: Reading;
  readonly #file: FileReader;
  readonly #footer: Footer;

  constructor(
    split: ParquetSplit,
    private readonly task: InputTask,
    { columns, longs, times }: ParquetOptions & TimeOptions,
  ) {
    const { path, rowStart } = split;
    const footer = (this.#footer = footerOf((this.#file = task.open(split))));
    const table = (this.#table = split.table ?? tableOf([{ path, ...footer.description }]));
    const names = [...table.columns.keys()];
    const missing = columns?.find((name) => !table.columns.has(name));
    if (missing !== undefined)
      throw badFile(
        `${path} has no column ${preview(missing)}, and nor has any file that is read with it. ` +
          `It has ${names.join(', ')}. Is that name in { columns } a typo?`,
      );
    this.#names = names.filter((name) => columns?.includes(name) ?? true);
    this.#index = footer.groupAt(rowStart);
    this.#group = footer.metadata.row_groups[this.#index];
    const hasEndlessNanos = footer.metadata.created_by?.startsWith('DuckDB');
    this.#reading = { path, longs, times, hasEndlessNanos, textOf: (bytes) => textOf(bytes, path, task) };
  }

  rulesOut(conditions: readonly Condition[]): boolean {
    return conditions.some((condition) =>
      condition.every((comparison) => {
        const name = comparison.field;
        if (!this.#names.includes(name) || this.#table.conflicts.has(name)) return false;
        if (!this.#footer.columns.has(name)) return !holds(null, comparison);
        const found = this.#scalarOf(name, this.#reading);
        const bounds = found && this.#footer.bounds[this.#index][found.leaf.chunk];
        if (!bounds) return false;
        const { element } = found.leaf.path.at(-1)!;
        return !mayMeet({ element, scalar: found.scalar, rows: this.#group.num_rows, bounds }, comparison);
      }),
    );
  }

  async *batches({ fields, conditions }: Needs): AsyncGenerator<unknown[]> {
    const { verbatim, checked } = this.task.copying ?? {};
    if (checked) return this.#check(checked);
    const [usual, copied] = [this.#reading, { ...this.#reading, form: 'verbatim' } as const];
    const wanted = this.#names.flatMap((name): Wanted[] => {
      if (fields && !fields.includes(name)) return [];
      const [own, beside] = [{ field: name, name, reading: usual }, verbatim?.get(name)];
      if (beside !== undefined) return [own, { field: fieldBeside(beside), name, reading: copied }];
      return [verbatim?.has(name) ? { ...own, reading: copied } : own];
    });
    yield* this.#batchesOf(wanted, conditions);
  }

  async #check(names: string[]): Promise<void> {
    for (const name of this.#names.filter((one) => names.includes(one))) {
      let isRounded = false;
      const reading = { ...this.#reading, onRounding: (): void => void (isRounded = true) };
      const batches = this.#batchesOf([{ field: name, name, reading }], []);
      while (!isRounded && !(await batches.next()).done);
      if (isRounded) this.task.warn(roundingOf(name));
    }
  }

  async *#batchesOf(wanted: Wanted[], conditions: readonly Condition[]): AsyncGenerator<unknown[]> {
    const inColumn = <T>(at: number, work: () => T): T => {
      try {
        return work();
      } catch (error) {
        throw unreadable(this.#reading.path, error, wanted[at].name);
      }
    };
    const columns = wanted.map((one, at) => inColumn(at, () => this.#columnOf(one, conditions)));
    const maker = recordMaker(wanted.map(({ field }) => field));
    const rows = new Int32Array(BATCH_ROWS);
    for (let left = Number(this.#group.num_rows), sinceTurn = 0; left > 0;) {
      const ready = columns.map((column, at) => inColumn(at, () => column.ready()));
      const length = ready.reduce((least, next) => Math.min(least, next), Math.min(left, BATCH_ROWS));
      for (let row = 0; row < length; row++) rows[row] = row;
      const count = columns.reduce((kept, column) => column.choose?.(rows, kept) ?? kept, length);
      yield maker.all(
        columns.map((column, at) => inColumn(at, () => column.take(length, rows, count))),
        count,
      );
      left -= length;
      if ((sinceTurn += length) >= ROWS_BETWEEN_TURNS) sinceTurn = await setImmediate(0);
    }
  }

  #scalarOf(name: string, reading: Reading): { leaf: LeafField; scalar: Scalar } | undefined {
    const leaf = this.#footer.columns.get(name);
    const scalar = leaf?.kind === 'leaf' && scalarOf(leaf, this.#table.columns.get(name)!, reading);
    return scalar ? { leaf, scalar } : undefined;
  }

  #columnOf({ name, reading }: Wanted, conditions: readonly Condition[]): Column {
    const conflict = this.#table.conflicts.get(name);
    if (conflict) throw badFile(conflict);
    const field = this.#footer.columns.get(name);
    if (field?.leaves.some(({ path }) => isUnknown(path.at(-1)!.element)))
      this.task.warn(
        `The column ${preview(name)} is of a type that Millrace does not know. It is read as it is stored.`,
      );
    const found = this.#scalarOf(name, reading);
    if (found) {
      const own = conditions.filter((condition) => condition.every(({ field }) => field === name));
      return new ScalarColumn(...this.#open(found.leaf), found.scalar, own);
    }
    const open = (leaf: LeafField): LeafCursor => new LeafCursor(...this.#open(leaf), leaf.level);
    return new GeneralColumn(field, this.#table.columns.get(name)!, reading, open);
  }

  #open({ chunk, path: schemaPath }: LeafField): [Pages, Decoder] {
    const stored = this.#group.columns[chunk];
    if (!stored) throw new Error('it has no values');
    if (stored.file_path) throw unsupported('is kept in another file');
    if (stored.crypto_metadata || !stored.meta_data) throw unsupported('is encrypted');
    const { path_in_schema: pathInSchema, type, codec }: ColumnMetaData = stored.meta_data;
    const { element } = schemaPath.at(-1)!;
    if (pathInSchema.at(-1) !== element.name || type !== element.type) throw new Error('its values are of another');
    const compressors = decompressors(this.#reading.path);
    if (codec !== 'UNCOMPRESSED' && !compressors[codec])
      throw unsupported(`is compressed with ${codec ?? 'a new codec'}`);
    const { textOf } = this.#reading;
    const decoder = { pathInSchema, schemaPath, element, type, codec, textOf, parsers: DEFAULT_PARSERS, compressors };
    return [new Pages(this.#file, stored.meta_data), decoder];
  }
}

/** The library leaves an annotation that is newer than it as Thrift's fields. */
const isUnknown = ({ logical_type, converted_type }: LeafField['path'][0]['element']): boolean =>
  logical_type !== undefined && !logical_type.type && !converted_type;

/** The library's own decoding would drop a leading U+FEFF, and say nothing of invalid bytes. */
function textOf(bytes: Buffer, path: string, task: InputTask): string {
  const text = bytes.toString();
  if (text.includes('\ufffd') && !isUtf8(bytes))
    task.warn(`${path} has a string that is not valid UTF-8, whose bytes were replaced by U+FFFD.`);
  return text;
}
