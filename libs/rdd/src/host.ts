/** All that `libs/streams` needs of a context beyond its public API. */
import { discardUnfinished, foldersIn, type OutputFormat, resolveLocation, successNote } from '#io';
import type { StreamStore } from '#plan';
import { save } from './actions/save.js';
import { act, Action } from './driver/action.js';
import { BatchDatasets } from './driver/batch-datasets.js';
import { Call } from './graph/call.js';
import { step } from './graph/step.js';
import { range } from './operators/sources.js';
import { RDD } from './rdd.js';
import { StorageLevel } from './storage-level.js';

export { onBehalfOf, type Origin } from './graph/call.js';
export { mapAsyncSettings } from './operators/rows.js';
export type * from './types.js';

/** Building a large table on another thread can take longer still than waiting for the one that has it. */
const ANCHOR_WAIT_MS = 60_000;

/** Frees what a stream's batches have stored on the scheduler and the executors. */
export interface Lineage {
  beginBatch(): void;
  /** The RDD, and all that is made from it, goes when a batch ends without keeping it. */
  adopt<Rdd extends RDD<unknown>>(rdd: Rdd): Rdd;
  /** An adopted RDD with the number of each partition as its row. Its tasks keep to the slots that first computed them. */
  anchor(partitions: number): { rdd: RDD<number>; node: number };
  endBatch(kept: RDD<unknown>[]): void;
  close(): void;
}

/** @internal */
export class StreamHost {
  constructor(private readonly call: Call) {}

  warn(message: string): void {
    this.call.session.settings.onWarning(message);
  }

  /** Resolves once the context's `defaultParallelism` can be read. */
  ready(): Promise<void> {
    return new Action(this.call, undefined).perform(async () => {});
  }

  /** For one query alone. One with no state has nothing to keep. */
  temporaryStore(hasState: boolean): StreamStore {
    if (hasState) return this.call.session.backend.temporaryStream();
    return { place: '', claim: async () => ({ granted: true }), read: async () => undefined, save: async () => {} };
  }

  /** Runs the map stages that the RDD needs, and no more. */
  async runShuffles(rdd: RDD<unknown>, signal: AbortSignal): Promise<void> {
    const call = new Call(this.call.session, 'shuffle');
    const dataset = call.dataset(rdd);
    await act(call, dataset, { signal }, (jobs) => jobs.run(dataset, step('take', { count: 0 }), [0]));
  }

  /** Where a stream of this name is kept. */
  store(name: string): StreamStore {
    const { backend, checkpoints, settings } = this.call.session;
    if (settings.url === undefined && checkpoints.root === undefined) {
      this.warn(
        `The stream ${name} keeps its offsets and state in memory, so the program's next run starts it over. ` +
          'Call setCheckpointDir() to keep them.',
      );
    }
    return backend.stream(name, checkpoints.root);
  }

  lineage(): Lineage {
    const { call } = this;
    const { shipper } = call.session;
    const scope = new BatchDatasets();
    shipper.scopes.add(scope);
    return {
      beginBatch: () => scope.begin(call.session.nextId()),
      adopt: (rdd) => (scope.adopt(call.dataset(rdd)), rdd),
      anchor(partitions) {
        const dataset = range(new Call(call.session, 'state'), 0, partitions, 1, partitions);
        Object.assign(dataset, { name: 'state', level: StorageLevel.MEMORY_AND_DISK });
        dataset.plan.localityWaitMs = ANCHOR_WAIT_MS;
        scope.adopt(dataset);
        return { rdd: RDD.of(dataset), node: dataset.id };
      },
      endBatch: (kept) =>
        void shipper.sweep(
          scope,
          kept.map((rdd) => call.dataset(rdd)),
        ),
      close: () => void shipper.sweep(scope, []).then(() => shipper.scopes.delete(scope)),
    };
  }

  /** Whether a save to the path has finished. If one was cut short, what it left is removed. */
  isSaved(path: string): Promise<boolean> {
    return discardUnfinished(resolveLocation(path, process.cwd()), this.call.session.settings.access);
  }

  /** As `saveAsHadoopFile`, with a note in `_SUCCESS`. */
  save(
    rdd: RDD<unknown>,
    target: { path: string; format: OutputFormat<never>; note: string },
    signal: AbortSignal,
  ): Promise<void> {
    const call = new Call(this.call.session, 'saveAsHadoopFile');
    return save(call, call.dataset(rdd), target, { signal });
  }

  /** `undefined` if no save to the path has finished. */
  successNote(path: string): Promise<string | undefined> {
    return successNote(path, this.call.session.settings.access);
  }

  foldersIn(path: string, names: Parameters<typeof foldersIn>[1]): Promise<string[]> {
    return foldersIn(path, names, this.call.session.settings.access);
  }
}
