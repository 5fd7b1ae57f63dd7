import { type JobOutput, type JobUpdate, KEEP_ALIVE_MS } from '#plan';

/** What is held in memory for a reader that is behind, and how many outputs it then reads from the store at once. */
const MAX_HELD_BYTES = 4 * 1024 * 1024;
const PAGE = 128;
/** About what an output takes besides its payloads. */
const OUTPUT_BYTES = 100;

export type ReadOutputs = (from: number, limit: number) => Promise<JobOutput[]>;

/**
 * One reader's view of a job: each output once and in order, and the latest progress. Outputs come from memory while
 * the reader keeps up, and from the store when it has fallen behind or come late, so a slow reader costs no memory.
 */
export class JobFeed {
  readonly #held = new Map<number, JobOutput>();
  #heldBytes = 0;
  #news: JobUpdate[] = [];
  #next: number;
  /** Outputs below this are known to be stored. */
  #stored = 0;
  #closed = false;
  #wake: (() => void) | undefined;

  constructor(
    after: number,
    private readonly read: ReadOutputs,
  ) {
    this.#next = after + 1;
  }

  /** Takes an update as it happens. An output must be in the store already. */
  push(update: JobUpdate): void {
    if ('sequence' in update) {
      this.#stored = update.sequence + 1;
      if (update.sequence >= this.#next && this.#heldBytes < MAX_HELD_BYTES) this.#hold(update);
    } else this.#news = [...this.#news.filter(({ type }) => type !== update.type), update];
    this.#wake?.();
  }

  close(): void {
    this.#closed = true;
    this.#wake?.();
  }

  /** Runs of updates until the job's end, with an empty run whenever a keep-alive is due. */
  async *batches(): AsyncGenerator<JobUpdate[]> {
    // A job that has just told of its progress is running, and its next output will show any gap before it.
    const isStarting = this.#next === 0 && this.#news.length > 0;
    for (let mayBeBehind = !isStarting; !this.#closed;) {
      if (!this.#held.has(this.#next) && (mayBeBehind || this.#next < this.#stored)) {
        const expected = this.#next < this.#stored;
        const page = await this.read(this.#next, PAGE);
        // The job was released before it was read.
        if (expected && page.length === 0) return;
        for (const output of page) this.#hold(output);
        mayBeBehind = page.length === PAGE;
      }
      if (!this.#held.has(this.#next) && this.#next >= this.#stored && this.#news.length === 0) await this.#change();
      const batch = [...this.#news.splice(0), ...this.#takeOutputs()];
      yield batch;
      if (batch.at(-1)?.type === 'ended') return;
    }
  }

  #hold(output: JobOutput): void {
    if (this.#held.has(output.sequence)) return;
    this.#held.set(output.sequence, output);
    this.#heldBytes += sizeOf(output);
  }

  *#takeOutputs(): Generator<JobOutput> {
    for (let output; (output = this.#held.get(this.#next));) {
      this.#held.delete(this.#next++);
      this.#heldBytes -= sizeOf(output);
      yield output;
    }
  }

  async #change(): Promise<void> {
    if (this.#closed) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => (timer = setTimeout((this.#wake = resolve), KEEP_ALIVE_MS)));
    clearTimeout(timer);
    this.#wake = undefined;
  }
}

function sizeOf(output: JobOutput): number {
  const payloads = output.type === 'committed' ? [output.rows, output.effects] : [];
  return payloads.reduce((sum, it) => sum + (it && 'inline' in it ? it.inline.length : 0), OUTPUT_BYTES);
}
