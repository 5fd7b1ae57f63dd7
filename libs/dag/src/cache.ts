/** The registry of which slot has which partition cached. It only guides placement: a wrong entry costs time. */
import type { CacheChanges } from '#plan';
import type { ContextState, Slot, State } from './state.js';

export function trackCached(context: ContextState, node: number, partition: number, slot: Slot): void {
  if (!context.cache.has(node)) context.cache.set(node, new Map());
  const partitions = context.cache.get(node)!;
  partitions.set(partition, (partitions.get(partition) ?? new Set<Slot>()).add(slot));
}

function record(
  state: State,
  context: ContextState,
  node: number,
  partition: number,
  slot: Slot,
  present: boolean,
  [memoryBytes, diskBytes]: number[] = [],
): void {
  const place = { executor: slot.executor.id, slot: slot.index };
  const entry = { context: context.id, node, partition, ...place, memoryBytes, diskBytes };
  state.record({ kind: 'cache', entry, present });
}

function remove(state: State, context: ContextState, node: number, partition: number, slot: Slot): void {
  const partitions = context.cache.get(node);
  const holders = partitions?.get(partition);
  if (!partitions || !holders?.delete(slot)) return;
  if (holders.size === 0) partitions.delete(partition);
  if (partitions.size === 0) context.cache.delete(node);
  record(state, context, node, partition, slot, false);
}

export function clearSlot(state: State, slot: Slot): void {
  for (const context of state.contexts.values()) {
    for (const [node, partitions] of context.cache) {
      for (const partition of partitions.keys()) remove(state, context, node, partition, slot);
    }
  }
}

export function applyCacheChanges(state: State, slot: Slot, { cleared, added, sizes, evicted }: CacheChanges): void {
  if (cleared) clearSlot(state, slot);
  for (const [id, node, partition] of evicted) {
    const context = state.contexts.get(id);
    if (context) remove(state, context, node, partition, slot);
  }
  for (const [at, [id, node, partition]] of added.entries()) {
    const context = state.contexts.get(id);
    if (context?.nodes.get(node)?.storage) {
      trackCached(context, node, partition, slot);
      record(state, context, node, partition, slot, true, sizes?.[at]);
    } else state.send(slot.executor, { type: 'forget', context: id, nodes: [node] });
  }
}

/** Drops every cached copy of these nodes' partitions. */
export function dropCache(state: State, context: ContextState, nodes: number[], released = false): void {
  if (nodes.length === 0) return;
  for (const node of nodes) {
    for (const [partition, holders] of context.cache.get(node) ?? []) {
      for (const slot of holders) remove(state, context, node, partition, slot);
    }
  }
  if (!released) state.record({ kind: 'uncached', context: context.id, nodes });
  for (const executor of state.executors.values())
    state.send(executor, { type: 'forget', context: context.id, nodes, released });
}
