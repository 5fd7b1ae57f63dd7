import { setMaxListeners } from 'node:events';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { describeThrown, type Forgetting, type TaskReport, type TaskSpec } from '#plan';
import { PartitionCache } from '../cache/partition-cache.js';
import { BlockFile, tempFileError } from '../memory/block-file.js';
import { Budget, CACHE_SHARE } from '../memory/budget.js';
import { Catalog } from './catalog.js';
import { Environment } from './environment.js';
import type { Host } from './host.js';
import { CACHE_KB, DISK_CACHE_KB, type FromThread, type ThreadSetup } from './protocol.js';
import { Residents } from './residents.js';
import { runTask } from './run-task.js';
import { hundredths } from './stopwatch.js';
import { Task } from './task.js';
import { setCurrentTask } from './task-context.js';

/** What a worker thread keeps from one task to the next. It runs one task at a time. */
export class Thread {
  readonly cache: PartitionCache;
  readonly residents = new Residents();
  readonly #catalogs = new Map<string, Catalog>();
  readonly #environments = new Map<string, Environment>();
  /** Put off while a task runs, so that nothing it reads vanishes under it. */
  readonly #toForget: Forgetting[] = [];
  #running?: AbortController;
  #runningFor?: string;
  #files = 0;
  #hasFiles = false;

  constructor(
    readonly host: Host,
    readonly setup: ThreadSetup,
    private readonly post: (message: FromThread) => void,
  ) {
    this.cache = new PartitionCache(setup.memoryBytes * CACHE_SHARE, () => this.newFile());
  }

  async run(spec: TaskSpec): Promise<TaskReport> {
    const started = performance.now();
    const { signal } = (this.#running = new AbortController());
    setMaxListeners(0, signal);
    this.#runningFor = spec.context;
    const task = new Task(spec, this, signal);
    setCurrentTask(task);
    const outcome = await runTask(task);
    // A task can see the cell that aborts it, and end, before the message that aborts its signal has come.
    if (task.aborted) this.abort();
    setCurrentTask(undefined);
    this.#running = this.#runningFor = undefined;
    for (const forgetting of this.#toForget.splice(0)) this.forget(forgetting);
    const metrics = { ...task.metrics, ...task.stopwatch.spent, durationMs: hundredths(performance.now() - started) };
    this.#showCacheSize();
    return { attempt: spec.id, slot: spec.slot, outcome, metrics, cache: this.cache.takeChanges() };
  }

  abort(): void {
    this.#running?.abort();
  }

  forget(forgetting: Forgetting): void {
    // A context that is closing waits for this, so another's long task must not hold it up.
    if (!forgetting.nodes && forgetting.context !== this.#runningFor) void this.#dispose(forgetting.context);
    if (this.#running) return void this.#toForget.push(forgetting);
    this.cache.forget(forgetting);
    this.residents.forget(forgetting);
    this.#showCacheSize();
    if (forgetting.nodes) this.#catalogs.get(forgetting.context)?.forget(forgetting);
    else this.#catalogs.delete(forgetting.context);
  }

  catalog(context: string): Catalog {
    if (!this.#catalogs.has(context)) this.#catalogs.set(context, new Catalog());
    return this.#catalogs.get(context)!;
  }

  environment(context: string): Environment {
    if (!this.#environments.has(context))
      this.#environments.set(context, new Environment(() => this.post({ type: 'holding', context, holds: true })));
    return this.#environments.get(context)!;
  }

  newBudget(): Budget {
    this.residents.settle();
    const residentBytes = this.residents.memoryBytes;
    return new Budget(() => this.setup.memoryBytes - this.cache.memoryBytes - residentBytes);
  }

  newFile(): BlockFile {
    return new BlockFile(join(this.tempFolder(), `${this.#files++}.blocks`));
  }

  /** Makes the thread's folder, which goes when the thread does. */
  tempFolder(): string {
    const { tempFolder } = this.setup;
    if (!this.#hasFiles) this.post({ type: 'files' });
    this.#hasFiles = true;
    try {
      mkdirSync(tempFolder, { recursive: true, mode: 0o700 });
    } catch (error) {
      throw tempFileError(tempFolder, error);
    }
    return tempFolder;
  }

  async #dispose(context: string): Promise<void> {
    const environment = this.#environments.get(context);
    if (!environment) return;
    this.#environments.delete(context);
    for (const error of await environment.dispose())
      this.post({ type: 'stray', what: 'A perThread value could not be disposed of', error: describeThrown(error) });
    this.post({ type: 'holding', context, holds: false });
  }

  #showCacheSize(): void {
    Atomics.store(this.setup.cells, CACHE_KB, Math.ceil(this.cache.memoryBytes / 1024));
    Atomics.store(this.setup.cells, DISK_CACHE_KB, Math.ceil(this.cache.diskBytes / 1024));
  }
}
