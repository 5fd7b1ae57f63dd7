import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Command, DISPOSAL_MS, type ExecutorStatus, type MemoryUse, type TaskStore } from '#plan';
import { Shipments, type ShippingOptions } from '../shipping/shipments.js';
import { Wants } from '../shipping/wants.js';
import type { ShuffleService } from '../shuffle/shuffle-service.js';
import { HostService } from './host-service.js';
import { Slot, type SlotOptions } from './slot.js';

const DISPOSAL_POLL_MS = 5;
/** Keeps a status within the size of a Kafka message. The other logs go with the next. */
const MAX_LOGS_AT_ONCE = 24;

export interface PoolOptions extends Pick<SlotOptions, 'isolation' | 'tempFolder' | 'onReport' | 'onLog' | 'onStray'> {
  slots: number;
  /** The budget for cache and shuffle state, over all the threads. */
  memoryBytes: number;
  tasks: TaskStore;
  shuffle: ShuffleService;
  /** For a pool that may not see its drivers' folders. */
  shipping?: ShippingOptions;
  /** Its `wants` or what it is `holding` have changed. */
  onNews?(): void;
}

/** Carries out a scheduler's commands on worker threads. Every task that it is given is reported exactly once. */
export class TaskPool {
  readonly #service: HostService;
  readonly #wants: Wants;
  readonly #slots: Slot[];
  readonly #contexts = new Set<string>();
  readonly #budgetBytes: number;

  constructor(options: PoolOptions) {
    const {
      slots,
      memoryBytes,
      tempFolder,
      tasks,
      shuffle,
      shipping,
      onReport,
      onLog,
      onStray,
      isolation,
      onNews = () => {},
    } = options;
    this.#wants = new Wants(tasks, (attempt) => this.attempts.includes(attempt), onNews);
    this.#budgetBytes = memoryBytes;
    const service = (this.#service = new HostService(tasks, shuffle, this.#wants, shipping && new Shipments(shipping)));
    this.#slots = Array.from(
      { length: slots },
      (_, slot) =>
        new Slot({
          service,
          memoryBytes: memoryBytes / slots,
          maxChunkBytes: shuffle.maxChunkBytes,
          tempFolder: join(tempFolder, `slot-${slot}`),
          onReport,
          onLog,
          onStray,
          isolation,
          onHolding: onNews,
        }),
    );
  }

  get attempts(): string[] {
    return this.#slots.flatMap((slot) => slot.attempts);
  }

  /** The contexts that it may hold something for. */
  get contexts(): string[] {
    return [...this.#contexts];
  }

  get wants(): ExecutorStatus['wants'] {
    return this.#wants.list;
  }

  /** The contexts for which a thread has something to dispose of. */
  get holding(): string[] {
    return [...new Set(this.#slots.flatMap((slot) => slot.holding))];
  }

  get memory(): MemoryUse {
    const total = (at: number): number => this.#slots.reduce((sum, { cacheBytes }) => sum + cacheBytes[at], 0);
    const residentBytes = process.memoryUsage.rss();
    return { residentBytes, budgetBytes: this.#budgetBytes, cacheBytes: total(0), diskCacheBytes: total(1) };
  }

  /** How many tasks wait behind the one that a slot runs. */
  queuedOn(slot: number): number {
    return this.#slots[slot % this.#slots.length].queued;
  }

  /** The logs of running attempts that have grown since the last call. */
  takeLogNews(): ExecutorStatus['logs'] {
    const logs: ExecutorStatus['logs'] = [];
    for (const slot of this.#slots) {
      const news = logs.length < MAX_LOGS_AT_ONCE && slot.takeLogNews();
      if (news) logs.push(news);
    }
    return logs.length > 0 ? logs : undefined;
  }

  handle(command: Command): void {
    switch (command.type) {
      case 'run':
        this.#contexts.add(command.task.context);
        return this.#slots[command.task.slot % this.#slots.length].run(command.task);
      case 'kill':
        return this.#slots.forEach((slot) => slot.kill(command.attempt));
      case 'forget':
        if (!command.nodes) this.#contexts.delete(command.context);
        this.#service.forget(command);
        return this.#slots.forEach((slot) => slot.forget(command));
    }
  }

  /** Starts the first `count` threads ahead of their first tasks. */
  warm(count = this.#slots.length): void {
    for (const slot of this.#slots.slice(0, count)) slot.warm();
  }

  /** Hands back the tasks that have not started. */
  declineQueued(): void {
    for (const slot of this.#slots) slot.declineQueued();
  }

  /** Threads first get time to dispose of what they hold. */
  async close(): Promise<void> {
    const holders = this.#slots.filter(({ holding }) => holding.length > 0);
    for (const slot of holders) {
      for (const attempt of slot.attempts.reverse()) slot.kill(attempt);
      for (const context of slot.holding) slot.forget({ context });
    }
    for (const deadline = performance.now() + DISPOSAL_MS; this.holding.length > 0 && performance.now() < deadline;)
      await sleep(DISPOSAL_POLL_MS);
    await Promise.all(this.#slots.map((slot) => slot.close()));
  }
}
