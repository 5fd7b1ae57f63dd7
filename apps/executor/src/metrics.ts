import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import { type MemoryUse, SECONDS_BUCKETS, type TaskReport } from '#plan';

export interface Reading {
  ready: boolean;
  slots: number;
  tasks: number;
  memory?: MemoryUse;
}

interface Naming {
  name: string;
  help: string;
  labelNames: string[];
  registers: Registry[];
}

export class ExecutorMetrics {
  readonly #registry = new Registry();
  readonly #attempts = new Counter(this.#named('attempts_total', 'Attempts at tasks that have ended.', ['outcome']));
  readonly #seconds = new Histogram({
    ...this.#named('task_duration_seconds', "An attempt's time on a thread."),
    buckets: SECONDS_BUCKETS,
  });
  readonly #rows = new Counter(this.#named('rows_total', 'Rows that tasks read and wrote.', ['direction']));
  readonly #shuffled = new Counter(this.#named('shuffle_bytes_total', 'Shuffle data moved by tasks.', ['direction']));
  readonly #spilled = new Counter(this.#named('spilled_bytes_total', 'Bytes that tasks spilled to disk.'));
  readonly #ready = new Gauge(this.#named('ready', '1 while it takes tasks.'));
  readonly #slots = new Gauge(this.#named('slots', 'Its threads.'));
  readonly #tasks = new Gauge(this.#named('tasks', 'Tasks that run, or are queued on a slot.'));
  readonly #budget = new Gauge(this.#named('memory_budget_bytes', 'The memory it may use for cache and shuffles.'));
  readonly #cache = new Gauge(this.#named('cache_bytes', 'The size of its cached partitions.', ['place']));
  #scraped = false;

  get contentType(): string {
    return this.#registry.contentType;
  }

  count({ outcome, metrics }: TaskReport): void {
    this.#attempts.inc({ outcome: outcome.kind });
    if (!metrics) return;
    this.#seconds.observe(metrics.durationMs / 1000);
    this.#rows.inc({ direction: 'read' }, metrics.rowsRead ?? 0);
    this.#rows.inc({ direction: 'write' }, metrics.rowsWritten ?? 0);
    this.#shuffled.inc({ direction: 'read' }, metrics.shuffleReadBytes);
    this.#shuffled.inc({ direction: 'write' }, metrics.shuffleWriteBytes);
    this.#spilled.inc(metrics.spilledBytes);
  }

  render({ ready, slots, tasks, memory }: Reading): Promise<string> {
    // Watching the event loop costs a timer every 10 ms, which an executor that nobody scrapes is spared.
    if (!this.#scraped) collectDefaultMetrics({ register: this.#registry });
    this.#scraped = true;
    this.#ready.set(Number(ready));
    this.#slots.set(slots);
    this.#tasks.set(tasks);
    this.#budget.set(memory?.budgetBytes ?? 0);
    this.#cache.set({ place: 'memory' }, memory?.cacheBytes ?? 0);
    this.#cache.set({ place: 'disk' }, memory?.diskCacheBytes ?? 0);
    return this.#registry.metrics();
  }

  #named(name: string, help: string, labelNames: string[] = []): Naming {
    return { name: `millrace_executor_${name}`, help, labelNames, registers: [this.#registry] };
  }
}
