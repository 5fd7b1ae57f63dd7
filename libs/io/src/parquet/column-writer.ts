/** Takes the values of one column apart, into the levels and values of its leaves. It refuses what it would have to change. */
import type { SchemaElement } from 'hyparquet';
import { type PathStep, preview } from '#codec';
import { fieldOf, isFields } from '../records.js';
import { ChunkBuilder } from './chunk-builder.js';
import { encoderOf } from './leaf-encoders.js';
import { leafTypeOf } from './leaf-types.js';
import { keyOfName } from './map-keys.js';
import {
  isAbsent,
  isList,
  isMap,
  type MapType,
  type ParquetSchema,
  type ParquetType,
  type ScalarType,
} from './schema.js';
import { VariantBuilder } from './variant-encoding.js';
import { unboxed } from './verbatim.js';

/** Thrown at a value that does not fit. Its path fills in as it passes out through the row. */
export class Misfit {
  readonly path: PathStep[] = [];

  constructor(readonly problem: string) {}
}

export interface Writing {
  /** Whether a field that the schema lacks is left out, and not refused. */
  dropsExtra: boolean;
  /** For each field of a schema that the user gave, whether any row has had it. */
  names: Map<string, boolean>;
  warn(message: string): void;
}

/** Where a part is in its column. */
interface Place {
  path: string[];
  /** As users would name it. */
  label: string;
  /** The definition level at which it is null, and the repetition level of the list that it is in. */
  level: number;
  depth: number;
  isRequired?: boolean;
  isInKey?: boolean;
}

/** Adds a value, which is not null. Its first entry has the repetition level `depth`. */
type Put = (value: unknown, depth: number, isVerbatim: boolean) => void;

const misfit = (value: unknown, type: ParquetType): Misfit =>
  new Misfit(`is ${preview(value)}, but its type is ${preview(type)}`);

function within(step: PathStep, error: unknown): unknown {
  if (error instanceof Misfit) error.path.unshift(step);
  return error;
}

export class ColumnWriter {
  /** The column as a footer has it: a tree, parents first. */
  readonly elements: SchemaElement[] = [];
  readonly leaves: ChunkBuilder[] = [];
  readonly #put: Put;

  constructor(
    readonly name: string,
    private readonly type: ParquetType,
    private readonly writing: Writing,
  ) {
    this.#put = this.#putterOf(type, { path: [name], label: name, level: 0, depth: 0 });
  }

  /** Gives the position of a value that does not fit, and why. `beside` may have the same values verbatim. */
  add(values: unknown[], beside: unknown[] | undefined, from: number, to: number): [number, Misfit] | undefined {
    const put = this.#put;
    let row = beside ? from : this.leaves[0].addUsual(this.type, values, from, to);
    try {
      for (; row < to; row++) {
        const stored = unboxed(beside?.[row] ?? values[row]);
        put(stored ?? values[row], 0, stored !== undefined);
      }
    } catch (error) {
      if (within(this.name, error) instanceof Misfit) return [row, error as Misfit];
      throw error;
    }
    return undefined;
  }

  /** What it makes takes nulls too. */
  #putterOf(type: ParquetType, place: Place): Put {
    const { path, level, isRequired, isInKey } = place;
    const element = { name: path.at(-1)!, repetition_type: isRequired ? 'REQUIRED' : 'OPTIONAL' } as const;
    const [inner, first] = [{ ...place, level: level + Number(!isRequired), isRequired: false }, this.leaves.length];
    let put: Put;
    if (type === 'variant') put = this.#variant(element, inner);
    else if (typeof type === 'string') put = this.#leaf(element, type, inner);
    else if (isList(type) || isMap(type)) put = this.#repeated(element, type, inner);
    else put = this.#struct(element, type, inner);
    const leaves = this.leaves.slice(first);
    return (value, depth, isVerbatim) => {
      if (!isAbsent(value)) put(isInKey && !isVerbatim ? keyOfName(value, type) : value, depth, isVerbatim);
      else if (isRequired) throw new Misfit('has a key that is null');
      else for (const leaf of leaves) leaf.addAbsent(level, depth);
    };
  }

  #leaf(element: SchemaElement, type: ScalarType, { path, label, level, depth }: Place): Put {
    const leafType = leafTypeOf(type)!;
    const leaf = new ChunkBuilder({ ...element, ...leafType.stored }, path, level, depth);
    this.elements.push(leaf.element);
    this.leaves.push(leaf);
    let isRounded = false;
    const onRounding = (): void => {
      if (!isRounded)
        this.writing.warn(
          `Values of ${preview(label)} were rounded to fit ${type}. Give it more places in { schema }.`,
        );
      isRounded = true;
    };
    const [usual, verbatim] = [false, true].map((isVerbatim) => encoderOf(leafType, { isVerbatim, onRounding }));
    return (value, at, isVerbatim) => {
      const stored = isVerbatim ? verbatim(value) : usual(value);
      if (stored === undefined) throw misfit(value, type);
      leaf.add(stored, at);
    };
  }

  #variant(element: SchemaElement, place: Place): Put {
    this.elements.push({ ...element, num_children: 2, logical_type: { type: 'VARIANT' } });
    const puts = ['metadata', 'value'].map((name) =>
      this.#putterOf('binary', { ...place, path: [...place.path, name], isRequired: true, isInKey: false }),
    );
    return (value, depth, isVerbatim) => {
      let parts = value as Uint8Array[];
      if (!isVerbatim) {
        const builder = new VariantBuilder();
        const bytes = builder.encode(value);
        if (!bytes) throw misfit(value, 'variant');
        parts = builder.finish(bytes);
      }
      puts.forEach((put, at) => put(parts[at], depth, false));
    };
  }

  #struct(element: SchemaElement, type: ParquetSchema, place: Place): Put {
    const { dropsExtra, names: had } = this.writing;
    const names = Object.keys(type);
    this.elements.push({ ...element, num_children: names.length });
    const labels = names.map((name) => `${place.label}.${name}`);
    const puts = names.map((name, at) =>
      this.#putterOf(type[name], { ...place, path: [...place.path, name], label: labels[at] }),
    );
    const unseen = new Set(dropsExtra ? names.keys() : []);
    return (value, depth, isVerbatim) => {
      if (!isFields(value)) throw misfit(value, type);
      if (!dropsExtra) checkNoExtra(value, type);
      if (unseen.size > 0)
        for (const at of unseen) had.set(labels[at], Object.hasOwn(value, names[at]) && unseen.delete(at));
      let at = 0;
      try {
        for (; at < names.length; at++) puts[at](fieldOf(value, names[at]), depth, isVerbatim);
      } catch (error) {
        throw within(names[at], error);
      }
    };
  }

  #repeated(element: SchemaElement, type: readonly [ParquetType] | MapType, place: Place): Put {
    const [annotation, group] = isMap(type) ? (['MAP', 'key_value'] as const) : (['LIST', 'list'] as const);
    this.elements.push(
      { ...element, converted_type: annotation, num_children: 1 },
      { name: group, repetition_type: 'REPEATED', num_children: isMap(type) ? 2 : 1 },
    );
    const [first, depth] = [this.leaves.length, place.depth + 1];
    const part = (name: string, inner: ParquetType, more?: Partial<Place>): Put =>
      this.#putterOf(inner, { ...place, path: [...place.path, group, name], level: place.level + 1, depth, ...more });
    const putKey =
      isMap(type) && part('key', type[1], { isRequired: true, isInKey: true, label: `${place.label}.key` });
    const putItem = isMap(type) ? part('value', type[2]) : part('element', type[0]);
    const leaves = this.leaves.slice(first);
    return (value, start, isVerbatim) => {
      const items = putKey && !isVerbatim ? entriesOf(value) : value;
      if (!Array.isArray(items)) throw misfit(value, type);
      if (items.length === 0) for (const leaf of leaves) leaf.addAbsent(place.level, start);
      let at = 0;
      try {
        for (; at < items.length; at++) {
          if (putKey) putKey(items[at][0], at === 0 ? start : depth, isVerbatim);
          putItem(putKey ? items[at][1] : items[at], at === 0 ? start : depth, isVerbatim);
        }
      } catch (error) {
        throw within(putKey ? String(items[at][0]) : at, error);
      }
    };
  }
}

function entriesOf(map: unknown): [unknown, unknown][] | undefined {
  return map instanceof Map ? [...map] : isFields(map) ? Object.entries(map) : undefined;
}

export function checkNoExtra(fields: Record<string, unknown>, type: object): void {
  for (const name of Object.keys(fields))
    if (!Object.hasOwn(type, name) && !isAbsent(fields[name]))
      throw new Misfit(`has ${preview(name)}, which the first rows did not`);
}
