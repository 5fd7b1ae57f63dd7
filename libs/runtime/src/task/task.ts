import type { Batch } from '#codec';
import { type Access, Remote } from '#io/remote';
import { AbortError, inlineBytes, inlinePayload, MillraceError, type Payload, type TaskSpec } from '#plan';
import type { BlockFile } from '../memory/block-file.js';
import type { Budget } from '../memory/budget.js';
import { type Batches, Wait } from '../pipeline/flow.js';
import type { PipelineOwner } from '../pipeline/row-pipeline.js';
import { CONTEXT_WARNING, type Tally, WARNINGS } from './accumulators.js';
import type { HeldBroadcast } from './broadcasts.js';
import type { Catalog, LoadedNode } from './catalog.js';
import type { Environment } from './environment.js';
import type { Host } from './host.js';
import { ABORTED } from './protocol.js';
import type { BroadcastSpec } from './references.js';
import { Stopwatch } from './stopwatch.js';
import type { Thread } from './thread.js';

/** Larger results and effects go to the blob store, not into the task's report. */
const MAX_INLINE_BYTES = 16 * 1024;
const MAX_WARNINGS = 100;

/** One attempt, and all that it must clean up. */
export class Task implements PipelineOwner {
  readonly metrics = { rowsRead: 0, rowsWritten: 0, shuffleReadBytes: 0, shuffleWriteBytes: 0, spilledBytes: 0 };
  readonly stopwatch = new Stopwatch();
  readonly tallies: Tally[] = [];
  readonly host: Host;
  readonly nodes: Catalog;
  readonly environment: Environment;
  readonly budget: Budget;
  /** Whether any of the functions that have been made ready so far may change its rows. */
  mayChangeRows = false;
  readonly #used = new Set<LoadedNode>();
  readonly #broadcasts = new Set<HeldBroadcast>();
  readonly #spills: BlockFile[] = [];
  readonly #warned = new Set<string>();
  #blamed?: { error: unknown; node: number };

  constructor(
    readonly spec: TaskSpec,
    readonly thread: Thread,
    readonly signal: AbortSignal,
  ) {
    this.host = thread.host;
    this.host.stopwatch = this.stopwatch;
    this.nodes = thread.catalog(spec.context);
    this.environment = thread.environment(spec.context);
    this.budget = thread.newBudget();
  }

  get aborted(): boolean {
    return Atomics.load(this.thread.setup.cells, ABORTED) !== 0;
  }

  throwIfAborted(): void {
    if (this.aborted) throw new AbortError('The task was cancelled.');
  }

  /** An error passes through every node downstream of the one it arose in. The first to see it takes the blame. */
  blame(error: unknown, node: number): void {
    if (!this.#blamed || !Object.is(this.#blamed.error, error)) this.#blamed = { error, node };
  }

  get culprit(): number | undefined {
    return this.#blamed?.node;
  }

  /** The driver hears of it if the attempt is committed. */
  warn(message: string, node = 0): void {
    if (this.#warned.has(message) || this.#warned.size === MAX_WARNINGS) return;
    this.#warned.add(message);
    this.tallies.push({ accumulator: WARNINGS, node, partition: 0, adds: 1, value: String(message) });
  }

  /** For what is true of the thread, and not of one action. */
  warnOnce(message: string): void {
    if (!this.environment.warned.has(message)) this.warn(message, CONTEXT_WARNING);
  }

  noteUse(node: LoadedNode): void {
    this.#used.add(node);
    this.mayChangeRows ||= node.changesRows && node.plan.kernel !== 'environment';
  }

  /** Looks at what the work has left behind, by when a function that sets a package up has done so. */
  review(): void {
    for (const held of this.#broadcasts) held.checkUnchanged();
    const stageNodes = [...this.#used].filter(({ plan }) => plan.kernel !== 'environment');
    for (const [name, settings] of stageNodes.flatMap(({ captures }) =>
      captures.flatMap((it) => it.changedSettings()),
    )) {
      this.warnOnce(
        `The package '${name}' has other settings in a task than in this program, so results may differ: ${settings.join(', ')}. ` +
          'Set it up in ctx.onThreadStart(() => …) as well.',
      );
    }
    const piling = this.environment.connections.afterTask();
    if (piling) this.warnOnce(piling);
    for (const { accumulator, node, value } of this.tallies)
      if (accumulator === WARNINGS && node === CONTEXT_WARNING) this.environment.warned.add(value as string);
  }

  /** Passes on rows that come from outside the task, and counts them. */
  *reading(source: Iterable<Batch | Wait>): Batches {
    for (const batch of source) {
      if (!(batch instanceof Wait)) this.metrics.rowsRead += batch.length;
      yield batch;
    }
  }

  broadcast(spec: BroadcastSpec): unknown {
    const held = this.nodes.broadcast(this, spec);
    this.#broadcasts.add(held);
    return held.value;
  }

  remote(access: Access): Remote {
    return new Remote(access, (request) => this.host.start('remoteFiles', [request]));
  }

  /** A file that lasts no longer than the task. */
  spillFile(): BlockFile {
    const file = this.thread.newFile();
    this.#spills.push(file);
    return file;
  }

  read(payload: Payload): Uint8Array {
    const bytes = 'inline' in payload ? inlineBytes(payload) : this.host.call('readBlob', payload.blob);
    if (bytes) return bytes;
    throw new MillraceError(
      'MILLRACE_DATA_GONE',
      'Data that the driver sent for this job is gone. Its context may have been closed.',
    );
  }

  /** Hands `bytes`, which must own their buffer, over for the driver to read. */
  publish(name: string, bytes: Uint8Array): Payload {
    if (bytes.length <= MAX_INLINE_BYTES) return inlinePayload(bytes);
    const blob = `${name}.${this.spec.id}`;
    this.host.start('writeBlob', [blob, bytes, { node: this.spec.stage }], [bytes])();
    return { blob };
  }

  finish(): void {
    for (const file of this.#spills) {
      this.metrics.spilledBytes += file.bytes;
      file.remove();
    }
    this.host.abandon();
  }
}
