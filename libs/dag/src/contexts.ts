/** A context's life: opened under a lease, sent nodes, relieved of them, closed. */
import { MillraceError, type PlanNode, type Release } from '#plan';
import { dropCache } from './cache.js';
import { endJob } from './jobs.js';
import { leave, unblockReaders } from './stages.js';
import type { ContextState, State } from './state.js';

export function trackContext(state: State, id: string): ContextState {
  const context: ContextState = {
    id,
    nodes: new Map(),
    mapStages: new Map(),
    jobs: new Map(),
    cache: new Map(),
    revision: 0,
    losses: 0,
    renewedAt: state.now,
  };
  state.contexts.set(id, context);
  watchLease(state, id);
  return context;
}

function watchLease(state: State, id: string): void {
  const endsAt = (): number | undefined => {
    const context = state.contexts.get(id);
    return context && context.renewedAt + state.options.contextLeaseMs;
  };
  state.timers.set(endsAt()!, () => {
    if ((endsAt() ?? -Infinity) > state.now) watchLease(state, id);
    else closeContext(state, id);
  });
}

export function openContext(state: State, id: string, name: string): void {
  if (!state.contexts.has(id)) {
    trackContext(state, id);
    state.record({ kind: 'context', context: id, name });
  }
  renewContext(state, id);
}

export function renewContext(state: State, id: string): ContextState {
  const context = state.contexts.get(id);
  if (!context) {
    throw new MillraceError(
      'MILLRACE_UNKNOWN_CONTEXT',
      `The scheduler has no context ${id}: it was closed, or its driver was silent for longer than its lease.`,
    );
  }
  context.renewedAt = state.now;
  return context;
}

export function trackNode(context: ContextState, node: PlanNode): void {
  context.nodes.set(node.id, node);
  context.revision = Math.max(context.revision, node.revision);
}

export function addNodes(state: State, context: ContextState, nodes: Iterable<PlanNode>): void {
  const unpersisted: number[] = [];
  for (const node of nodes) {
    if (context.nodes.get(node.id)?.storage && !node.storage) unpersisted.push(node.id);
    trackNode(context, node);
    state.record({ kind: 'node', context: context.id, node });
  }
  dropCache(state, context, unpersisted);
}

export function releaseNodes(state: State, context: ContextState, release: Release): void {
  for (const id of release.nodes) {
    const job = context.jobs.get(id);
    if (job) endJob(state, job, { status: 'cancelled' });
    context.jobs.delete(id);
  }
  dropCache(state, context, release.nodes, true);
  for (const id of release.nodes) {
    const stage = context.mapStages.get(id);
    if (stage) {
      // Only a checkpoint can release a shuffle under a running job, whose tasks then read the checkpoint instead.
      for (const job of stage.run?.jobs ?? []) leave(state, job, stage, 'skipped');
      unblockReaders(stage);
      for (const reader of stage.readers) reader.parents.delete(stage);
    }
    context.mapStages.delete(id);
    context.nodes.delete(id);
  }
  state.record({ kind: 'released', context: context.id, release });
}

export function closeContext(state: State, id: string): void {
  const context = state.contexts.get(id);
  if (!context) return;
  for (const job of context.jobs.values()) endJob(state, job, { status: 'cancelled' });
  state.contexts.delete(id);
  state.record({ kind: 'closed', context: id });
  for (const executor of state.executors.values()) state.send(executor, { type: 'forget', context: id });
}
