/**
 * The two interfaces behind everything that Millrace reads and writes. A format is captured as a function is, so it may
 * be any object, and each task gets a copy. Methods that take a job run in the driver, and the others in tasks.
 */

import type { Condition } from '#codec';
import type { ParquetType } from './parquet/schema.js';
import type { Skipped } from './skipped.js';

export type Awaitable<T> = T | PromiseLike<T>;

/** A file as it was when it was listed. Tasks read no further than `size`. */
export interface InputFile {
  /** An absolute local path, or a URL. */
  path: string;
  size: number;
  /** Changes when the file is replaced, where the file system can tell. */
  version?: string;
}

/** A range of a file's bytes. */
export interface FileSplit extends InputFile {
  start: number;
  /** Exclusive. */
  end: number;
  /** The hosts that store the range. */
  hosts?: string[];
}

/**
 * What a format lets the optimiser do.
 * - `fields`: it is told which fields of its rows the job reads.
 * - `conditions`: it is told what the job's filters ask of a row.
 * - `rereading`: reading a split again has no effect and gives the same rows, so a shuffle of them may leave fields out.
 */
export type InputFeature = 'fields' | 'conditions' | 'rereading';

/** How little a job can do with. A format may always give more. */
export interface Needs {
  /** The fields that are read, some of which the rows may not have. Absent if all are needed. */
  fields?: readonly string[];
  /** A row that fails any of these may be left out. The filters still run. */
  conditions: readonly Condition[];
}

/** A column's type as its source stores it, in the terms of each format that can say it. */
export interface StoredType {
  parquet?: ParquetType;
  /** An Avro schema, as JSON. */
  avro?: unknown;
  /** Present if the source's values are not exactly what is stored, which it can give instead. */
  verbatim?: {
    /** What `Copying` calls the column. */
    name: string;
    /** Whether its usual values are all objects or null, as those that are verbatim are. */
    isObject: boolean;
    /** The warning for a save whose values may have lost digits. */
    rounding?: string;
  };
  /** What the source's files say of all their columns, such as Arrow's types. It is true only of just those columns. */
  notes?: FileNotes;
}

/** What a file says of itself beyond its columns' types. */
export interface FileNotes {
  columns: string[];
  entries: { key: string; value?: string }[];
}

/** What a save asks of its source. */
export interface Copying {
  /** The columns to give verbatim: in place of their values, or else beside the field of this name. */
  verbatim?: Map<string, string | undefined>;
  /** Give no rows, and warn if a value of one of these columns would be rounded. */
  checked?: string[];
}

/** The columns whose values reach a save as their source gave them. */
export interface KeptColumns {
  columns: Record<string, StoredType>;
  /** Whether the rows have these columns, in this order, and no others. */
  isWhole: boolean;
}

/** Where rows come from. It has `read` or `readBatches`. A split becomes a partition, and may be whatever a row may. */
export interface InputFormat<T, Split = FileSplit> {
  /** Without it, the format is given no `needs`. */
  readonly supports?: readonly InputFeature[];
  /** Called by the first action. Without it, each file is one split. */
  getSplits?(job: InputJob): Awaitable<Split[]>;
  /**
   * @internal Splits from a look at samples, or `undefined` if those settle too little. Unless they are certain, each
   * has the key `guessed`, and reading all of them must fail if `getSplits` would give others.
   */
  guessSplits?(job: InputJob): Promise<{ splits: Split[]; isCertain: boolean } | undefined>;
  /** @internal Every column that the rows of these splits have, in order. */
  columnsOf?(splits: Split[]): Record<string, StoredType> | undefined;
  /** @internal The columns that have one value for a whole file, by which `rulesOut` needs no look inside it. */
  partitionColumns?(): string[];
  /** Whether no row of a split can meet the conditions, in which case it is not read. */
  rulesOut?(split: Split, conditions: readonly Condition[], task: InputTask): Awaitable<boolean>;
  /** The hosts on which a split is best read. Defaults to its `hosts`. */
  preferredLocations?(split: Split): string[];
  /** The rows of a split. It may be called again, and must then give the same. */
  read?(split: Split, task: InputTask, needs?: Needs): Iterable<T> | AsyncIterable<T>;
  /** The same, an array of rows at a time, which is faster. */
  readBatches?(split: Split, task: InputTask, needs?: Needs): Iterable<T[]> | AsyncIterable<T[]>;
}

interface Running {
  /** Aborts when the action or the attempt is cancelled. */
  readonly signal: AbortSignal;
  /** Tells the context's `onWarning`. An action reports each text once. */
  warn(message: string): void;
}

export interface InputJob extends Running {
  /** What the path names. Empty under `hadoopRDD`. */
  readonly files: InputFile[];
  readonly minPartitions: number;
  /** Cuts the files that are not empty into ranges, as Spark does. One that `splittable` turns down stays whole. */
  splitFiles(splittable?: (file: InputFile) => boolean): Promise<FileSplit[]>;
  /** Calls `fn` on each item in a task of its own, for a look at the data that should not pass through the driver. */
  runTasks<Item, Result>(items: Item[], fn: (item: Item, task: InputTask) => Awaitable<Result>): Promise<Result[]>;
}

export interface InputTask extends Running {
  /** Opens a file on any file system. It is closed when the reading of the split ends, at the latest. */
  open(file: InputFile): FileReader;
  /** Millrace's own formats are told here what a save asks of them. */
  readonly copying?: Copying;
  /** @internal Calls `fn` as the reading ends. An async generator that is left early runs its `finally` only later. */
  readonly atEnd?: (fn: () => void) => void;
  /** @internal Present if a schema checks the rows. Our formats call it before they give each batch. */
  readonly trace?: (trace: Trace) => void;
}

/** @internal Where the rows of a batch are in their source. */
export interface Trace {
  /** A file's path, or a table's name. */
  source: string;
  isTable?: boolean;
  /** Such as `line 12`. Up to `maxBytes` of the file may be read again to find it. */
  place: (index: number, maxBytes: number) => string;
  /** With a format that skips records of its own: its count of those, and each row's line in the same terms. */
  skipped?: Skipped;
  lines?: number[];
}

/** Its calls block the task's thread, so that a reader can be a plain generator. */
export interface FileReader {
  readonly path: string;
  readonly size: number;
  /** Gives fewer bytes only at the end of the file. Do not change them. */
  read(position: number, length: number): Buffer;
  /** The bytes from `start` to the end of the file, in pieces. Those before `likelyEnd` may be fetched ahead. */
  chunks(start?: number, likelyEnd?: number): Iterable<Buffer>;
  close(): void;
}

/**
 * Where rows go. Several attempts may write one partition, even at once, and `commit` hears only of the one that won.
 * The files that the winners created are published after it. `Setup` and `Receipt` may be whatever a row may.
 */
export interface OutputFormat<T, Setup = unknown, Receipt = unknown> {
  /** @internal An RDD with no partitions is saved as if it had an empty one. */
  readonly writesWhenEmpty?: boolean;
  /** Called before any writer. Each of them, and `commit`, gets what it returns. */
  setup?(job: OutputJob<T>): Awaitable<Setup>;
  createWriter(task: OutputTask, setup: Setup): Awaitable<RowWriter<T, Receipt>>;
  /** Called once, with a receipt for each partition. */
  commit?(receipts: Receipt[], setup: Setup, job: OutputJob<T>): Awaitable<void>;
  /** Called once if the save fails or is cancelled after `setup`. Attempts may still be running. */
  abort?(setup: Setup, job: OutputJob<T>): Awaitable<void>;
}

export interface RowWriter<T, Receipt = unknown> {
  write(rows: T[]): Awaitable<void>;
  /** Called after the last row. Files are closed for it. */
  close(): Awaitable<Receipt>;
  /** Called if the attempt fails, unless its thread or executor dies. Files are removed for it. */
  abort?(): Awaitable<void>;
}

export interface OutputJob<T> extends Running {
  /** Unique to this save: 32 hexadecimal digits. */
  readonly saveId: string;
  /** Calls `fn`, in a task, on the first rows of the first partition that has any. Those rows are computed twice. */
  peek<Result>(fn: (rows: T[]) => Result): Promise<Result | undefined>;
  /** @internal It is one batch of a stream, whose files are read together with those of the others. */
  readonly isBatch?: boolean;
  /** @internal So that a copy can keep its source's types. */
  keptColumns?(): Promise<KeptColumns | undefined>;
  /** @internal From now on, these kept columns may come verbatim, to `peek` and to the writers. Call it once. */
  takeVerbatim?(columns: string[]): Promise<void>;
  /** @internal Warns of those of these columns whose values a source has rounded. It may run a job to find out. */
  warnOfRounding?(columns: string[]): Promise<void>;
}

export interface OutputTask extends Running {
  readonly saveId: string;
  readonly partition: number;
  /** Unique to this attempt. */
  readonly attemptId: string;
  /** The usual name of the partition's file, such as `part-00007`. */
  readonly partName: string;
  /** Starts a file. `name` may have folders in it, and must stay inside the output folder. Not under `saveAsHadoopDataset`. */
  createFile(name: string): FileWriter;
}

export interface FileWriter {
  /** Each call goes to the disk, so gather small pieces first. */
  write(data: Uint8Array | string): void;
}
