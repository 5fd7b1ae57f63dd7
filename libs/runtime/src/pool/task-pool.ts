import { totalmem } from 'node:os';
import { join } from 'node:path';
import type { Command, ShuffleStore, TaskStore } from '#plan';
import { HostService } from './host-service.js';
import { Slot, type SlotOptions } from './slot.js';

const MB = 1024 * 1024;

/** A quarter of the memory that the process may use, up to a gigabyte for each thread. */
export function defaultMemoryBytes(slots: number): number {
  return Math.min(Math.min(process.constrainedMemory() || Infinity, totalmem()) / 4, slots * 1024 * MB);
}

export interface PoolOptions extends Pick<SlotOptions, 'tempFolder' | 'onReport' | 'onLog'> {
  slots: number;
  /** The budget for cache and shuffle state, over all the threads. */
  memoryBytes: number;
  tasks: TaskStore;
  shuffle: ShuffleStore;
}

/** Carries out a scheduler's commands on worker threads. Every task that it is given is reported exactly once. */
export class TaskPool {
  readonly #service: HostService;
  readonly #slots: Slot[];
  readonly #contexts = new Set<string>();

  constructor({ slots, memoryBytes, tempFolder, tasks, shuffle, onReport, onLog }: PoolOptions) {
    const service = (this.#service = new HostService(tasks, shuffle));
    this.#slots = Array.from(
      { length: slots },
      (_, slot) =>
        new Slot({
          service,
          memoryBytes: memoryBytes / slots,
          tempFolder: join(tempFolder, `slot-${slot}`),
          onReport,
          onLog,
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

  async close(): Promise<void> {
    await Promise.all(this.#slots.map((slot) => slot.close()));
  }
}
