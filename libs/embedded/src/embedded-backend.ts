import { join } from 'node:path';
import { type CoreOptions, type Event, type Instruction, SchedulerCore } from '#dag';
import {
  type Backend,
  type Isolation,
  jobIdOf,
  type JobNotes,
  type JobUpdate,
  type PlanNode,
  type Release,
  type StreamStore,
  type Submission,
} from '#plan';
import { defaultMemoryBytes, shuffleService, TaskPool, TempFolder } from '#runtime';
import { ByteStore } from './byte-store.js';
import { LocalStore } from './local-store.js';
import { StreamStores } from './streams/stream-stores.js';
import { UpdateQueue } from './update-queue.js';
import { Watcher } from './watcher.js';

/** The part of the memory budget that holds shuffle output. The threads share the rest. */
const STORE_SHARE = 0.25;
/** Started at once, to hide their start-up. The others start when a job has tasks for them. */
const WARM_THREADS = 2;

const coreOptions: CoreOptions = {
  term: 'e',
  executorLeaseMs: Infinity,
  contextLeaseMs: Infinity,
  localityWaitMs: 3000,
  retryDelayMs: 100,
  lookaheadMs: 2,
};

let backends = 0;

/** Time since 1970 that never goes back. */
const now = (): number => performance.timeOrigin + performance.now();

export interface EmbeddedOptions {
  name: string;
  workers: number;
  memoryBytes?: number;
  tempDir?: string;
  isolation?: Isolation;
  onWarning(message: string): void;
}

/** The scheduler core and one pool of threads, in the caller's process. */
export class EmbeddedBackend implements Backend {
  /** It is the id of the one executor too. */
  readonly context = `embedded-${++backends}`;
  readonly #core = new SchedulerCore(coreOptions, now());
  readonly #queues = new Map<string, UpdateQueue>();
  readonly #instructions: Instruction[] = [];
  readonly #temp: TempFolder;
  readonly #store: LocalStore;
  readonly #pool: TaskPool;
  readonly #watcher?: Watcher;
  readonly #streams: StreamStores;
  #timer?: NodeJS.Timeout;
  #timerAt?: number;
  #closed = false;

  constructor(private readonly options: EmbeddedOptions) {
    const { workers, memoryBytes = defaultMemoryBytes(workers), tempDir } = options;
    this.#temp = new TempFolder(tempDir);
    const bytes = new ByteStore(join(this.#temp.path, 'store'), memoryBytes * STORE_SHARE);
    this.#streams = new StreamStores(bytes);
    this.#store = new LocalStore(bytes, this.#streams);
    this.#pool = new TaskPool({
      slots: workers,
      isolation: options.isolation,
      memoryBytes: memoryBytes * (1 - STORE_SHARE),
      tempFolder: this.#temp.path,
      tasks: this.#store,
      shuffle: shuffleService(this.#store, this.#store),
      onReport: (report) => this.#handle({ type: 'report', executor: this.context, report }),
      onLog: (_task, stream, text) => void process[stream].write(text),
      onStray: (message) => options.onWarning(message),
    });
    this.#pool.warm(WARM_THREADS);
    this.#watcher = Watcher.attach({
      heartbeat: () => this.#sendStatus(),
      cancel: (job) => this.#handle({ type: 'cancel', job }),
    });
    this.reopen();
    this.#sendStatus();
  }

  async slots(): Promise<number> {
    return this.options.workers;
  }

  async upload(blobs: Map<string, Uint8Array>): Promise<void> {
    this.#store.upload(blobs);
  }

  async submit(submission: Submission): Promise<AsyncIterable<JobUpdate>> {
    const [job, queue] = [jobIdOf(this.context, submission.job.node), new UpdateQueue()];
    this.#queues.set(job, queue);
    try {
      this.#handle({ type: 'submit', context: this.context, submission });
    } catch (error) {
      this.#queues.delete(job);
      throw error;
    }
    return queue;
  }

  async revise(nodes: PlanNode[]): Promise<void> {
    this.#handle({ type: 'revise', context: this.context, nodes });
  }

  async cancel(node: number): Promise<void> {
    this.#handle({ type: 'cancel', job: jobIdOf(this.context, node) });
  }

  async annotate(node: number, notes: JobNotes): Promise<void> {
    this.#watcher?.tell({ type: 'notes', job: jobIdOf(this.context, node), notes });
  }

  readBlob(key: string): Promise<Uint8Array | undefined> {
    return this.#store.readBlob(this.context, key);
  }

  async release(release: Release): Promise<void> {
    this.#handle({ type: 'release', context: this.context, release });
  }

  stream(name: string, checkpointDir: string | undefined): StreamStore {
    const known = { name, program: this.options.name, startedAt: new Date().toISOString() };
    return this.#streams.open(name, checkpointDir, ({ report }) => {
      if (report)
        this.#watcher?.tell({ type: 'stream', stream: { ...known, ...report, updatedAt: new Date().toISOString() } });
    });
  }

  temporaryStream(): StreamStore {
    return this.#streams.openTemporary();
  }

  reopen(): void {
    this.#handle({ type: 'close', context: this.context });
    this.#handle({ type: 'open', context: this.context, name: this.options.name });
  }

  async close(): Promise<void> {
    this.#handle({ type: 'close', context: this.context });
    this.#closed = true;
    this.#watcher?.close();
    clearTimeout(this.#timer);
    await this.#pool.close();
    await this.#temp.close();
  }

  #sendStatus(): void {
    const { attempts, memory } = this.#pool;
    const own = { host: 'embedded', slots: this.options.workers, address: 0, draining: false, contexts: [] };
    const status = { ...own, attempts, memory, logs: this.#pool.takeLogNews() };
    this.#handle({ type: 'status', executor: this.context, status });
    this.#watcher?.tell({ type: 'executor', executor: this.#core.executors[0] });
  }

  /** A command can make the pool report at once. What follows from that waits its turn, behind what was decided first. */
  #handle(event: Event): void {
    const pending = this.#instructions;
    const busy = pending.length > 0;
    for (const instruction of this.#core.handle(event, now())) pending.push(instruction);
    if (busy) return;
    try {
      for (const instruction of pending) this.#carryOut(instruction);
    } finally {
      pending.length = 0;
    }
    this.#setTimer();
  }

  #carryOut(instruction: Instruction): void {
    this.#watcher?.see(instruction);
    if (instruction.type === 'record') this.#store.apply(instruction.change);
    else if (instruction.type === 'send') {
      if (instruction.command.type !== 'drain') this.#pool.handle(instruction.command);
    } else {
      this.#queues.get(instruction.job)?.push(instruction.update);
      if (instruction.update.type === 'ended') this.#queues.delete(instruction.job);
    }
  }

  /** The timer keeps the process alive only while a job runs, which may be waiting on nothing else. */
  #setTimer(): void {
    const { wakeAt } = this.#core;
    if (wakeAt !== this.#timerAt) {
      clearTimeout(this.#timer);
      this.#timerAt = wakeAt;
      const waits = wakeAt !== undefined && Number.isFinite(wakeAt) && !this.#closed;
      this.#timer = waits ? setTimeout(() => this.#tick(), Math.max(0, wakeAt - now())) : undefined;
    }
    if (this.#queues.size > 0) this.#timer?.ref();
    else this.#timer?.unref();
  }

  #tick(): void {
    this.#timerAt = undefined;
    this.#handle({ type: 'tick' });
  }
}
