/**
 * A kernel's signature is all that the driver knows of it. Its first parameter has its settings and the user's
 * functions, and its return type says what rows it gives: `Batches` of the user's, or `Results` of its own.
 */
import type { Batch } from '#codec';
import type { Needs } from '#io/task';
import type { Batches, Wait } from '../pipeline/flow.js';
import type { RowPipeline } from '../pipeline/row-pipeline.js';
import type { Task } from '../task/task.js';

/** The partition that a kernel is to compute. */
export interface KernelScope {
  task: Task;
  partition: number;
  partitions: number;
  /** How far ahead its reader wants rows. A kernel that streams asks the same of its input. */
  maxRows: number;
  /** One for each of the node's dependencies. `input` is the first. */
  inputs: RowPipeline[];
  input: RowPipeline;
  /** Whether computing its input may have to wait for a promise after the first rows. */
  inputMayWait(): boolean;
  /** For a source, how little its reader can do with. */
  needs?: Needs;
}

/** The compute step of a node. `args` are the node's settings, with a fresh copy of the user's functions. */
export type Kernel<Args> = (args: Args, scope: KernelScope) => Iterable<Batch | Wait>;

export type NoArgs = Record<never, never>;

declare const CAPTURED: unique symbol;
declare const VALUE: unique symbol;

/** Marks an argument that travels as the user's functions do, since it has methods. Settings are plain data. */
export type Captured<T> = T & { readonly [CAPTURED]?: true };

/** Rows of a type that the kernel decides. */
export type Results<Row> = Generator<Row[] | Wait, void, void>;

/** Pairs of the user's keys, and values of a type that the kernel decides. */
export type ResultsByKey<Value> = Batches & { readonly [VALUE]?: Value };

type IsCaptured<T> = T extends (...args: never[]) => unknown ? true : typeof CAPTURED extends keyof T ? true : false;

type CapturedNames<Args> = {
  [Name in keyof Args]-?: true extends IsCaptured<NonNullable<Args[Name]>> ? Name : never;
}[keyof Args];

type RowOf<Output> = typeof VALUE extends keyof Output
  ? [key: unknown, value: Required<Output>[typeof VALUE]]
  : Output extends Results<infer Row>
    ? Row
    : unknown;

/** The three things that a kernel's signature declares. */
export type Declared<K> = K extends (args: infer Args, scope: KernelScope) => infer Output
  ? { settings: Omit<Args, CapturedNames<Args>>; functions: Pick<Args, CapturedNames<Args>>; row: RowOf<Output> }
  : never;
