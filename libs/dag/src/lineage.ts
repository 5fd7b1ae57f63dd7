/** Questions about a context's graph of nodes. No walk recurses: a lineage may be thousands of steps long. */
import { parentPartitions, type Dependency, type PlanNode, RequestError, shuffleOf } from '#plan';
import type { ContextState } from './state.js';

export function isWhollyCached(context: ContextState, { id, partitions }: PlanNode): boolean {
  return (context.cache.get(id)?.size ?? 0) === partitions;
}

/** The shuffles that computing `root` reads. Those behind a wholly cached node are left out until a task misses one. */
export function shufflesRead(context: ContextState, root: number): PlanNode[] {
  const shuffles: PlanNode[] = [];
  const seen = new Set([root]);
  for (const id of seen) {
    const node = context.nodes.get(id);
    if (!node || isWhollyCached(context, node)) continue;
    if (shuffleOf(node)) shuffles.push(node);
    else for (const { parent } of node.dependencies) seen.add(parent);
  }
  return shuffles;
}

/** Whether `root`, or any node that it may read without a shuffle, passes the test. */
export function readsAny(context: ContextState, root: number, test: (node: PlanNode) => boolean): boolean {
  const seen = new Set([root]);
  for (const id of seen) {
    const node = context.nodes.get(id);
    if (node && test(node)) return true;
    for (const { kind, parent } of node?.dependencies ?? []) if (kind !== 'shuffle') seen.add(parent);
  }
  return false;
}

/** What `find` gives for the nearest input of a partition for which it gives anything. */
export function nearestInput<T>(
  context: ContextState,
  root: number,
  rootPartition: number,
  find: (node: PlanNode, partition: number) => T | undefined,
): T | undefined {
  const seen = new Set<string>();
  const pending: [number, number][] = [[root, rootPartition]];
  for (const [id, partition] of pending) {
    const node = context.nodes.get(id);
    const found = node && find(node, partition);
    if (found) return found;
    for (const dependency of node?.dependencies ?? []) {
      if (dependency.kind === 'shuffle') continue;
      for (const parentPartition of parentPartitions(node!, dependency, partition)) {
        const key = `${dependency.parent}/${parentPartition}`;
        if (!seen.has(key)) pending.push([dependency.parent, parentPartition]);
        seen.add(key);
      }
    }
  }
  return undefined;
}

/** `roots` and every node that is computed from one. */
export function descendants(context: ContextState, roots: number[]): Set<number> {
  const children = new Map<number, number[]>();
  for (const node of context.nodes.values()) {
    for (const { parent } of node.dependencies) {
      if (!children.has(parent)) children.set(parent, []);
      children.get(parent)!.push(node.id);
    }
  }
  const found = new Set(roots);
  for (const id of found) for (const child of children.get(id) ?? []) found.add(child);
  return found;
}

function fits(node: PlanNode, dependency: Dependency, parent: PlanNode): boolean {
  switch (dependency.kind) {
    case 'same':
      return parent.partitions === node.partitions;
    case 'range':
      return (
        dependency.parentStart + dependency.count <= parent.partitions &&
        dependency.start + dependency.count <= node.partitions
      );
    case 'grid':
      return (
        dependency.parentCount === parent.partitions &&
        (node.partitions === 0 || dependency.stride * parent.partitions > 0)
      );
    case 'coalesce':
      return dependency.parentCount === parent.partitions;
    case 'shuffle':
      return dependency.parentCount === parent.partitions && node.dependencies.length === 1;
  }
}

export function invalidPlan(field: string, problem: string): RequestError {
  return new RequestError('MILLRACE_INVALID_PLAN', `The plan is not valid: ${problem}.`, field);
}

/** The nodes that are new or newer. Parents must come first and a replacement adds no edge, so no cycle can form. */
export function admitNodes(context: ContextState, nodes: PlanNode[]): Map<number, PlanNode> {
  const admitted = new Map<number, PlanNode>();
  const find = (id: number): PlanNode | undefined => admitted.get(id) ?? context.nodes.get(id);
  for (const [at, node] of nodes.entries()) {
    const earlier = find(node.id);
    if (earlier && earlier.revision >= node.revision) continue;
    if (earlier && !mayReplace(earlier, node)) throw invalidPlan(`nodes.${at}`, `node ${node.id} changes its shape`);
    for (const dependency of node.dependencies) {
      const parent = find(dependency.parent);
      if (!parent)
        throw invalidPlan(
          `nodes.${at}.dependencies`,
          `node ${node.id} comes before its parent, node ${dependency.parent}`,
        );
      if (!fits(node, dependency, parent))
        throw invalidPlan(`nodes.${at}.partitions`, `the partitions of nodes ${node.id} and ${parent.id} do not fit`);
    }
    admitted.set(node.id, node);
  }
  return admitted;
}

function mayReplace(earlier: PlanNode, node: PlanNode): boolean {
  const edges = ({ dependencies }: PlanNode): string => dependencies.map(({ kind, parent }) => kind + parent).join();
  return earlier.partitions === node.partitions && (node.dependencies.length === 0 || edges(earlier) === edges(node));
}
