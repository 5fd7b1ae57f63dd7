import { CaptureRefusal } from '#closure';
import { MillraceError } from '#plan';
import type { BroadcastSpec } from '#runtime';
import { type Call, standIns } from '../graph/call.js';
import type { Dataset } from '../graph/dataset.js';
import { step } from '../graph/step.js';
import { source } from '../operators/sources.js';
import { StorageLevel } from '../storage-level.js';

/** A node with no partitions, which owns the blob, and whose "cache" is the executors' decoded copies. */
export function broadcastNode(call: Call, bytes: Uint8Array): { node: Dataset; spec: BroadcastSpec } {
  const node = source(call, 0, step('broadcast'));
  const payload = { blob: `broadcast.${node.id}` };
  node.plan.step.data.push({ payload, bytes });
  node.level = StorageLevel.MEMORY_ONLY;
  return { node, spec: { node: node.id, payload } };
}

/** A value that is sent once, and fetched once by each executor, however many tasks read it. */
export class Broadcast<Value> {
  readonly #node: Dataset;
  #held?: { value: Value };

  /** @internal */
  constructor(call: Call, value: Value) {
    const { node, spec } = broadcastNode(call, call.encode('its value', value));
    this.#node = node;
    this.#held = { value };
    standIns.set(this, (session, uses) => {
      if (session !== node.session)
        throw new CaptureRefusal('a broadcast of another context', 'Broadcast the value from this one.');
      this.#checkAlive();
      uses.add(node);
      return { kind: 'broadcast', data: spec };
    });
  }

  /**
   * The value, in a task or in the driver. Tasks on one thread share a copy, and must not change it.
   *
   * @example
   * const stopWords = ctx.broadcast(new Set(['the']));
   * await ctx.parallelize(['the', 'mill']).filter((word) => !stopWords.value.has(word)).collect(); // → ['mill']
   */
  get value(): Value {
    this.#checkAlive();
    return this.#held!.value;
  }

  /**
   * Drops the executors' copies, to free their memory. A later task fetches the value again.
   *
   * @example
   * const rates = ctx.broadcast({ vat: 25 });
   * await rates.unpersist();
   * await ctx.parallelize([100]).map((price) => price + rates.value.vat).collect(); // → [125]
   */
  async unpersist(): Promise<void> {
    const { shipper } = this.#node.session;
    for (const level of [StorageLevel.NONE, StorageLevel.MEMORY_ONLY]) {
      this.#node.level = level;
      shipper.noteChange(this.#node);
      await shipper.sendChanges();
    }
  }

  /**
   * Frees the value everywhere, for good. Any later use of it fails.
   *
   * @example
   * const rates = ctx.broadcast({ vat: 25 });
   * await ctx.parallelize([100]).map((price) => price + rates.value.vat).collect(); // → [125]
   * await rates.destroy();
   */
  async destroy(): Promise<void> {
    const { shipper } = this.#node.session;
    this.#held = undefined;
    this.#node.plan.step.data.length = 0;
    await shipper.sendChanges();
    shipper.release(this.#node);
    await shipper.sendReleases();
  }

  #checkAlive(): void {
    if (this.#held) return;
    throw new MillraceError(
      'MILLRACE_BROADCAST_DESTROYED',
      'The broadcast was destroyed. Use unpersist() for one that is needed again.',
    );
  }
}
