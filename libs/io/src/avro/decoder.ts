/** Makes the function that reads values of one schema as those of a wider one, or of itself. */
import { isUtf8 } from 'node:buffer';
import { preview, recordMaker } from '#codec';
import type { Copying } from '../formats.js';
import type { LongOptions } from '../longs.js';
import { boxed, fieldBeside } from '../parquet/verbatim.js';
import { type Fields, setField } from '../records.js';
import { logicalOf, type Showing } from './logical.js';
import { counterpartOf } from './merge.js';
import { type AvroType, branchesOf, describe, type RecordType, type ScalarType, valuedBranchesOf } from './schema.js';
import { checkWithin, Damage, readLength, readLong, type Tap } from './wire.js';

export type Read = (tap: Tap) => unknown;

export interface Decoding extends LongOptions, Showing {
  /** Makes the error for a sound value that cannot be given. `problem` goes on from "It has". */
  refuse(problem: string): Error;
  /** Called for a string that is not valid UTF-8. If it returns, the string has U+FFFD. */
  onInvalidText(): void;
}

/** Items of some types take no bytes, so the bytes that are left do not bound a damaged count. */
export const MAX_EMPTY_ITEMS = 2 ** 24;

/** What is wanted of values that are records. */
export interface Selection extends Pick<Copying, 'verbatim'> {
  /** Those that they are to have, in order. The others are stepped over. */
  fields?: readonly string[];
}

export function decoderOf(stored: AvroType, shown: AvroType, decoding: Decoding, selection?: Selection): Read {
  return new Compiler(decoding).any(stored, shown, '', selection);
}

/** In its methods, a value with no `wide` type is not wanted. */
class Compiler {
  readonly #records = new Map<RecordType, Map<AvroType | undefined, Read>>();
  #verbatim?: Compiler;

  constructor(private readonly decoding: Decoding) {}

  any(type: AvroType, wide: AvroType | undefined, field: string, selection?: Selection): Read {
    if (type.kind === 'union') return union(type.branches.map((branch) => this.any(branch, wide, field, selection)));
    const like = wide && (counterpartOf(type, branchesOf(wide)) ?? type);
    const read = this.#single(type, like, field, selection);
    const choices = wide && this.decoding.times === 'verbatim' && type.kind !== 'null' ? valuedBranchesOf(wide) : [];
    const which = choices.indexOf(like!);
    return choices.length > 1 ? (tap) => [which, read(tap)] : read;
  }

  #single(
    type: Exclude<AvroType, { kind: 'union' }>,
    wide: AvroType | undefined,
    field: string,
    selection?: Selection,
  ): Read {
    const { decoding } = this;
    if (type.kind === 'record')
      return selection ? this.#record(type, wide as RecordType, selection) : this.#named(type, wide);
    if (type.kind === 'enum') return symbol(type.symbols);
    if (!('items' in type)) return wide ? scalar(type, wide as ScalarType, field, decoding) : skipping(type);
    const item = this.any(type.items, (wide as typeof type | undefined)?.items, field);
    if (type.kind === 'array') return array(item);
    const key = wide ? text(decoding) : skipBytes;
    return decoding.times === 'verbatim' ? array((tap) => [key(tap), item(tap)]) : map(key, item);
  }

  #named(type: RecordType, wide: AvroType | undefined): Read {
    const made = this.#records.get(type) ?? new Map<AvroType | undefined, Read>();
    if (!made.has(wide)) {
      // A recursive type meets this stand-in.
      this.#records.set(
        type,
        made.set(wide, (tap) => (checkWithin(tap), read(tap))),
      );
      const read = this.#record(type, wide as RecordType | undefined, {});
      made.set(wide, read);
    }
    return made.get(wide)!;
  }

  #record(type: RecordType, wide: RecordType | undefined, { fields, verbatim }: Selection): Read {
    const wideTypes = new Map(wide?.fields.map((field) => [field.name, field.type]));
    const names = fields?.filter((name) => wideTypes.has(name)) ?? [...wideTypes.keys()];
    const [reads, slots]: [Read[], number[]] = [[], []];
    for (const { name, type: stored } of type.fields) {
      const [slot, beside] = [names.indexOf(name), verbatim?.get(name)];
      const shown = slot < 0 ? undefined : wideTypes.get(name);
      const copy = shown && verbatim?.has(name) ? this.#copy(stored, shown, name) : undefined;
      if (copy && beside !== undefined) {
        reads.push(peeking(copy));
        slots.push(names.push(fieldBeside(beside)) - 1);
      }
      reads.push(copy && beside === undefined ? copy : this.any(stored, shown, name));
      slots.push(slot);
    }
    const [{ one }, nulls] = [recordMaker(names), names.map((): unknown => null)];
    return (tap) => {
      const values = nulls.slice();
      for (let at = 0; at < reads.length; at++) {
        const value = reads[at](tap);
        if (slots[at] >= 0) values[slots[at]] = value;
      }
      return one(values);
    };
  }

  #copy(type: AvroType, wide: AvroType, field: string): Read {
    this.#verbatim ??= new Compiler({ ...this.decoding, longs: 'bigint', times: 'verbatim' });
    const read = this.#verbatim.any(type, wide, field);
    return (tap) => boxed(read(tap));
  }
}

function peeking(read: Read): Read {
  return (tap) => {
    const start = tap.pos;
    const value = read(tap);
    tap.pos = start;
    return value;
  };
}

function union(branches: Read[]): Read {
  return (tap) => {
    const read = branches[tap.readLong()];
    if (read === undefined) throw new Damage('a union has no such branch');
    return read(tap);
  };
}

function symbol(symbols: string[]): Read {
  return (tap) => {
    const value = symbols[tap.readLong()];
    if (value === undefined) throw new Damage('an enum has no such symbol');
    return value;
  };
}

/** How many items the next run has, after `before` of them. A negative count has the run's size after it. */
function readCount(tap: Tap, before: number): number {
  const count = tap.readLong();
  if (count < 0) tap.skipLong();
  if (!(before + Math.abs(count) <= tap.buf.length + MAX_EMPTY_ITEMS)) throw new Damage('a count is too large');
  return Math.abs(count);
}

function array(item: Read): Read {
  return (tap) => {
    const items: unknown[] = [];
    for (let left; (left = readCount(tap, items.length)) > 0;)
      for (; left > 0; left--, checkWithin(tap)) items.push(item(tap));
    return items;
  };
}

function map(key: Read, item: Read): Read {
  return (tap) => {
    const entries: Fields = {};
    for (let left; (left = readCount(tap, 0)) > 0;)
      for (; left > 0; left--) setField(entries, key(tap) as string, item(tap));
    return entries;
  };
}

function text({ onInvalidText }: Decoding): Read {
  return (tap) => {
    const length = readLength(tap);
    const start = tap.pos;
    const value = tap.buf.toString('utf8', start, (tap.pos += length));
    if (value.includes('\ufffd') && !isUtf8(tap.buf.subarray(start, tap.pos))) onInvalidText();
    return value;
  };
}

function skipBytes(tap: Tap): string {
  const length = readLength(tap);
  tap.pos += length;
  return '';
}

function skipping(type: ScalarType): Read {
  const { kind } = type;
  if (kind === 'string' || kind === 'bytes') return skipBytes;
  if (kind === 'int' || kind === 'long') return (tap) => tap.skipLong();
  const size = type.size ?? { null: 0, boolean: 1, float: 4, double: 8, fixed: 0 }[kind];
  return (tap) => void (tap.pos += size);
}

const PLAIN: Record<Exclude<ScalarType['kind'], 'string' | 'fixed'>, Read> = {
  null: () => null,
  boolean(tap) {
    const byte = tap.buf[tap.pos++];
    if (byte > 1) throw new Damage('a boolean is neither true nor false');
    return byte === 1;
  },
  int(tap) {
    const value = tap.readLong();
    if ((value | 0) !== value) throw new Damage('an int has more than 32 bits');
    return value;
  },
  long: readLong,
  float: (tap) => tap.readFloat(),
  double: (tap) => tap.readDouble(),
  bytes: (tap) => tap.readFixed(readLength(tap)),
};

function fixed(size: number): Read {
  return (tap) => {
    const bytes = tap.readFixed(size);
    checkWithin(tap);
    return bytes;
  };
}

function scalar(type: ScalarType, wide: ScalarType, field: string, decoding: Decoding): Read {
  const { kind } = type;
  const read = kind === 'string' ? text(decoding) : kind === 'fixed' ? fixed(type.size!) : PLAIN[kind];
  const place = field && ` in ${preview(field)}`;
  const logical = logicalOf(type, wide, decoding);
  if (logical) {
    const remedy = logical.family === 'instant' ? ". avroFile reads it with { times: 'string' }" : '';
    return (tap) => {
      const stored = read(tap) as never;
      const value = logical.read(stored);
      if (value !== undefined) return value;
      throw decoding.refuse(
        `a ${describe(type)}${place} that is out of range: it is stored as ${String(stored)}${remedy}`,
      );
    };
  }
  if (wide.kind === 'long' && decoding.longs !== 'number') return (tap) => BigInt(read(tap) as number | bigint);
  if (kind !== 'long') return read;
  const remedy =
    wide.kind === 'long' ? "Leave out { longs: 'number' }" : 'Other files have fractions there, so read them apart';
  return (tap) => {
    const value = readLong(tap);
    if (typeof value === 'number' || Number.isSafeInteger(Number(value))) return Number(value);
    throw decoding.refuse(`the integer ${value}${place}, which a number cannot hold. ${remedy}`);
  };
}
