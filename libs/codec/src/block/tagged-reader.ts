import { MillraceError } from '#plan';
import { rowClassNamed } from '../classes.js';
import { withLookups } from '../keys/structural-map.js';
import { ERROR_TYPES, MAX_DEPTH } from '../kinds.js';
import { readBinaries } from './binaries.js';
import type { ByteReader } from './byte-reader.js';
import { CONSTANTS, corrupt, Tag } from './format.js';
import { defineProperty, setProperty } from './properties.js';
import { readStrings } from './strings.js';

/** Reads what `writeTaggedColumn` wrote, from just after the column's first byte. */
export function readTaggedColumn(input: ByteReader, count: number): unknown[] {
  const start = input.take(input.view.getUint32(input.take(4), true));
  const stringsAt = input.position;
  const reader = new TaggedReader(input, readStrings(input, input.count()));
  const end = input.position;

  input.position = start;
  const values = new Array<unknown>(count);
  for (let i = 0; i < count; i++) values[i] = reader.row();
  if (input.position !== stringsAt) throw corrupt('a column is not as long as it says');
  input.position = end;
  return values;
}

class TaggedReader {
  private nextString = 0;
  private readonly names: string[] = [];
  /** The first `objectCount` are the objects of the current row, in the order that the writer met them. */
  private readonly objects: object[] = [];
  private objectCount = 0;

  constructor(
    private readonly input: ByteReader,
    private readonly strings: string[],
  ) {}

  row(): unknown {
    this.objectCount = 0;
    return this.value(0);
  }

  private value(depth: number): unknown {
    const { input } = this;
    if (depth > MAX_DEPTH) throw corrupt('a row in it is nested too deeply');
    const tag = input.byte();
    switch (tag) {
      case Tag.String:
        return this.string();
      case Tag.Natural:
        return input.varint();
      case Tag.Negative:
        return ~input.varint();
      case Tag.Double:
        return input.double();
      case Tag.Object:
        return this.properties(this.remember({}), depth);
      case Tag.Array:
        return this.fill(this.remember(new Array<unknown>(input.count())), depth);
      default:
        return tag < CONSTANTS.length ? CONSTANTS[tag] : this.rarerValue(tag, depth);
    }
  }

  private rarerValue(tag: number, depth: number): unknown {
    const { input } = this;
    switch (tag) {
      case Tag.BigInt: {
        const digits = this.string();
        return digits.startsWith('-') ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
      }
      case Tag.Reference: {
        const id = input.varint();
        if (id >= this.objectCount) throw corrupt('it refers to an object that is not in the row');
        return this.objects[id];
      }
      case Tag.IrregularArray:
        return this.properties(this.remember(new Array<unknown>(input.varint())), depth);
      case Tag.BareObject:
        return this.properties(this.remember(Object.create(null) as object), depth);
      case Tag.Date:
        return this.remember(new Date(input.double()));
      case Tag.Binary:
        return this.remember(readBinaries(input, 1)[0]);
      case Tag.Map:
      case Tag.StructuralMap: {
        const map = this.remember(new Map<unknown, unknown>());
        const keys = this.fill(new Array<unknown>(input.count()), depth);
        if (input.varint() !== keys.length) throw corrupt('a Map in it does not have a value for each key');
        for (const key of keys) map.set(key, this.value(depth + 1));
        return tag === Tag.Map ? map : withLookups(map);
      }
      case Tag.Set: {
        const set = this.remember(new Set<unknown>());
        for (let left = input.count(); left > 0; left--) set.add(this.value(depth + 1));
        return set;
      }
      case Tag.RegExp:
        return this.remember(Object.assign(new RegExp(this.string(), this.string()), { lastIndex: input.double() }));
      case Tag.Boxed:
        return this.remember(Object(this.value(depth + 1)) as object);
      case Tag.Error:
        return this.error(depth);
      case Tag.Instance:
      case Tag.EncodedInstance:
        return this.instance(tag === Tag.EncodedInstance, depth);
      default:
        throw corrupt(`it has a value of unknown type ${tag}`);
    }
  }

  private error(depth: number): object {
    const type: (typeof ERROR_TYPES)[number] | undefined = ERROR_TYPES[this.input.byte()];
    if (type === undefined) throw corrupt('it has an unknown error type');
    return this.allProperties(type === 'AggregateError' ? new AggregateError([]) : new globalThis[type](), depth);
  }

  private instance(isEncoded: boolean, depth: number): object {
    const { name, type, decode } = rowClassNamed(this.string());
    if (isEncoded !== (decode !== undefined)) {
      const message = `An instance of ${name} was stored ${isEncoded ? 'with' : 'without'} { encode, decode }. Register it as it was then.`;
      throw new MillraceError('MILLRACE_INVALID_ROW', message);
    }
    if (decode) return decode(this.value(depth + 1) as never);
    const { prototype } = type;
    const blank: unknown =
      prototype instanceof Error ? Object.setPrototypeOf(new Error(), prototype) : Object.create(prototype);
    return this.allProperties(blank as object, depth);
  }

  /** Those that are not enumerable, and then those that are. They replace any that it has. */
  private allProperties(owner: object, depth: number): object {
    this.remember(owner);
    for (const name of Object.getOwnPropertyNames(owner)) Reflect.deleteProperty(owner, name);
    for (const enumerable of [false, true]) {
      for (let left = this.input.count(); left > 0; left--)
        defineProperty(owner, this.name(), this.value(depth + 1), enumerable);
    }
    return owner;
  }

  private fill(array: unknown[], depth: number): unknown[] {
    for (let i = 0; i < array.length; i++) array[i] = this.value(depth + 1);
    return array;
  }

  private properties(owner: object, depth: number): object {
    for (let left = this.input.count(); left > 0; left--) setProperty(owner, this.name(), this.value(depth + 1));
    return owner;
  }

  private name(): string {
    const id = this.input.varint();
    if (id > this.names.length) throw corrupt('it has an unknown property name');
    if (id === this.names.length) this.names.push(this.string());
    return this.names[id];
  }

  private string(): string {
    if (this.nextString === this.strings.length) throw corrupt('it has too few strings');
    return this.strings[this.nextString++];
  }

  private remember<T extends object>(value: T): T {
    this.objects[this.objectCount++] = value;
    return value;
  }
}
