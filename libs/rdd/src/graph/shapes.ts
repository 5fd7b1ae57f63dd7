/** What is sure of a value in a lineage: which of its parts are columns of a source, just as that gave them. */
import { isDeepStrictEqual } from 'node:util';
import type { FunctionUse } from '#closure';
import type { Demand } from '#codec';
import { fieldOf, isFields, type StoredType } from '#io';
import type { Dataset } from './dataset.js';

type Passing = NonNullable<FunctionUse['passing']>;
type Passed = Passing['result'];

export interface SourceColumn {
  /** Absent behind a checkpoint, which lets go of its lineage. */
  source?: Dataset;
  name: string;
  type: StoredType;
}

/** The value of one of these columns, or null. */
export interface Cell {
  kind: 'cell';
  type: StoredType;
  columns: SourceColumn[];
  /** It has only moved with all of its row, so whatever the source put beside it is still there. */
  isInPlace: boolean;
}

/** An object or a tuple. */
export interface Struct {
  kind: 'struct';
  fields: ReadonlyMap<string, Shape>;
  /** It has no other fields. */
  isClosed: boolean;
  /** It is never null, and never lacks one of these fields. */
  isUniform: boolean;
  /** The sources whose rows were copied into it. */
  sources: readonly Dataset[];
}

/** It is `undefined` where nothing is sure. */
export type Shape = Cell | Struct | { kind: 'null' } | undefined;

export const NULL: Shape = { kind: 'null' };

export const structOf = (fields: Iterable<[string, Shape]>, more?: Partial<Struct>): Struct => ({
  kind: 'struct',
  fields: new Map(fields),
  isClosed: true,
  isUniform: true,
  sources: [],
  ...more,
});

export const pairOf = (key: Shape, value: Shape): Struct => structOf(Object.entries([key, value]));

/** Bounds the work on a lineage that nests its rows ever deeper. */
const MAX_DEPTH = 8;
/** The types whose values are not objects, and so cannot be changed in place. */
const PRIMITIVE = /^(string|enum|uuid|boolean|double|float\d*|u?int(8|16|32|64)|null|(decimal|time|time_tz)\(.*)$/;

const union = <T>(a: readonly T[], b: readonly T[]): T[] => [...new Set([...a, ...b])];

/** Works out shapes, and notes what the functions on the way can tell of each column. */
export class Shapes {
  /** Columns whose values something may look into. */
  readonly seen = new Set<SourceColumn>();
  /** Columns of which something may ask whether a value is truthy, or what type it has. */
  readonly touched = new Set<SourceColumn>();
  /** Sources whose rows' fields something may list. */
  readonly listed = new Set<Dataset>();
  readonly #lost = new Set<Shape>();

  /** The value goes where it cannot be followed. */
  lose(shape: Shape): undefined {
    const pending = [shape];
    for (const next of pending) {
      if (this.#lost.size === this.#lost.add(next).size) continue;
      if (next?.kind === 'cell') for (const column of next.columns) this.seen.add(column);
      if (next?.kind !== 'struct') continue;
      for (const source of next.sources) this.listed.add(source);
      for (const field of next.fields.values()) pending.push(field);
    }
    return undefined;
  }

  member(shape: Shape, name: string): Shape {
    if (shape?.kind === 'struct') return shape.fields.get(name);
    if (shape?.kind !== 'cell') return shape;
    this.lose(shape);
    const parquet = isFields(shape.type.parquet) ? fieldOf(shape.type.parquet, name) : undefined;
    return parquet ? { kind: 'cell', type: { parquet } as StoredType, columns: [], isInPlace: false } : undefined;
  }

  /** A value that has one shape or the other. */
  either(a: Shape, b: Shape, depth = 0): Shape {
    if (a === b) return a;
    if (a?.kind === 'null' || b?.kind === 'null') {
      const other = a?.kind === 'null' ? b : a;
      return other?.kind === 'struct' ? { ...other, isUniform: false } : other;
    }
    if (a?.kind === 'cell' && b?.kind === 'cell') {
      const type = sharedType(a.type, b.type);
      const isInPlace = a.isInPlace && b.isInPlace;
      if (type) return { kind: 'cell', type, columns: union(a.columns, b.columns), isInPlace };
    }
    if (a?.kind !== 'struct' || b?.kind !== 'struct' || depth > MAX_DEPTH) return this.lose(a) ?? this.lose(b);
    const [aNames, bNames] = [[...a.fields.keys()], [...b.fields.keys()]];
    const at = ({ fields, isClosed }: Struct, name: string): Shape =>
      isClosed && !fields.has(name) ? NULL : fields.get(name);
    return structOf(
      union(aNames, bNames).map((name) => [name, this.either(at(a, name), at(b, name), depth + 1)]),
      {
        isClosed: a.isClosed && b.isClosed,
        isUniform: a.isUniform && b.isUniform && isDeepStrictEqual(aNames, bNames),
        sources: union(a.sources, b.sources),
      },
    );
  }

  /** What a function returns, and its argument as the call leaves it. */
  call(passing: Passing | undefined, given: Shape): { result: Shape; argument: Shape } {
    if (!passing || !given) return { result: this.lose(given), argument: undefined };
    this.#read(given, passing.reads);
    let argument: Shape = given;
    for (const path of passing.replaced) argument = this.#changed(argument, path, true);
    for (const path of passing.exposed) argument = this.#changed(argument, path, false);
    return { result: this.#made(passing.result, argument), argument };
  }

  #read(shape: Shape, { whole, each, fields }: Demand): void {
    if (whole || each || (shape?.kind === 'cell' && fields.size > 0)) this.lose(shape);
    else if (shape?.kind === 'cell') for (const column of shape.columns) this.touched.add(column);
    else if (shape?.kind === 'struct') for (const [name, field] of fields) this.#read(shape.fields.get(name), field);
  }

  #changed(shape: Shape, [name, ...rest]: string[], isReplaced: boolean): Shape {
    if (shape?.kind === 'struct' && name !== undefined) {
      if (!shape.fields.has(name)) return isReplaced ? { ...shape, isClosed: false } : shape;
      const field = this.#changed(shape.fields.get(name), rest, isReplaced);
      return { ...shape, fields: new Map(shape.fields).set(name, field) };
    }
    const type = shape?.kind === 'cell' && shape.type.parquet;
    return !isReplaced && typeof type === 'string' && PRIMITIVE.test(type) ? shape : this.lose(shape);
  }

  #made(passed: Passed, argument: Shape): Shape {
    if (!passed) return undefined;
    if (passed.kind === 'part') return passed.path.reduce((shape, name) => this.member(shape, name), argument);
    if (passed.kind === 'either') {
      const options = passed.options.map((option) => this.#made(option, argument));
      return options.length === 0 ? NULL : options.reduce((a, b) => this.either(a, b));
    }
    const fields = new Map<string, Shape>();
    const made = structOf([], { fields, isClosed: passed.isClosed });
    for (const entry of passed.entries) {
      if ('name' in entry) fields.set(entry.name, moved(this.#made(entry.value, argument)));
      else this.#spread(made, fields, this.#made(entry.spread, argument), entry.without);
    }
    return made;
  }

  #spread(made: Struct, fields: Map<string, Shape>, from: Shape, without: readonly string[]): void {
    if (from?.kind === 'null') return;
    const wasClosed = made.isClosed;
    if (from?.kind !== 'struct' || !from.isClosed) {
      for (const [name, field] of fields) fields.set(name, this.lose(field));
      made.isClosed = false;
    }
    if (from?.kind !== 'struct') return this.lose(from);
    for (const [name, field] of from.fields) {
      const earlier = fields.has(name) || !wasClosed ? fields.get(name) : NULL;
      const value = without.includes(name) ? earlier : from.isUniform ? field : this.either(earlier, field);
      if (value !== NULL) fields.set(name, earlier === NULL ? value : moved(value));
    }
    made.isUniform &&= from.isUniform;
    made.sources = union(made.sources, from.sources);
  }
}

const moved = (shape: Shape): Shape => (shape?.kind === 'cell' ? { ...shape, isInPlace: false } : shape);

/** What both say, unless they disagree on the type. */
function sharedType(a: StoredType, b: StoredType): StoredType | undefined {
  const shared = Object.entries(a).filter(([key, value]) => isDeepStrictEqual(value, b[key as keyof StoredType]));
  const type: StoredType = Object.fromEntries(shared);
  return (type.parquet ?? type.avro) ? type : undefined;
}
