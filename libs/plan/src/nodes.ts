/**
 * A plan is a flat list of nodes in plain JSON. The scheduler reads only a node's partitions and dependencies; what
 * the node computes is a kernel's name and its arguments, which only the task runtime opens.
 */

/** The version of plans, messages and routes. A scheduler refuses versions it does not know. */
export const PROTOCOL_VERSION = 1;

/** Bytes: in base64 if they are few, otherwise the key of one of the context's blobs. */
export type Payload = { inline: string } | { blob: string };

export type NarrowDependency =
  /** Partition i reads the parent's partition i. */
  | { kind: 'same'; parent: number }
  /** `count` partitions from `start` read as many of the parent's, from `parentStart`. The others read nothing. */
  | { kind: 'range'; parent: number; start: number; parentStart: number; count: number }
  /** Each partition reads an even, contiguous share of the parent's. */
  | { kind: 'coalesce'; parent: number; parentCount: number }
  /** Partition i reads the parent's partition floor(i / stride) mod parentCount: one side of a cartesian product. */
  | { kind: 'grid'; parent: number; parentCount: number; stride: number };

/** Every partition reads its share of every partition of the parent. It is the only dependency of its node. */
export interface ShuffleDependency {
  kind: 'shuffle';
  parent: number;
  parentCount: number;
}

export type Dependency = NarrowDependency | ShuffleDependency;

export interface Storage {
  memory: 'none' | 'objects' | 'blocks';
  disk: boolean;
  /** Whether a copy is also kept where every executor can read it. */
  replicated: boolean;
}

export interface PlanNode {
  /** Unique in its context. */
  id: number;
  /**
   * 0 when a node is first sent. Persisting or checkpointing it later sends it again with the context's next
   * revision, which replaces it. A replacement keeps its partitions, and keeps or drops all its dependencies.
   * A shuffle that is replaced by one with a `narrowing` is written again.
   */
  revision: number;
  /** The public method that made the node, and the `file:line:column` that called it. */
  operator: string;
  callSite: string;
  /** What `setName` had given it when it was sent. */
  name?: string;
  partitions: number;
  dependencies: Dependency[];
  kernel: string;
  /** Objects whose properties together are the kernel's arguments: encoded settings, then any captured functions. */
  args: Payload[];
  storage?: Storage;
  /** Set while tasks that compute the node should also write it out: to this folder, or else to blobs. */
  checkpoint?: {
    folder?: string;
    /** How to reach a folder that is not local, as JSON. */
    access?: string;
  };
  /** By partition, the hosts that store its input. */
  hosts?: string[][];
  /** How long a task waits for the slot that has its partition cached, if longer than usual. */
  localityWaitMs?: number;
  /** What the optimiser decided for the rows that the node keeps or returns: in base64 for tasks, and in words. */
  narrowing?: { inline: string; notes: { node: number; text: string }[] };
}

export function shuffleOf(node: PlanNode): ShuffleDependency | undefined {
  const [first] = node.dependencies;
  return first?.kind === 'shuffle' ? first : undefined;
}

/** Whether the node's checkpoint is finished, and has replaced its lineage. Until then, its tasks write the checkpoint. */
export function readsCheckpoint({ kernel }: Pick<PlanNode, 'kernel'>): boolean {
  return kernel === 'checkpoint';
}

/** The bounds of slice `index` when `length` items are cut into `slices` even runs. */
export function sliceBounds(length: number, slices: number, index: number): [start: number, end: number] {
  const cut = (at: number): number => Number((BigInt(at) * BigInt(length)) / BigInt(slices));
  return [cut(index), cut(index + 1)];
}

/** The partitions of a narrow parent that one partition of `node` reads, in order. */
export function parentPartitions(
  node: Pick<PlanNode, 'partitions'>,
  dependency: NarrowDependency,
  partition: number,
): number[] {
  switch (dependency.kind) {
    case 'same':
      return [partition];
    case 'range': {
      const offset = partition - dependency.start;
      return offset >= 0 && offset < dependency.count ? [dependency.parentStart + offset] : [];
    }
    case 'coalesce': {
      const [start, end] = sliceBounds(dependency.parentCount, node.partitions, partition);
      return Array.from({ length: end - start }, (_, index) => start + index);
    }
    case 'grid':
      return [Math.floor(partition / dependency.stride) % dependency.parentCount];
  }
}
