import { type BatchProgress, describeThrown, errorView, type StreamReport } from '#plan';
import { NO_TOTALS, type Position } from './record.js';

const MAX_BATCHES = 60;
const MAX_SOURCE_LENGTH = 300;
const RATE_SPAN_MS = 10_000;

function sizeOfState(states: Position['states']): StreamReport['state'] {
  const size = { entries: 0, bytes: 0 };
  for (const { table, batches = [] } of states) {
    const parts = [...(table?.partitions ?? []), ...batches.flatMap(({ chains }) => chains)];
    for (const part of parts) size.bytes += part?.bytes ?? 0;
    for (const { entries } of table?.partitions ?? []) size.entries += entries;
    for (const { rows } of batches) size.entries += rows;
  }
  return size;
}

/** What a query says about itself. */
export class Meter {
  totals = NO_TOTALS;
  lag = 0;
  readonly #batches: BatchProgress[] = [];
  #watermark?: string;
  #state?: StreamReport['state'];
  #end?: Pick<StreamReport, 'status' | 'error'>;

  constructor(
    private readonly topic: string,
    private readonly intervalMs: number,
  ) {}

  /** Whether this query has committed any. */
  get hasBatches(): boolean {
    return this.#batches.length > 0;
  }

  get report(): StreamReport {
    return {
      ...(this.#end ?? { status: 'running' }),
      source: this.topic.slice(0, MAX_SOURCE_LENGTH),
      rowsPerSecond: this.#end ? 0 : this.#rate(),
      lag: this.lag,
      watermark: this.#watermark,
      totals: { ...this.totals },
      ...(this.#state && { state: { ...this.#state } }),
      batches: this.#batches.map((batch) => ({ ...batch })),
    };
  }

  reach({ totals, states }: Position, batch?: BatchProgress): void {
    const watermarks = states.flatMap(({ watermark }) => watermark ?? []);
    this.totals = totals;
    this.#state = states.length > 0 ? sizeOfState(states) : undefined;
    this.#watermark = watermarks.length > 0 ? new Date(Math.min(...watermarks)).toISOString() : undefined;
    if (batch && this.#batches.push(batch) > MAX_BATCHES) this.#batches.shift();
  }

  end(failure?: { error: unknown }): void {
    this.#end = failure ? { status: 'failed', error: errorView(describeThrown(failure.error)) } : { status: 'stopped' };
  }

  #rate(): number {
    const now = Date.now();
    const since = now - Math.max(RATE_SPAN_MS, 2 * this.intervalMs, 2 * (this.#batches.at(-1)?.durationMs ?? 0));
    const recent = this.#batches.filter(({ endedAt }) => Date.parse(endedAt) > since);
    if (recent.length === 0) return 0;
    const [{ endedAt, durationMs, lag }] = recent;
    // A batch that has caught up holds an interval's messages, however soon it was done with them.
    const began = Date.parse(endedAt) - Math.max(durationMs, lag > 0 ? 1 : this.intervalMs);
    return Math.round((recent.reduce((sum, { rows }) => sum + rows, 0) / Math.max(now - began, 1)) * 1e4) / 10;
  }
}
