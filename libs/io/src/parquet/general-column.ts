/** A column of any type and depth. Each value is put together from the levels of its leaves, as a tree of small readers. */
import { recordMaker } from '#codec';
import { type Fields, setField } from '../records.js';
import { BATCH_ROWS, type Column } from './column.js';
import { type Field, type GroupField, type LeafField, type RepeatedField, typeOfField } from './fields.js';
import type { LeafCursor } from './leaf-cursor.js';
import { converterOf, type Reading } from './leaf-values.js';
import { nameOfKey } from './map-keys.js';
import { unsupported } from './problems.js';
import type { ListType, MapType, ParquetSchema, ParquetType, ScalarType } from './schema.js';
import { variantDecoder, variantJoiner } from './variant-decoding.js';
import { boxed } from './verbatim.js';

type Read = () => unknown;

const readNull: Read = () => null;

export class GeneralColumn implements Column {
  readonly #cursors: Map<LeafField, LeafCursor>;
  readonly #read: Read;

  /** `type` is what the column has throughout its table, which may be wider than the field's own. */
  constructor(field: Field | undefined, type: ParquetType, reading: Reading, open: (leaf: LeafField) => LeafCursor) {
    this.#cursors = new Map(field?.leaves.map((leaf) => [leaf, open(leaf)]));
    const read = this.#readerOf(field, type, reading);
    this.#read = reading.form === 'verbatim' ? (): unknown => boxed(read()) : read;
  }

  /** A page bounds how much a batch can hold. */
  ready(): number {
    let least = BATCH_ROWS;
    for (const cursor of this.#cursors.values()) least = Math.min(least, cursor.ready());
    return Math.max(1, least);
  }

  take(length: number, rows: Int32Array, count: number): unknown[] {
    const [read, cursors, values] = [this.#read, [...this.#cursors.values()], new Array<unknown>(count)];
    for (let row = 0, at = 0; row < length; row++) {
      if (at < count && rows[at] === row) values[at++] = read();
      else for (const cursor of cursors) cursor.skipRow();
    }
    return values;
  }

  /** With no `reading`, leaves are given as they are stored. */
  #readerOf(field: Field | undefined, type: ParquetType, reading?: Reading): Read {
    if (!field || field.leaves.length === 0) return readNull;
    if (field.kind === 'leaf') return this.#leaf(field, type as ScalarType, reading);
    const cursors = field.leaves.map((leaf) => this.#cursors.get(leaf)!);
    const [first, { level }] = [cursors[0], field];
    const skip = (): void => cursors.forEach((cursor) => cursor.skip());
    const read = 'fields' in field ? this.#group(field, type, reading) : this.#repeated(field, type, skip, reading);
    return () => (first.level() >= level ? read() : (skip(), null));
  }

  #leaf(field: LeafField, type: ScalarType, reading?: Reading): Read {
    const cursor = this.#cursors.get(field)!;
    if (!field.type) {
      const { type: physical, converted_type, logical_type } = field.path.at(-1)!.element;
      throw unsupported(`is of the type ${logical_type?.type ?? converted_type} stored as ${physical}`);
    }
    if (field.type === 'null') return () => (cursor.skip(), null);
    const convert = reading ? converterOf(field.type, type, reading) : (stored: unknown): unknown => stored;
    return () => cursor.next(convert);
  }

  #group(field: GroupField, type: ParquetType, reading?: Reading): Read {
    if (field.kind === 'variant') return this.#variant(field, reading);
    const names = Object.keys(type);
    const reads = names.map((name) => this.#readerOf(field.fields.get(name), (type as ParquetSchema)[name], reading));
    const maker = recordMaker(names);
    return () => maker.one(reads.map((read) => read()));
  }

  #variant(field: GroupField, reading?: Reading): Read {
    const struct: GroupField = { ...field, kind: 'struct' };
    const [read, join] = [this.#group(struct, typeOfField(struct)), variantJoiner(field)];
    if (!reading || reading.form === 'verbatim') return () => join(read() as never).map((bytes) => Buffer.from(bytes));
    const decode = variantDecoder(reading);
    return () => decode(join(read() as never));
  }

  #repeated(field: RepeatedField, type: ParquetType, skip: () => void, reading?: Reading): Read {
    const { kind, level, depth, parts, leaves } = field;
    const first = this.#cursors.get(leaves[0])!;
    const list = (read: Read): Read => {
      return () => {
        const items: unknown[] = [];
        if (first.level() === level) return (skip(), items);
        do items.push(read());
        while (first.depth() === depth);
        return items;
      };
    };
    if (kind === 'list') return list(this.#readerOf(parts[0], (type as ListType)[0], reading));
    const isEntries = !reading || reading.form === 'verbatim';
    const readKey = this.#readerOf(parts[0], (type as MapType)[1], isEntries ? reading : { ...reading, form: 'key' });
    const readValue = this.#readerOf(parts[1], (type as MapType)[2], reading);
    if (isEntries) return list(() => [readKey(), readValue()]);
    return () => {
      const object: Fields = {};
      if (first.level() === level) return (skip(), object);
      do setField(object, nameOfKey(readKey()), readValue());
      while (first.depth() === depth);
      return object;
    };
  }
}
