/** Makes the function that writes values of a schema. It converts nothing that would then read back as another value. */
import { type PathStep, preview, showPath } from '#codec';
import { asBuffer } from '../bytes.js';
import { fieldBeside, isBeside, unboxed } from '../parquet/verbatim.js';
import { fieldOf, type Fields, type FieldsMet, invalidRow, isFields } from '../records.js';
import { logicalOf, type Stored } from './logical.js';
import {
  type AvroType,
  describe,
  type Field,
  isScalar,
  type RecordType,
  type ScalarType,
  valuedBranchesOf,
} from './schema.js';
import { append, type Tap, writeBytes, writeLong, writeString } from './wire.js';

export interface Encoding {
  /** Whether a property that a record's type lacks is left out, and not an error. */
  dropsExtra: boolean;
  /** What to do about a value that does not fit. */
  remedy: string;
  /** The fields of the rows that may come in the form of a copy. */
  verbatim?: string[];
}

export interface Encoder {
  /** Adds a value to what `tap` holds. */
  add(tap: Tap, value: unknown): void;
  fieldsMet(): FieldsMet;
}

/** How well a type suits a value. A union takes the first of its best branches. */
const Fit = { None: 0, Loose: 1, Exact: 2 } as const;

interface Writer {
  /** It does not look inside arrays, maps and fields. */
  fit(value: unknown): number;
  /** Throws a `Misfit`. */
  write(tap: Tap, value: unknown): void;
}

/** Its path fills in as it passes out through the row. */
class Misfit {
  readonly path: PathStep[] = [];
  constructor(readonly problem: string) {}
}

const misfit = (value: unknown, type: AvroType): Misfit =>
  new Misfit(`is ${value === undefined ? 'missing' : preview(value)}, but its type is ${describe(type)}`);

function compiler(
  dropsExtra: boolean,
  isVerbatim: boolean,
): { writerOf(type: AvroType, path: string): Writer; records: Map<RecordType, RecordWriter> } {
  const records = new Map<RecordType, RecordWriter>();
  const writerOf = (type: AvroType, path: string): Writer => {
    if (type.kind === 'union')
      return union(
        type,
        type.branches.map((branch) => writerOf(branch, path)),
        isVerbatim,
      );
    if (type.kind === 'array') return array(type, writerOf(type.items, path));
    if ('items' in type) return map(type, writerOf(type.items, path), isVerbatim);
    if (type.kind === 'enum') return symbol(type);
    if (type.kind !== 'record') return scalar(type);
    if (!records.has(type)) {
      const record = new RecordWriter(type, path, dropsExtra);
      records.set(type, record);
      for (const field of type.fields) record.writers.push(writerOf(field.type, `${path}${field.name}.`));
    }
    return records.get(type)!;
  };
  return { writerOf, records };
}

export function encoderOf(root: AvroType, { dropsExtra, remedy, verbatim = [] }: Encoding): Encoder {
  const [{ writerOf, records }, copying] = [compiler(dropsExtra, false), compiler(dropsExtra, true)];
  const writer = writerOf(root, '');
  if (writer instanceof RecordWriter)
    for (const name of verbatim) writer.takeVerbatim(name, (type) => copying.writerOf(type, ''));
  const write = (tap: Tap, value: unknown): void => writer.write(tap, value);
  return {
    add(tap, value) {
      try {
        append(tap, write, value);
      } catch (error) {
        if (error instanceof Misfit) throw invalidRow(`${showPath(error.path)} ${error.problem}. ${remedy}.`, value);
        if (error instanceof RangeError)
          throw invalidRow(`A row has a cycle, or is too deep or large for Avro.`, value);
        throw error;
      }
    },
    fieldsMet: () => [...records.values()].flatMap((record) => record.fieldsMet()),
  };
}

function checked(type: AvroType, fit: Writer['fit'], write: (tap: Tap, value: never) => void): Writer {
  return {
    fit,
    write(tap, value) {
      if (fit(value) === Fit.None) throw misfit(value, type);
      write(tap, value as never);
    },
  };
}

function symbol(type: AvroType & { kind: 'enum' }): Writer {
  const indexes = new Map<unknown, number>(type.symbols.map((name, at) => [name, at]));
  return checked(
    type,
    (value) => exactIf(indexes.has(value)),
    (tap, value) => tap.writeLong(indexes.get(value)!),
  );
}

function writeAt(step: PathStep, writer: Writer, tap: Tap, value: unknown): void {
  try {
    writer.write(tap, value);
  } catch (error) {
    if (error instanceof Misfit) error.path.unshift(step);
    throw error;
  }
}

class RecordWriter implements Writer {
  readonly writers: Writer[] = [];
  readonly #names: Set<string>;
  readonly #defaults: unknown[];
  readonly #wasThere: boolean[];
  /** By place, the property that may have a field verbatim. */
  readonly #besides: (string | undefined)[] = [];
  #isUsed = false;

  constructor(
    private readonly type: RecordType,
    private readonly path: string,
    private readonly dropsExtra: boolean,
  ) {
    this.#names = new Set(type.fields.map(({ name }) => name));
    this.#defaults = type.fields.map((field) => defaultOf(field.type, field.default));
    this.#wasThere = type.fields.map(() => false);
  }

  takeVerbatim(name: string, writerOf: (type: AvroType) => Writer): void {
    const at = this.type.fields.findIndex((field) => field.name === name);
    const [usual, copy] = [this.writers[at], writerOf(this.type.fields[at].type)];
    this.#besides[at] = fieldBeside(name);
    this.writers[at] = {
      fit: (value) => usual.fit(value),
      write(tap, value) {
        const stored = unboxed(value);
        return stored === undefined ? usual.write(tap, value) : copy.write(tap, stored);
      },
    };
  }

  fit(value: unknown): number {
    if (!isFields(value)) return Fit.None;
    const hasAll = this.type.fields.every(({ name }) => fieldOf(value, name) !== undefined);
    return this.#extraOf(value) !== undefined ? Fit.Loose / 2 : hasAll ? Fit.Exact : Fit.Loose;
  }

  write(tap: Tap, value: unknown): void {
    if (!isFields(value)) throw misfit(value, this.type);
    const extra = this.dropsExtra ? undefined : this.#extraOf(value);
    if (extra !== undefined) throw new Misfit(`has ${preview(extra)}, which its type does not`);
    const { fields } = this.type;
    for (let at = 0; at < fields.length; at++) {
      const beside = this.#besides[at];
      const field = (beside && value[beside]) ?? fieldOf(value, fields[at].name);
      if (field !== undefined) this.#wasThere[at] = true;
      writeAt(fields[at].name, this.writers[at], tap, field === undefined ? this.#defaults[at] : field);
    }
    this.#isUsed = true;
  }

  fieldsMet(): FieldsMet {
    return this.#isUsed ? this.type.fields.map(({ name }, at) => [this.path + name, this.#wasThere[at]]) : [];
  }

  #extraOf(value: Fields): string | undefined {
    for (const name in value)
      if (!this.#names.has(name) && value[name] !== undefined && value[name] !== null && !isBeside(name)) return name;
    return undefined;
  }
}

/** A schema's JSON has bytes as the characters of a string, and `NaN` as a word. */
function defaultOf(type: AvroType, json: unknown): unknown {
  const [first] = valuedBranchesOf(type);
  if (json === undefined || json === null || !first) return json;
  if (isScalar(first)) {
    if (typeof json !== 'string') return json;
    if (first.kind === 'float' || first.kind === 'double') return /^(NaN|-?Infinity)$/.test(json) ? Number(json) : json;
    return first.kind === 'bytes' || first.kind === 'fixed' ? Buffer.from(json, 'latin1') : json;
  }
  if (first.kind === 'array' && Array.isArray(json)) return json.map((item) => defaultOf(first.items, item));
  if (!isFields(json)) return json;
  const typeAt = (key: string): Field['type'] | undefined =>
    'items' in first
      ? first.items
      : 'fields' in first
        ? first.fields.find(({ name }) => name === key)?.type
        : undefined;
  return Object.fromEntries(
    Object.entries(json).flatMap(([key, item]) => (typeAt(key) ? [[key, defaultOf(typeAt(key)!, item)]] : [])),
  );
}

function union(type: AvroType & { kind: 'union' }, writers: Writer[], isVerbatim: boolean): Writer {
  const nullAt = type.branches.findIndex(({ kind }) => kind === 'null');
  const others = writers.map((_, at) => at).filter((at) => at !== nullAt);
  const writeBranch = (tap: Tap, value: unknown, at: number): void => (
    tap.writeLong(at),
    writers[at].write(tap, value)
  );
  return {
    fit: () => Fit.Loose,
    write(tap, given) {
      if ((given === null || given === undefined) && nullAt >= 0) return tap.writeLong(nullAt);
      if (others.length === 1) return writeBranch(tap, given, others[0]);
      const [which, value] = isVerbatim && given ? (given as [number, unknown]) : [-1, given];
      if (which >= 0) return writeBranch(tap, value, others[which]);
      const fits = writers.map((writer) => writer.fit(value));
      const start = tap.pos;
      let first: Misfit | undefined;
      for (const at of others.filter((at) => fits[at] > Fit.None).sort((a, b) => fits[b] - fits[a])) {
        try {
          return writeBranch(tap, value, at);
        } catch (error) {
          if (!(error instanceof Misfit)) throw error;
          [first, tap.pos] = [first ?? error, start];
        }
      }
      throw first ?? misfit(value, type);
    },
  };
}

function array(type: AvroType, item: Writer): Writer {
  return checked(
    type,
    (value) => (Array.isArray(value) ? Fit.Exact : Fit.None),
    (tap, items: unknown[]) => {
      if (items.length > 0) tap.writeLong(items.length);
      for (let at = 0; at < items.length; at++) writeAt(at, item, tap, items[at]);
      tap.writeLong(0);
    },
  );
}

/** It suits an object less well than a record of just those fields does, and better than any other record. */
function map(type: AvroType, item: Writer, isVerbatim: boolean): Writer {
  const hasTextKeys = (value: unknown): boolean =>
    value instanceof Map ? [...value.keys()].every((key) => typeof key === 'string') : isFields(value);
  return checked(
    type,
    (value) => ((isVerbatim ? Array.isArray(value) : hasTextKeys(value)) ? (Fit.Loose + Fit.Exact) / 2 : Fit.None),
    (tap, value: Fields | Map<string, unknown> | [string, unknown][]) => {
      const entries = Array.isArray(value) ? value : value instanceof Map ? [...value] : Object.entries(value);
      if (entries.length > 0) tap.writeLong(entries.length);
      for (const [key, entry] of entries) {
        writeString(tap, key);
        writeAt(key, item, tap, entry);
      }
      tap.writeLong(0);
    },
  );
}

const exactIf = (suits: boolean): number => (suits ? Fit.Exact : Fit.None);

function typeofFit(name: 'boolean' | 'number' | 'string'): Writer['fit'] {
  return (value) => exactIf(typeof value === name);
}

function intFit(value: unknown): number {
  if (typeof value === 'bigint') return BigInt.asIntN(32, value) === value ? Fit.Loose : Fit.None;
  return typeof value !== 'number' || (value | 0) !== value ? Fit.None : Object.is(value, -0) ? Fit.Loose : Fit.Exact;
}

function longFit(value: unknown): number {
  if (typeof value === 'bigint') return exactIf(BigInt.asIntN(64, value) === value);
  return Number.isSafeInteger(value) ? Fit.Loose : Fit.None;
}

function floatFit(value: unknown): number {
  if (typeof value !== 'number' || Number.isFinite(value) !== Number.isFinite(Math.fround(value))) return Fit.None;
  return Object.is(Math.fround(value), value) ? Fit.Exact : Fit.Loose / 2;
}

function plain(type: ScalarType): Writer {
  switch (type.kind) {
    case 'null':
      return checked(
        type,
        (value) => exactIf(value === null || value === undefined),
        () => {},
      );
    case 'boolean':
      return checked(type, typeofFit('boolean'), (tap, value) => tap.writeBoolean(value));
    case 'int':
      return checked(type, intFit, writeLong);
    case 'long':
      return checked(type, longFit, writeLong);
    case 'float':
      return checked(type, floatFit, (tap, value) => tap.writeFloat(value));
    case 'double':
      return checked(type, typeofFit('number'), (tap, value) => tap.writeDouble(value));
    case 'string':
      return checked(type, typeofFit('string'), writeString);
    case 'bytes':
      return checked(
        type,
        (value) => exactIf(value instanceof Uint8Array),
        (tap, value) => writeBytes(tap, asBuffer(value)),
      );
    case 'fixed':
      return checked(
        type,
        (value) => exactIf(value instanceof Uint8Array && value.length === type.size),
        (tap, value) => tap.writeFixed(asBuffer(value)),
      );
  }
}

/** A logical type also takes a value as it is stored, such as a count of milliseconds. */
function scalar(type: ScalarType): Writer {
  const [under, logical] = [plain(type), logicalOf(type)];
  if (!logical) return under;
  const readsBack = (stored: Stored, value: unknown): boolean => {
    const back = logical.read(stored as never);
    return back instanceof Date
      ? value instanceof Date && back.getTime() === value.getTime()
      : back === value || isFields(back);
  };
  return {
    fit(value) {
      const stored = logical.store(value);
      if (stored === undefined) return under.fit(value) / 8;
      return readsBack(stored, value) ? Fit.Exact : Fit.Loose;
    },
    write(tap, value) {
      const stored = logical.store(value) ?? value;
      if (under.fit(stored) === Fit.None) throw misfit(value, type);
      under.write(tap, stored);
    },
  };
}
