import { type Batch, copyOfBatch, decodeBlock, encodeBlock, Pairs } from '#codec';
import { joinFrames, type PlanNode, splitFrames, type Storage } from '#plan';
import { ownStrings } from '../memory/own-strings.js';
import { regroup } from '../pipeline/blocks.js';
import { type Batches, Wait } from '../pipeline/flow.js';
import type { Task } from '../task/task.js';
import { asBatch, asBlock, type CacheEntry, type Held } from './partition-cache.js';
import { Provenance } from './provenance.js';

/**
 * A persisted partition: from this thread's cache, else from its replica, else computed, and then cached if it fits.
 * `counted` says that its rows are in the task's metrics already.
 */
export function* throughCache(
  task: Task,
  plan: PlanNode,
  partition: number,
  compute: () => Batches,
  counted: boolean,
): Batches {
  const storage = plan.storage!;
  const { cache } = task.thread;
  const key: CacheEntry['key'] = [task.spec.context, plan.id, partition];
  // Rows flow towards the functions that have been made ready so far, and those that compute them come later.
  const { mayChangeRows } = task;
  const found = cache.get(key);
  if (found) {
    Provenance.replay(task, found.provenance);
    return yield* counted ? read(found, mayChangeRows) : task.reading(read(found, mayChangeRows));
  }
  const provenance = new Provenance(task);
  const replicaKey = `cache.${plan.id}.${partition}`;
  const replica = storage.replicated ? task.host.call('readBlob', replicaKey) : undefined;
  const source = replica ? task.reading(readReplica(task, replica)) : compute();
  const entry: CacheEntry = { key, held: [], bytes: 0, mayUseDisk: storage.disk, provenance: new Uint8Array() };
  if (!(yield* fill(task, entry, storage, source))) return;
  entry.provenance = provenance.encode();
  cache.add(entry);
  if (storage.replicated && !replica) {
    const frames = joinFrames([entry.provenance, ...(entry.file?.read() ?? entry.held.map(asBlock))]);
    task.host.start('writeBlob', [replicaKey, frames, { node: plan.id, replica: true }], [frames])();
  }
  yield* read(entry, mayChangeRows);
}

function selfContained(batch: Batch): Batch {
  for (const column of batch instanceof Pairs ? [batch.keys, batch.values] : [batch]) ownStrings(column);
  return batch;
}

/** A reader that may change its rows gets copies, so that the next finds them as they were. */
function* read({ held, file }: CacheEntry, copying: boolean): Generator<Batch> {
  for (const item of held) yield copying && !(item instanceof Uint8Array) ? copyOfBatch(item) : asBatch(item);
  for (const block of file?.read() ?? []) yield decodeBlock(block);
}

function* readReplica(task: Task, replica: Uint8Array): Batches {
  const [provenance, ...blocks] = splitFrames(replica);
  Provenance.replay(task, provenance);
  for (const block of blocks) yield decodeBlock(block);
}

/** Returns true if the whole partition is in `entry`. If it does not fit, its rows are streamed instead. */
function* fill(task: Task, entry: CacheEntry, storage: Storage, source: Batches): Generator<Batch | Wait, boolean> {
  const { cache } = task.thread;
  let [streaming, filled] = [false, false];
  try {
    if (storage.memory === 'none') cache.moveToDisk(entry);
    for (const item of regroup(source)) {
      task.throwIfAborted();
      if (item instanceof Wait || streaming) {
        yield item instanceof Wait ? item : item.batch;
        continue;
      }
      const held: Held = storage.memory === 'objects' ? selfContained(item.batch) : encodeBlock(item.batch);
      const bytes = held instanceof Uint8Array ? held.length : item.bytes;
      if (!entry.file && cache.reserve(entry.key, bytes)) {
        entry.held.push(held);
        entry.bytes += bytes;
      } else if (storage.disk) (entry.file ?? cache.moveToDisk(entry)).append(asBlock(held));
      else {
        streaming = true;
        for (let next = entry.held.shift(); next; next = entry.held.shift()) yield asBatch(next);
        cache.unreserve(entry.bytes);
        entry.bytes = 0;
        yield item.batch;
      }
    }
    return (filled = !streaming);
  } finally {
    if (!filled) {
      cache.unreserve(entry.bytes);
      entry.file?.remove();
    }
  }
}
