/** The shapes in the public API. */
import type { CsvOptions } from '#io';
import type { JobProgress } from '#plan';
import type { ValueType } from '#runtime';
import type { Partitioner } from './partitioners/partitioner.js';
import type { RDD } from './rdd.js';

/** No value has this type, since it nests without end. */
type AnyTuple = readonly [AnyTuple, ...AnyTuple[]];

/** `T` itself, in a form that makes TypeScript read `[word, 1]` as a pair, at any depth, and not as an array. */
export type Row<T> = T | AnyTuple;

/** Any value. As the constraint on an iterable's items it does what `Row` does, even through `array.map(…)`. */
export type Item = NonNullable<unknown> | null | undefined | void | readonly [Item?, ...Item[]];

export type Pair<K, V> = readonly [K, V];

export type Awaitable<T> = T | PromiseLike<T>;

/** What a function may return to give several rows: an array, a generator, or any other iterable, async or not. */
export type Rows<T> = Awaitable<Iterable<T> | AsyncIterable<T>>;

/** A number of partitions, to be filled by hash, or a partitioner. */
export type Partitioning<K = unknown> = number | Partitioner<K>;

/** Negative if `a` comes first, positive if `b` does, and 0 if they tie. */
export type Compare<T> = (a: T, b: T) => number;

/** `true` and `'asc'` put the least first, and so nulls. `false` and `'desc'` are the exact reverse. */
export type Direction = boolean | 'asc' | 'desc';

/** One thing to sort by: a function of a row, alone or with its direction. */
export type SortKey<T> =
  | ((row: T) => unknown)
  | {
      /** Gives what to sort by. */
      by: (row: T) => unknown;
      /** Defaults to true. */
      ascending?: boolean;
    };

/** What makes one row less than another: a compare function, or the sort keys by which `sortBy` would put it first. */
export type Ranking<T> = Compare<T> | readonly SortKey<T>[];

export interface ActionOptions {
  /** Cancels the action, which then rejects with an `AbortError`. */
  signal?: AbortSignal;
  /** Called as tasks start and end. The counts cover every job that the action has run so far. */
  onProgress?: (progress: JobProgress) => void;
}

export interface ShowOptions extends ActionOptions {
  /** How wide a cell may be, in characters. Defaults to 40. With `false`, nothing is cut. */
  truncate?: number | boolean;
  /** How wide the table may be. Columns that do not fit are only named. Defaults to the terminal's width, if there is one. */
  width?: number;
}

export interface MapAsyncOptions {
  /** How many calls each task has under way. Defaults to 16. */
  concurrency?: number;
  /** How often a call that fails is made again, after a pause that doubles from 100 ms up to 10 s. Defaults to 0. */
  retries?: number;
  /** A call that takes longer fails. With it, the function's second argument has a `signal` that aborts then. */
  timeoutMs?: number;
  /** The most calls that the whole job starts in a second, retries included. */
  ratePerSecond?: number;
}

export interface ClassOptions<T, Data> {
  /** What stored rows know the class by. Defaults to its own name. */
  name?: string;
  /** Gives an instance as anything that a row may be. Two instances are one key if what it gives is equal. */
  encode?: (instance: T) => Data;
  decode?: (data: Data) => T;
  /** The order of keys. Defaults to the class's own `comparedTo`, `compareTo`, `cmp` or `valueOf`, and then to its data's. */
  compare?: Compare<T>;
}

export interface PipeOptions {
  /** Added to the environment that the command inherits. */
  env?: Record<string, string>;
  cwd?: string;
  /** Whether an exit code other than 0 fails the task. Defaults to true. */
  checkCode?: boolean;
}

interface CsvValues {
  string: string;
  number: number | null;
  bigint: bigint | null;
  boolean: boolean | null;
  date: Date | null;
  json: unknown;
}

/** A row of `csvFile`, as far as its options tell. */
export type CsvRow<Options extends CsvOptions> = (Options extends { types: infer Types }
  ? { -readonly [Name in keyof Types]: CsvValues[Types[Name] & keyof CsvValues] }
  : unknown) &
  Record<string, Options extends { inferTypes: true } ? CsvValues[Exclude<keyof CsvValues, 'json'>] : string>;

export interface Stats {
  count: number;
  sum: number;
  mean: number;
  /** Of the population: it divides by `count`. */
  variance: number;
  stdev: number;
  min: number;
  max: number;
}

interface ColumnOf<Type, Value> {
  /** A field's name; `key` or `value` of a pair; `[2]` for a position in other arrays; or `value` for rows that have no parts. */
  name: string;
  /** The type of all its values: `'mixed'` if they have several, and `'null'` if there are none. */
  type: Type;
  /** How many values have each type. */
  types: Partial<Record<ValueType, number>>;
  /** How many rows have `null` or `undefined` here, or lack the column. */
  nulls: number;
  /** How many values are NaN or an invalid date. They are left out of the range. */
  nans: number;
  /** How many values are the empty string. */
  empties: number;
  /** The least value by the default order. Arrays, objects and the like have no range. */
  min: Value | undefined;
  /** The greatest value, likewise. */
  max: Value | undefined;
  /** About how many distinct values there are, nulls aside. It is unknown if one is, say, of a class that is not registered. */
  distinct: number | undefined;
  /** For strings that all spell numbers or are empty, as a CSV file's do, the range of those numbers. */
  numeric?: { min: number; max: number };
}

interface RangedValues {
  string: string;
  number: number;
  bigint: bigint;
  boolean: boolean;
  date: Date;
}

/** One column of `describe()`. Checking its `type` narrows `min` and `max`. */
export type ColumnDescription =
  | { [Type in keyof RangedValues]: ColumnOf<Type, RangedValues[Type]> }[keyof RangedValues]
  | ColumnOf<Exclude<ValueType, keyof RangedValues> | 'mixed' | 'null', unknown>;

/** What `describe()` gives. It prints as a table. */
export interface Description {
  /** How many rows there are. */
  count: number;
  /** In the order that they first appear. There are at most 1,000. */
  columns: ColumnDescription[];
  /** About how many more columns there are. */
  omittedColumns: number;
}

export interface Histogram {
  /** One more than there are buckets. */
  edges: number[];
  counts: number[];
}

/** An estimate. The true value is between `low` and `high` with probability `confidence`, which is 1 if it is exact. */
export interface Bounded {
  mean: number;
  low: number;
  high: number;
  confidence: number;
}

export interface Partition {
  index: number;
}

/** An RDD that another is computed from, and whether its rows pass through a shuffle on the way. */
export interface Dependency {
  kind: 'narrow' | 'shuffle';
  rdd: RDD<unknown>;
}
