import type { Batch } from '#codec';
import { type Access, Remote } from '#io/remote';
import { AbortError, inlineBytes, inlinePayload, MillraceError, type Payload, type TaskSpec } from '#plan';
import type { BlockFile } from '../memory/block-file.js';
import type { Budget } from '../memory/budget.js';
import { type Flow, Wait } from '../pipeline/flow.js';
import type { StreamOwner } from '../pipeline/stream.js';
import { type Tally, WARNINGS } from './accumulators.js';
import type { Catalog } from './catalog.js';
import type { Host } from './host.js';
import { ABORTED } from './protocol.js';
import { Stopwatch } from './stopwatch.js';
import type { Thread } from './thread.js';

/** Larger results and effects go to the blob store, not into the task's report. */
const MAX_INLINE_BYTES = 16 * 1024;
const MAX_WARNINGS = 100;

/** One run of one attempt, and all that it must clean up. */
export class Task implements StreamOwner {
  readonly metrics = { rowsRead: 0, rowsWritten: 0, shuffleReadBytes: 0, shuffleWriteBytes: 0, spilledBytes: 0 };
  readonly stopwatch = new Stopwatch();
  readonly tallies: Tally[] = [];
  readonly host: Host;
  readonly nodes: Catalog;
  readonly budget: Budget;
  readonly #spills: BlockFile[] = [];
  readonly #warned = new Set<string>();
  #blamed?: { error: unknown; node: number };

  /** `mustSpool` is set on a second run, after a synchronous reader met a promise in the first. */
  constructor(
    readonly spec: TaskSpec,
    readonly thread: Thread,
    readonly signal: AbortSignal,
    readonly mustSpool: boolean,
  ) {
    this.host = thread.host;
    this.host.stopwatch = this.stopwatch;
    this.nodes = thread.catalog(spec.context);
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
  warn(message: string): void {
    if (this.#warned.has(message) || this.#warned.size === MAX_WARNINGS) return;
    this.#warned.add(message);
    this.tallies.push({ accumulator: WARNINGS, node: 0, partition: 0, adds: 1, value: String(message) });
  }

  /** Passes on rows that come from outside the task, and counts them. */
  *reading(source: Iterable<Batch | Wait>): Flow {
    for (const batch of source) {
      if (!(batch instanceof Wait)) this.metrics.rowsRead += batch.length;
      yield batch;
    }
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
