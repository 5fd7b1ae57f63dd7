/** Makes the function that reads values of one schema as those of a wider one, or of itself. */
import { isUtf8 } from 'node:buffer';
import { preview, recordMaker } from '#codec';
import type { LongOptions } from '../longs.js';
import { type Fields, setField } from '../records.js';
import { logicalOf } from './logical.js';
import { counterpartOf } from './merge.js';
import { type AvroType, branchesOf, describe, type RecordType, type ScalarType } from './schema.js';
import { checkWithin, Damage, readLength, readLong, type Tap } from './wire.js';

export type Read = (tap: Tap) => unknown;

export interface Decoding extends LongOptions {
  /** Makes the error for a sound value that cannot be given. `problem` goes on from "It has". */
  refuse(problem: string): Error;
  /** Called for a string that is not valid UTF-8. If it returns, the string has U+FFFD. */
  onInvalidText(): void;
}

/** Items of some types take no bytes, so the bytes that are left do not bound a damaged count. */
export const MAX_EMPTY_ITEMS = 2 ** 24;

/** If the values are records, `fields` are those that they are to have, in order. The others are stepped over. */
export function decoderOf(stored: AvroType, shown: AvroType, decoding: Decoding, fields?: readonly string[]): Read {
  const records = new Map<RecordType, Map<AvroType | undefined, Read>>();

  /** With no `wide`, the value is not wanted. */
  const ofAny = (type: AvroType, wide: AvroType | undefined, field: string, only?: readonly string[]): Read => {
    if (type.kind === 'union') return union(type.branches.map((branch) => ofAny(branch, wide, field, only)));
    const like = wide && (counterpartOf(type, branchesOf(wide)) ?? type);
    if (type.kind === 'record') return only ? ofRecord(type, like as RecordType, only) : ofNamed(type, like);
    if (type.kind === 'enum') return symbol(type.symbols);
    if (!('items' in type)) return like ? scalar(type, like as ScalarType, field, decoding) : skipping(type);
    const item = ofAny(type.items, (like as typeof type | undefined)?.items, field);
    return type.kind === 'array' ? array(item) : map(like ? text(decoding) : skipBytes, item);
  };
  const ofNamed = (type: RecordType, wide: AvroType | undefined): Read => {
    const made = records.get(type) ?? new Map<AvroType | undefined, Read>();
    if (!made.has(wide)) {
      // A recursive type meets this stand-in.
      records.set(
        type,
        made.set(wide, (tap) => (checkWithin(tap), read(tap))),
      );
      const read = ofRecord(type, wide as RecordType | undefined);
      made.set(wide, read);
    }
    return made.get(wide)!;
  };
  const ofRecord = (type: RecordType, wide: RecordType | undefined, only?: readonly string[]): Read => {
    const wideTypes = new Map(wide?.fields.map((field) => [field.name, field.type]));
    const names = only?.filter((name) => wideTypes.has(name)) ?? [...wideTypes.keys()];
    const slots = type.fields.map(({ name }) => names.indexOf(name));
    const reads = type.fields.map(({ name, type }, at) =>
      ofAny(type, slots[at] < 0 ? undefined : wideTypes.get(name), name),
    );
    const [{ one }, nulls] = [recordMaker(names), names.map((): unknown => null)];
    return (tap) => {
      const values = nulls.slice();
      for (let at = 0; at < reads.length; at++) {
        const value = reads[at](tap);
        if (slots[at] >= 0) values[slots[at]] = value;
      }
      return one(values);
    };
  };
  return ofAny(stored, shown, '', fields);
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
  const logical = logicalOf(type, wide);
  if (logical) {
    return (tap) => {
      const stored = read(tap) as never;
      const value = logical.read(stored);
      if (value !== undefined) return value;
      throw decoding.refuse(`a ${describe(type)}${place} that is out of range: it is stored as ${String(stored)}`);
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
