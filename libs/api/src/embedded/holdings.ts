import { type CacheRecord, type Change, type PlanNode, readsCheckpoint, type StorageView, storedRddView } from '#plan';
import { redact } from '#secrets';

interface Held {
  node: PlanNode;
  /** By partition and slot. */
  cache: Map<string, CacheRecord>;
  /** The size of each chunk, by map task. */
  outputs: Map<number, number[]>;
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** What the open contexts of an embedded program store. */
export class Holdings {
  readonly #contexts = new Map<string, { program: string; nodes: Map<number, Held> }>();

  programOf(context: string): string | undefined {
    return this.#contexts.get(context)?.program;
  }

  apply(change: Change): void {
    switch (change.kind) {
      case 'context':
        return void this.#contexts.set(change.context, { program: change.name, nodes: new Map() });
      case 'closed':
        return void this.#contexts.delete(change.context);
      case 'node': {
        const { context, node } = change;
        const held = this.#held(context, node.id) ?? { cache: new Map(), outputs: new Map() };
        return void this.#contexts.get(context)?.nodes.set(node.id, { ...held, node });
      }
      case 'released':
        return change.release.nodes.forEach((node) => this.#contexts.get(change.context)?.nodes.delete(node));
      case 'cache': {
        const { context, node, partition, slot } = change.entry;
        const [cache, key] = [this.#held(context, node)?.cache, `${partition} ${slot}`];
        return void (change.present ? cache?.set(key, change.entry) : cache?.delete(key));
      }
      case 'map-output': {
        const { context, shuffle, map, chunks } = change.output;
        const [outputs, sizes] = [this.#held(context, shuffle)?.outputs, chunks?.map((chunk) => chunk[4])];
        return void (sizes ? outputs?.set(map, sizes) : outputs?.delete(map));
      }
      default:
    }
  }

  clear(): void {
    this.#contexts.clear();
  }

  view(): StorageView {
    const view: StorageView = { cached: [], checkpoints: [], shuffles: [] };
    for (const [context, { program, nodes }] of this.#contexts) {
      for (const { node, cache, outputs } of nodes.values()) {
        const rdd = storedRddView(context, program, node);
        const [blocks, sizes, folder] = [[...cache.values()], [...outputs.values()].flat(), node.checkpoint?.folder];
        if (node.storage && blocks.length > 0) {
          view.cached.push({
            ...rdd,
            storage: node.storage,
            cachedPartitions: new Set(blocks.map(({ partition }) => partition)).size,
            executors: [context],
            memoryBytes: sum(blocks.map(({ memoryBytes = 0 }) => memoryBytes)),
            diskBytes: sum(blocks.map(({ diskBytes = 0 }) => diskBytes)),
          });
        }
        if (readsCheckpoint(node)) view.checkpoints.push({ ...rdd, folder: folder && redact(folder) });
        if (outputs.size > 0)
          view.shuffles.push({ ...rdd, maps: outputs.size, chunks: sizes.length, bytes: sum(sizes) });
      }
    }
    return view;
  }

  #held(context: string, node: number): Held | undefined {
    return this.#contexts.get(context)?.nodes.get(node);
  }
}
