import type { Batch } from '#codec';
import type { Needs } from '#io/task';
import type { Wait } from '../pipeline/flow.js';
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
