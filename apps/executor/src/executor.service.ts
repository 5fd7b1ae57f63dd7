import { hostname } from 'node:os';
import { join } from 'node:path';
import { Inject, Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { Outbox, type TopicLimits, topicNames } from '#cluster-topics';
import type { KafkaSettings } from '#kafka-client';
import {
  type Command,
  type Drain,
  type ExecutorEvent,
  type ExecutorStatus,
  type Log,
  PROTOCOL_VERSION,
  type TaskStore,
} from '#plan';
import { defaultMemoryBytes, TaskPool, TempFolder } from '#runtime';
import type { ExecutorMetrics, Reading } from './metrics.js';
import type { ExecutorSettings } from './settings.js';
import { ShuffleThread } from './shuffle/shuffle-thread.js';
import { taskFields, TaskRunner } from './task-runner.js';
import { within } from './waiting.js';

const HEARTBEAT_MS = 1000;
/** A slot with this many tasks queued needs no more yet, so its reports can be gathered into fewer requests. */
const WELL_STOCKED = 8;
const MB = 1024 * 1024;

export const EXECUTOR_OPTIONS = Symbol('EXECUTOR_OPTIONS');

export interface ExecutorOptions {
  id: string;
  settings: ExecutorSettings;
  kafka: KafkaSettings;
  limits: TopicLimits;
  /** The partition of the tasks topic that it reads, while it can. */
  address(): number | undefined;
  tasks: TaskStore;
  log: Log;
  metrics?: ExecutorMetrics;
  /** Stops the executor as a signal would. */
  stop(): void;
}

/** One executor's threads, and all that it tells the scheduler. */
@Injectable()
export class ExecutorService implements OnApplicationShutdown {
  readonly #outbox: Outbox<ExecutorEvent & { version: number }>;
  readonly #shuffle: ShuffleThread;
  readonly #temp: TempFolder;
  readonly #runner: TaskRunner;
  #pool!: TaskPool;
  #heartbeat?: NodeJS.Timeout;
  #left = false;

  constructor(@Inject(EXECUTOR_OPTIONS) private readonly options: ExecutorOptions) {
    const { id, settings, kafka, limits, tasks, log, metrics } = options;
    const { slots, memoryLimitMb } = settings;
    this.#outbox = new Outbox(kafka, topicNames(kafka.topicPrefix).events);
    this.#outbox.fit(limits.events);
    // Quotas may go by a client's id, and one that shuffle data has used up must not hold back a status.
    this.#shuffle = new ShuffleThread(
      { kafka: settings, clientId: `${id}-shuffle`, batchBytes: limits.shuffle },
      tasks,
      log,
    );
    this.#temp = new TempFolder(settings.tempDir);
    this.#runner = new TaskRunner({
      executor: id,
      log,
      send: (event) => this.#send(event),
      createPool: (onReport) =>
        (this.#pool = new TaskPool({
          slots,
          memoryBytes: memoryLimitMb === undefined ? defaultMemoryBytes(slots) : memoryLimitMb * MB,
          isolation: settings.isolation,
          tempFolder: this.#temp.path,
          tasks,
          shuffle: this.#shuffle,
          shipping: {
            folder: settings.packageCacheDir ?? join(this.#temp.path, 'packages'),
            maxBytes: settings.packageCacheMb * MB,
            takesPackages: settings.shipPackages ?? true,
          },
          onNews: () => this.#sendStatus(),
          onStray: (message, { stack }) => log.warn({ stack }, message),
          onReport(report) {
            metrics?.count(report);
            onReport(report);
          },
          onLog: (task, stream, text) => log.info({ ...taskFields(task), stream }, text.replace(/\n$/, '')),
        })),
    });
    this.#pool.warm();
  }

  /** `joining` lasts until it reads a partition of the tasks topic, and comes back while it cannot. */
  get state(): 'joining' | 'ready' | 'draining' {
    if (this.#runner.draining) return 'draining';
    return this.options.address() === undefined ? 'joining' : 'ready';
  }

  get reading(): Reading {
    const { slots } = this.options.settings;
    return { ready: this.state === 'ready', slots, tasks: this.#runner.attempts.length, memory: this.#pool.memory };
  }

  handle(command: Command | Drain): void {
    if (command.type === 'drain') this.options.stop();
    else if (!this.#left) this.#runner.handle(command);
  }

  /** Call it once commands can reach it. */
  announce(): void {
    if (this.#left) return;
    this.#heartbeat = setInterval(() => this.#sendStatus(), HEARTBEAT_MS);
    this.options.log.info({ slots: this.options.settings.slots }, 'Ready for tasks.');
    this.#sendStatus();
  }

  /** Lets running tasks finish, for as long as the settings allow, and then tells the scheduler that it has left. */
  async leave(): Promise<void> {
    const { id, settings, log } = this.options;
    const drained = this.#runner.drain();
    this.#sendStatus();
    log.info({ tasks: this.#runner.attempts.length }, 'Draining.');
    if (!(await within(settings.drainTimeoutMs, drained))) {
      log.warn({ tasks: this.#runner.attempts }, 'Out of time to drain. The unfinished tasks will run elsewhere.');
    }
    clearInterval(this.#heartbeat);
    this.#send({ type: 'left', executor: id });
    this.#left = true;
    await Promise.all([this.#pool.close(), this.#outbox.close()]);
  }

  async onApplicationShutdown(): Promise<void> {
    await this.#shuffle.close();
    await this.#temp.close();
  }

  #sendStatus(): void {
    const { id, settings } = this.options;
    const { draining, attempts, contexts } = this.#runner;
    const status = {
      host: hostname(),
      slots: settings.slots,
      address: this.options.address(),
      draining,
      attempts,
      contexts,
    };
    const { memory, wants, holding } = this.#pool;
    const send = (logs?: ExecutorStatus['logs']): void =>
      this.#send({ type: 'status', executor: id, status: { ...status, memory, wants, holding, logs } });
    try {
      send(this.#pool.takeLogNews());
    } catch {
      // It is too large for this topic. Each log still goes with its task's report.
      send();
    }
  }

  #send(event: ExecutorEvent): void {
    const canWait = event.type === 'report' && this.#pool.queuedOn(event.report.slot) >= WELL_STOCKED;
    if (!this.#left) this.#outbox.post(0, { version: PROTOCOL_VERSION, ...event }, { canWait });
  }
}
