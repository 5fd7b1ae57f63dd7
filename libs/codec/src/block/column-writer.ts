import { type Binary, builtInNameOf, kindOf } from '../kinds.js';
import { writeBinaries } from './binaries.js';
import type { ByteWriter } from './byte-writer.js';
import { Column, MAX_COLUMN_DEPTH, PRESENT, Tag } from './format.js';
import { widthOf, writeAtWidth, writeNumbers } from './numbers.js';
import { isRegularArray } from './properties.js';
import { type Owners, SharingCheck } from './sharing.js';
import { stringLengths, writeStrings } from './strings.js';
import { writeTaggedColumn } from './tagged-writer.js';

type Values = readonly unknown[];

const MAX_TUPLE_LENGTH = 16;
const MAX_RECORD_FIELDS = 256;
const MAX_LIST_ELEMENTS = 2 ** 24;

/**
 * Writes the parts of the same rows as typed columns: like values together, and arrays and objects taken apart into a
 * column for each field. Returns false, having written nothing, if the rows are too irregular or share objects.
 */
export function writeTypedColumns(out: ByteWriter, columns: readonly Values[]): boolean {
  const start = out.length;
  const writer = new ColumnWriter(out);
  if (writer.columns(columns, undefined, 0) && !writer.sharing?.found()) return true;
  out.length = start;
  return false;
}

/** Whether a value is a primitive that rows may hold. */
export function isPlainPrimitive(value: unknown): boolean {
  return value === null || (typeof value !== 'object' && typeof value !== 'function' && typeof value !== 'symbol');
}

function markOf(value: unknown): number {
  if (value === undefined) return Tag.Undefined;
  if (value === null) return Tag.Null;
  return value === false ? Tag.False : value === true ? Tag.True : PRESENT;
}

/** Every method returns false when its values do not fit, and leaves the caller to discard what it wrote. */
class ColumnWriter {
  sharing: SharingCheck | undefined;

  constructor(private readonly out: ByteWriter) {}

  columns(columns: readonly Values[], owners: Owners, depth: number): boolean {
    for (const values of columns) if (!this.column(values, owners, depth)) return false;
    return true;
  }

  private column(values: Values, owners: Owners, depth: number): boolean {
    if (values.length === 0) return true;
    if (depth >= MAX_COLUMN_DEPTH) return false;
    const first = values[0];
    if (typeof first === 'number' && this.numbers(values)) return true;
    if (typeof first === 'string' && this.strings(values)) return true;

    for (let i = 0; i < values.length; i++) {
      if (markOf(values[i]) !== PRESENT) return this.optional(values, owners, depth);
    }
    if (typeof first === 'object') return this.objects(values, owners, depth);
    if (!values.every(isPlainPrimitive)) return false;
    writeTaggedColumn(this.out, values);
    return true;
  }

  private numbers(values: Values): boolean {
    const width = widthOf(values);
    if (width === 0) return false;
    this.out.byte(Column.Numbers);
    writeNumbers(this.out, values as number[], width);
    return true;
  }

  private strings(values: Values): boolean {
    const lengths = stringLengths(values);
    if (lengths === undefined) return false;
    this.out.byte(Column.Strings);
    writeStrings(this.out, values as string[], lengths);
    return true;
  }

  private optional(values: Values, owners: Owners, depth: number): boolean {
    this.out.byte(Column.Optional);
    const at = this.out.reserve(values.length);
    const { bytes } = this.out;
    const present: unknown[] = [];
    const presentOwners = new Int32Array(values.length);
    for (let i = 0; i < values.length; i++) {
      const mark = markOf(values[i]);
      bytes[at + i] = mark;
      if (mark !== PRESENT) continue;
      presentOwners[present.length] = owners ? owners[i] : i;
      present.push(values[i]);
    }
    return this.column(present, presentOwners.subarray(0, present.length), depth + 1);
  }

  private objects(values: Values, owners: Owners, depth: number): boolean {
    const first = values[0] as object;
    const kind = kindOf(first);
    for (let i = 1; i < values.length; i++) {
      const value = values[i];
      if (typeof value !== 'object' || kindOf(value as object) !== kind) return false;
    }
    if (kind === 'object') return this.records(values as Record<string, unknown>[], owners, depth);
    if (kind === 'array') return this.admit(kind, values, owners) && this.arrays(values as Values[], owners, depth);
    if (kind === 'date') return this.admit(kind, values, owners) && this.dates(values as Date[]);
    return kind === 'binary' && this.admit(kind, values, owners) && this.binaries(values as Binary[]);
  }

  private admit(family: string, values: Values, owners: Owners): boolean {
    return (this.sharing ??= new SharingCheck()).admit(family, values, owners);
  }

  private dates(dates: Date[]): boolean {
    this.out.byte(Column.Dates);
    for (const date of dates) this.out.double(date.getTime());
    return true;
  }

  private binaries(values: Binary[]): boolean {
    const type = builtInNameOf(values[0]);
    if (!values.every((value) => builtInNameOf(value) === type)) return false;
    this.out.byte(Column.Binaries);
    writeBinaries(this.out, values);
    return true;
  }

  private records(records: Record<string, unknown>[], owners: Owners, depth: number): boolean {
    const names = Object.keys(records[0]);
    if (names.length === 0 || names.length > MAX_RECORD_FIELDS) return false;
    if (!this.admit(`{${names.join()}`, records, owners)) return false;
    const fields = names.map(() => new Array<unknown>(records.length));
    for (let i = 0; i < records.length; i++) {
      const record = records[i];
      if (Object.getPrototypeOf(record) === null) return false;
      let field = 0;
      // `for…in` reads names and values straight from the object's hidden class, and allocates nothing.
      for (const name in record) {
        if (name !== names[field]) return false;
        fields[field++][i] = record[name];
      }
      if (field !== names.length) return false;
    }
    this.out.byte(Column.Records);
    this.out.varint(names.length);
    writeStrings(this.out, names, stringLengths(names) as number[]);
    return this.columns(fields, owners, depth + 1);
  }

  private arrays(arrays: Values[], owners: Owners, depth: number): boolean {
    const lengths = new Array<number>(arrays.length);
    let total = 0;
    let sameLength = true;
    for (let i = 0; i < arrays.length; i++) {
      if (!isRegularArray(arrays[i])) return false;
      total += lengths[i] = arrays[i].length;
      sameLength &&= lengths[i] === lengths[0];
    }
    if (sameLength && total > 0 && lengths[0] <= MAX_TUPLE_LENGTH) return this.tuples(arrays, owners, depth);
    if (this.numberLists(arrays, lengths)) return true;
    return total <= MAX_LIST_ELEMENTS && this.lists(arrays, lengths, total, owners, depth);
  }

  private tuples(tuples: Values[], owners: Owners, depth: number): boolean {
    const { length } = tuples[0];
    this.out.byte(Column.Tuples);
    this.out.varint(length);
    for (let position = 0; position < length; position++) {
      const values = new Array<unknown>(tuples.length);
      for (let i = 0; i < tuples.length; i++) values[i] = tuples[i][position];
      if (!this.column(values, owners, depth + 1)) return false;
    }
    return true;
  }

  /** Unlike the others, this writes nothing when it returns false. */
  private numberLists(lists: Values[], lengths: number[]): boolean {
    let width = 1;
    for (const list of lists) {
      const needed = widthOf(list);
      if (needed === 0) return false;
      width = Math.max(width, needed);
    }
    this.out.byte(Column.NumberLists);
    writeNumbers(this.out, lengths);
    this.out.byte(width);
    for (const list of lists) writeAtWidth(this.out, list as number[], width);
    return true;
  }

  private lists(lists: Values[], lengths: number[], total: number, owners: Owners, depth: number): boolean {
    const elements = new Array<unknown>(total);
    const elementOwners = new Int32Array(total);
    for (let i = 0, next = 0; i < lists.length; i++) {
      for (let j = 0; j < lengths[i]; j++, next++) {
        elements[next] = lists[i][j];
        elementOwners[next] = owners ? owners[i] : i;
      }
    }
    this.out.byte(Column.Lists);
    writeNumbers(this.out, lengths);
    return this.column(elements, elementOwners, depth + 1);
  }
}
