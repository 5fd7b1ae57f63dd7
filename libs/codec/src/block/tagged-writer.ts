import { MillraceError } from '#plan';
import { registering, type RowClass, rowClassOf } from '../classes.js';
import { hasLookups } from '../keys/structural-map.js';
import { type Binary, builtInNameOf, describeType, ERROR_TYPES, type Kind, kindOf, MAX_DEPTH } from '../kinds.js';
import { type PathStep, preview, showPath } from '../preview.js';
import { writeBinaries } from './binaries.js';
import type { ByteWriter } from './byte-writer.js';
import { Column, Tag } from './format.js';
import { isRegularArray } from './properties.js';
import { stringLengths, writeStrings } from './strings.js';

type Fields = Record<string, unknown>;

/**
 * Writes any values one by one, each behind a tag; their strings follow together at the end. This is the only place
 * that refuses a row. `keys` is given when the values are those of pairs, so that a message can show the whole row.
 */
export function writeTaggedColumn(out: ByteWriter, values: readonly unknown[], keys?: readonly unknown[]): void {
  out.byte(Column.Tagged);
  const sizeAt = out.reserve(4);
  const writer = new TaggedWriter(out);
  for (let i = 0; i < values.length; i++) {
    try {
      writer.row(values[i]);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      throw keys ? error.explain([keys[i], values[i]], [1]) : error.explain(values[i], []);
    }
  }
  out.view.setUint32(sizeAt, out.length - sizeAt - 4, true);
  out.varint(writer.strings.length);
  writeStrings(out, writer.strings, stringLengths(writer.strings) as number[]);
}

/** Carries what was refused up to where the row is known. */
class Refusal {
  constructor(
    private readonly what: string,
    private readonly remedy: string,
    private readonly path: PathStep[],
  ) {}

  explain(row: unknown, prefix: PathStep[]): MillraceError {
    const place = showPath([...prefix, ...this.path]);
    return new MillraceError(
      'MILLRACE_CANNOT_ENCODE',
      `Cannot encode a row: ${place} is ${this.what}. ${this.remedy} The row: ${preview(row)}`,
    );
  }
}

function remedyFor(value: unknown): string {
  if (typeof value === 'function') return 'Rows hold only data: leave it out, or store what it returns.';
  if (typeof value === 'symbol') return 'A symbol cannot leave its thread: use a string.';
  if (typeof (value as Fields).then === 'function') return 'Await it first, in an async function given to map.';
  return `It would lose its methods. ${registering(value as object)} turn it into plain data, such as { ...value }, an array or a string.`;
}

class TaggedWriter {
  readonly strings: string[] = [];
  private readonly nameIds = new Map<string, number>();
  /** The objects of the current row, numbered as they were met. */
  private readonly objectIds = new Map<object, number>();
  /** `path[d]` leads from the object at depth `d` to the value being written. */
  private readonly path: PathStep[] = [];

  constructor(private readonly out: ByteWriter) {}

  row(value: unknown): void {
    if (this.objectIds.size > 0) this.objectIds.clear();
    this.value(value, 0);
  }

  private value(value: unknown, depth: number): void {
    const { out } = this;
    if (typeof value === 'string') {
      out.byte(Tag.String);
      this.strings.push(value);
    } else if (typeof value === 'number') {
      this.number(value);
    } else if (typeof value === 'object') {
      if (value === null) out.byte(Tag.Null);
      else this.object(value, depth);
    } else if (typeof value === 'boolean') {
      out.byte(value ? Tag.True : Tag.False);
    } else if (typeof value === 'bigint') {
      out.byte(Tag.BigInt);
      this.strings.push(value.toString(16));
    } else if (value === undefined) {
      out.byte(Tag.Undefined);
    } else {
      throw new Refusal(describeType(value), remedyFor(value), this.path.slice(0, depth));
    }
  }

  private number(value: number): void {
    if ((value | 0) !== value || Object.is(value, -0)) {
      this.out.byte(Tag.Double);
      this.out.double(value);
    } else {
      this.out.byte(value < 0 ? Tag.Negative : Tag.Natural);
      this.out.varint(value < 0 ? ~value : value);
    }
  }

  private object(value: object, depth: number): void {
    const { out, objectIds, path } = this;
    const id = objectIds.get(value);
    if (id !== undefined) {
      out.byte(Tag.Reference);
      out.varint(id);
      return;
    }
    const kind = kindOf(value);
    const rowClass = kind === undefined ? rowClassOf(value) : undefined;
    if (!kind && !rowClass) throw new Refusal(describeType(value), remedyFor(value), path.slice(0, depth));
    if (depth >= MAX_DEPTH) {
      const remedy = 'Flatten it, for example by holding a chain as an array.';
      throw new Refusal(`nested more than ${MAX_DEPTH} levels deep`, remedy, path.slice(0, depth));
    }
    if (rowClass) return this.instance(value, rowClass, depth);
    objectIds.set(value, objectIds.size);

    if (kind === 'object') {
      out.byte(Object.getPrototypeOf(value) === null ? Tag.BareObject : Tag.Object);
      this.properties(value, Object.keys(value), depth);
    } else if (kind === 'array') {
      this.array(value as unknown[], depth);
    } else {
      this.builtIn(value, kind!, depth);
    }
  }

  /** One that is encoded exists only once it is decoded, so nothing can refer to it. */
  private instance(value: object, { name, encode }: RowClass, depth: number): void {
    this.out.byte(encode ? Tag.EncodedInstance : Tag.Instance);
    this.strings.push(name);
    this.path[depth] = 'encode()';
    if (encode) return this.value(encode(value as never), depth + 1);
    this.objectIds.set(value, this.objectIds.size);
    const enumerable = Object.keys(value);
    const hidden = Object.getOwnPropertyNames(value).filter((key) => !enumerable.includes(key) && isData(value, key));
    this.properties(value, hidden, depth);
    this.properties(value, enumerable, depth);
  }

  private array(array: unknown[], depth: number): void {
    const { length } = array;
    const regular = isRegularArray(array);
    this.out.byte(regular ? Tag.Array : Tag.IrregularArray);
    this.out.varint(length);
    if (!regular) return this.properties(array, Object.keys(array), depth);
    for (let i = 0; i < length; i++) {
      this.path[depth] = i;
      this.value(array[i], depth + 1);
    }
  }

  private builtIn(value: object, kind: Exclude<Kind, 'object' | 'array'>, depth: number): void {
    const { out } = this;
    switch (kind) {
      case 'date':
        out.byte(Tag.Date);
        return out.double((value as Date).getTime());
      case 'binary':
        out.byte(Tag.Binary);
        return writeBinaries(out, [value as Binary]);
      case 'map':
        out.byte(hasLookups(value) ? Tag.StructuralMap : Tag.Map);
        this.members([...(value as Map<unknown, unknown>).keys()], 'keys', depth);
        return this.members([...(value as Map<unknown, unknown>).values()], 'values', depth);
      case 'set':
        out.byte(Tag.Set);
        return this.members([...(value as Set<unknown>)], 'values', depth);
      case 'regexp':
        out.byte(Tag.RegExp);
        this.strings.push((value as RegExp).source, (value as RegExp).flags);
        return out.double(Number((value as RegExp).lastIndex));
      case 'boxed':
        out.byte(Tag.Boxed);
        return this.value(value.valueOf(), depth);
      case 'error': {
        const names = Object.getOwnPropertyNames(value);
        const enumerable = Object.keys(value);
        out.byte(Tag.Error);
        out.byte((ERROR_TYPES as readonly string[]).indexOf(builtInNameOf(value)));
        const hidden = names.filter((name) => !enumerable.includes(name) && isData(value, name));
        this.properties(value, hidden, depth);
        return this.properties(value, enumerable, depth);
      }
    }
  }

  private members(members: unknown[], among: 'keys' | 'values', depth: number): void {
    const step = { among, index: 0 };
    this.path[depth] = step;
    this.out.varint(members.length);
    for (; step.index < members.length; step.index++) this.value(members[step.index], depth + 1);
  }

  /** A name is spelt out once in a column, where it takes the next free id. */
  private properties(owner: object, names: string[], depth: number): void {
    const { out, nameIds } = this;
    out.varint(names.length);
    for (const name of names) {
      let id = nameIds.get(name);
      if (id === undefined) {
        nameIds.set(name, (id = nameIds.size));
        this.strings.push(name);
      }
      out.varint(id);
      this.path[depth] = name;
      this.value((owner as Fields)[name], depth + 1);
    }
  }
}

/** Node 20 gives its coded errors a hidden `toString` of their own, which is no part of their data. */
function isData(error: object, name: string): boolean {
  return name !== 'toString' || typeof (error as Fields)[name] !== 'function';
}
