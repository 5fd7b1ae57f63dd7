/**
 * Keeps the scheduler's copy of the plan in step with the driver's. A job sends only the nodes and blobs that are new
 * or changed, so its cost does not grow with its lineage, and whatever the driver can no longer reach is released.
 */
import { Mutex } from '#async';
import {
  AFTER_SETUP,
  type Backend,
  type JobSpec,
  type JobUpdate,
  MAX_NOTE_LENGTH,
  MillraceError,
  type PlanNode,
} from '#plan';
import { ancestry, type Dataset } from '../graph/dataset.js';
import { storageOf } from '../storage-level.js';
import { Narrowings } from './narrowings.js';
import type { BatchDatasets } from './batch-datasets.js';

/** Releases wait this long, to go in one request and stay off the next job's path. */
const RELEASE_DELAY_MS = 50;

/** What the scheduler holds for a dataset. It outlives the dataset. */
interface Receipt {
  node: number;
  blobs: Set<string>;
}

/** What was sent under one lease. If the lease runs out, the scheduler has none of it. */
class Sent {
  readonly receipts = new WeakMap<Dataset, Receipt>();
  /** How many nodes need each blob. */
  readonly blobUsers = new Map<string, number>();
  readonly unreachable = new Set<Receipt>();
}

export class Shipper {
  readonly scopes = new Set<BatchDatasets>();
  /** The last step of what every thread is to do before it runs a task. */
  environment?: Dataset;
  /** The nodes of the jobs that are running, each with what to call when it ends. */
  readonly #jobs = new Map<Dataset, (() => void)[]>();
  readonly #narrowings?: Narrowings;
  readonly #changed = new Set<Dataset>();
  readonly #collected = new FinalizationRegistry<[Sent, Receipt]>(([sent, receipt]) =>
    this.#releaseSoon(sent, receipt),
  );
  #sent = new Sent();
  #revision = 0;
  readonly #mutex = new Mutex();
  #releaseTimer?: NodeJS.Timeout;
  #stopped = false;

  constructor(
    private readonly backend: Backend,
    private readonly warn: (message: string) => void,
    optimize: boolean,
  ) {
    if (optimize)
      this.#narrowings = new Narrowings({
        changed: () => [...this.#changed],
        noteChange: (dataset) => this.noteChange(dataset),
      });
  }

  submit(
    node: Dataset,
    job: Omit<JobSpec, 'node'>,
    signal: AbortSignal,
    target?: Dataset,
  ): Promise<AsyncIterable<JobUpdate>> {
    return this.#mutex.take(async () => {
      signal.throwIfAborted();
      await this.#narrowings?.prepare(node, target);
      const { environment } = this;
      const setup = environment ? { ...job.setup, node: environment.id } : job.setup;
      const marked = (it: PlanNode): PlanNode =>
        environment && it.id === node.id ? { ...it, kernel: AFTER_SETUP + it.kernel } : it;
      const updates = await this.#send(environment ? [node, environment] : [node], (nodes) =>
        this.backend.submit({ nodes: nodes.map(marked), job: { ...job, node: node.id, setup } }),
      );
      this.#jobs.set(node, []);
      return updates;
    });
  }

  /** A blob that no node owns, and that lasts as long as the context. */
  upload(key: string, bytes: Uint8Array): Promise<void> {
    return this.backend.upload(new Map([[key, bytes]]));
  }

  /** Call it after changing a dataset's plan, level or checkpoint. */
  noteChange(dataset: Dataset): void {
    dataset.revision = ++this.#revision;
    this.#changed.add(dataset);
  }

  sendChanges(): Promise<void> {
    return this.#mutex.take(async () => {
      if (!this.#stopped)
        await this.#send([], async (nodes) => void (nodes.length > 0 && (await this.backend.revise(nodes))));
    });
  }

  /** Frees what is stored for a dataset now, without waiting for it to be collected. */
  release(dataset: Dataset): void {
    const receipt = this.#sent.receipts.get(dataset);
    this.#sent.receipts.delete(dataset);
    this.#collected.unregister(dataset);
    for (const onEnd of this.#jobs.get(dataset) ?? []) onEnd();
    this.#jobs.delete(dataset);
    if (receipt) this.#releaseSoon(this.#sent, receipt);
  }

  /** Releases what a scope holds, but for what `kept` and the running jobs need. Never rejects. */
  async sweep(scope: BatchDatasets, kept: Dataset[]): Promise<void> {
    const releaseAll = async (): Promise<void> =>
      scope.sweep([...kept, ...this.#jobs.keys()]).forEach((it) => this.release(it));
    // Both take their turns now, so that no job can send a dataset again before the scheduler has let go of it.
    await Promise.allSettled([this.#mutex.take(releaseAll), this.sendReleases()]);
  }

  sendReleases(): Promise<void> {
    clearTimeout(this.#releaseTimer);
    this.#releaseTimer = undefined;
    return this.#mutex.take(async () => {
      const { unreachable, blobUsers } = this.#sent;
      const receipts = [...unreachable];
      if (receipts.length === 0 || this.#stopped) return;
      unreachable.clear();
      const blobs = receipts
        .flatMap((receipt) => [...receipt.blobs])
        .filter((key) => {
          blobUsers.set(key, blobUsers.get(key)! - 1);
          return blobUsers.get(key) === 0 && blobUsers.delete(key);
        });
      await this.backend.release({ nodes: receipts.map(({ node }) => node), blobs }).catch((error: unknown) => {
        if (!isLeaseLost(error)) throw error;
      });
    });
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#releaseTimer);
  }

  async #send<T>(roots: Dataset[], deliver: (nodes: PlanNode[]) => Promise<T>): Promise<T> {
    try {
      return await this.#sendMissing(roots, deliver);
    } catch (error) {
      if (!isLeaseLost(error) || this.#stopped) throw error;
      this.warn(
        'The scheduler dropped this context, which was silent for longer than its lease. Its data will be computed again.',
      );
      this.backend.reopen();
      this.#sent = new Sent();
      return this.#sendMissing(roots, deliver);
    }
  }

  async #sendMissing<T>(roots: Dataset[], deliver: (nodes: PlanNode[]) => Promise<T>): Promise<T> {
    for (let delay; (delay = this.#beforeSending());) await delay;
    const sent = this.#sent;
    const changes = [...this.#changed].map((dataset) => ({ dataset, revision: dataset.revision }));
    const revised = changes.map(({ dataset }) => dataset).filter((dataset) => sent.receipts.has(dataset));
    const fresh = ancestry(roots, (dataset) => !sent.receipts.has(dataset));
    // A revision may have other blobs, as when a guess at a source's splits is corrected.
    const sending = [...revised, ...fresh].map((dataset) => ({ dataset, blobs: blobsOf(dataset) }));
    const nodes = sending.map(({ dataset }) => nodeOf(dataset));
    const uploads = new Map(sending.flatMap(({ blobs }) => [...blobs]).filter(([key]) => !sent.blobUsers.has(key)));
    if (uploads.size > 0) await this.backend.upload(uploads);
    const result = await deliver(nodes);

    for (const { dataset, revision } of changes) if (dataset.revision === revision) this.#changed.delete(dataset);
    for (const dataset of fresh) {
      const receipt: Receipt = { node: dataset.id, blobs: new Set() };
      sent.receipts.set(dataset, receipt);
      this.#collected.register(dataset, [sent, receipt], dataset);
    }
    for (const { dataset, blobs } of sending) {
      const receipt = sent.receipts.get(dataset);
      for (const key of blobs.keys()) {
        if (!receipt || receipt.blobs.has(key)) continue;
        receipt.blobs.add(key);
        sent.blobUsers.set(key, (sent.blobUsers.get(key) ?? 0) + 1);
      }
    }
    for (const scope of this.scopes) scope.see(fresh);
    return result;
  }

  /** A shuffle is not written again while a job may read it, since that job's tasks would have to start over. */
  #beforeSending(): Promise<void> | undefined {
    const stored = this.#narrowings?.newlyStored;
    if (stored) return this.#narrowings!.prepareStored(stored);
    const isRewritten = (dataset: Dataset): boolean => dataset.isShuffle && this.#changed.has(dataset);
    const reader =
      [...this.#changed].some(isRewritten) && [...this.#jobs.keys()].find((job) => ancestry([job]).some(isRewritten));
    return reader ? new Promise((resolve) => this.#jobs.get(reader)!.push(resolve)) : undefined;
  }

  /** What a failed release leaves behind goes when the context closes or its lease ends. */
  #releaseSoon(sent: Sent, receipt: Receipt): void {
    if (this.#stopped) return;
    sent.unreachable.add(receipt);
    this.#releaseTimer ??= setTimeout(() => void this.sendReleases().catch(() => {}), RELEASE_DELAY_MS).unref();
  }
}

function isLeaseLost(error: unknown): boolean {
  return error instanceof MillraceError && error.code === 'MILLRACE_UNKNOWN_CONTEXT';
}

function blobsOf({ plan: { step } }: Dataset): Map<string, Uint8Array> {
  return new Map(
    [...step.args, ...step.data].flatMap((parcel) => ('bytes' in parcel ? [[parcel.payload.blob, parcel.bytes]] : [])),
  );
}

function nodeOf({ id, revision, origin, name, plan, level, checkpoint, narrowing }: Dataset): PlanNode {
  return {
    id,
    revision,
    ...origin,
    name: name?.slice(0, MAX_NOTE_LENGTH),
    partitions: plan.partitions,
    dependencies: plan.edges.map((edge) => ({ ...edge, parent: edge.parent.id })),
    kernel: plan.step.kernel,
    args: plan.step.args.map(({ payload }) => payload),
    storage: storageOf(level),
    checkpoint,
    hosts: plan.hosts,
    localityWaitMs: plan.localityWaitMs,
    narrowing,
  };
}
