import { type Batch, estimateSize, Pairs } from '#codec';
import { BATCH_ROWS, type Batches, Wait, type Work } from './flow.js';
import { type Loop, type LoopState, type SinkKind, type FusedStep } from './fuse.js';

import { loopFor } from './loops.js';
import { columnsOf } from './rows.js';

const EVEN_BATCH_BYTES = 1024 * 1024;

/** Past this, a loop nests too deeply to be worth optimising, so longer runs are cut into several. */
export const MAX_FUSED_STEPS = 16;

/** What a stream needs from the task that it runs in. */
export interface PipelineOwner {
  throwIfAborted(): void;
  blame(error: unknown, node: number): void;
}

/**
 * The rows of one partition, not yet computed: a source of batches, and the row-wise steps to run on them. Each
 * read computes them anew. `maxRows` is how far ahead of its reader the stream may compute.
 */
export class RowPipeline {
  constructor(
    private readonly owner: PipelineOwner,
    private readonly source: (maxRows: number) => Batches,
    private readonly steps: readonly FusedStep[] = [],
  ) {}

  batches(maxRows = BATCH_ROWS): Batches {
    return this.steps.length === 0 ? this.source(maxRows) : (this.#run('batches', undefined, maxRows) as Batches);
  }

  /** Calls `sink` with each row, until it returns true. */
  *each<T>(sink: (row: T) => boolean | void, maxRows = BATCH_ROWS): Work {
    for (const pause of this.#run('rows', sink, maxRows)) {
      if (!(pause instanceof Wait)) return;
      yield pause;
    }
  }

  /** Calls `sink` with each key and value. Any other row is an error. */
  eachPair<K, V>(sink: (key: K, value: V) => undefined): Work {
    return this.#run('pairs', sink, BATCH_ROWS) as Work;
  }

  /** Like `eachPair`, but whenever `sink` returns true, streams what `emit` gives before going on. */
  *feedPairs<K, V>(sink: (key: K, value: V) => boolean, emit: () => Iterable<Batch>, maxRows = BATCH_ROWS): Batches {
    for (const pause of this.#run('pairs', sink, maxRows)) {
      if (pause instanceof Wait) yield pause;
      else yield* emit();
    }
    yield* emit();
  }

  /** The pairs as columns. Any other row is an error. */
  *pairs(): Generator<Pairs | Wait> {
    if (this.steps.length > 0) return yield* this.evenPairs();
    for (const batch of this.source(BATCH_ROWS)) {
      this.owner.throwIfAborted();
      yield Array.isArray(batch) ? columnsOf(batch) : batch;
    }
  }

  /** Like `pairs`, cut at places that depend on the rows alone, and not on whether they came from a cache or a file. */
  evenPairs(): Generator<Pairs | Wait> {
    let [keys, values] = [new Array<unknown>(1), new Array<unknown>(1)];
    let count = 0;
    const add = (key: unknown, value: unknown): boolean => {
      keys[count] = key;
      values[count] = value;
      return ++count === keys.length;
    };
    const take = (): Pairs[] => {
      if (count === 0) return [];
      keys.length = values.length = count;
      const full = new Pairs(keys, values);
      const fitting = Math.ceil(EVEN_BATCH_BYTES / (estimateSize(keys[0]) + estimateSize(values[0])));
      const length = Math.min(BATCH_ROWS, 4 * count, fitting);
      [keys, values, count] = [new Array<unknown>(length), new Array<unknown>(length), 0];
      return [full];
    };
    return this.feedPairs(add, take) as Generator<Pairs | Wait>;
  }

  /** Streams each pair as many times as `copies` says. */
  selectPairs(copies: (key: unknown) => number, maxRows: number): Batches {
    const [keys, values]: unknown[][] = [[], []];
    const keep = (key: unknown, value: unknown): boolean => {
      for (let left = copies(key); left > 0; left--) {
        keys.push(key);
        values.push(value);
      }
      return keys.length >= maxRows;
    };
    return this.feedPairs(keep, () => (keys.length > 0 ? [new Pairs(keys.splice(0), values.splice(0))] : []), maxRows);
  }

  /** Streams whatever `transform` makes of each batch. */
  *through(maxRows: number, transform: (batch: Batch) => Iterable<Batch | Wait>): Batches {
    for (const batch of this.batches(maxRows)) {
      if (batch instanceof Wait) yield batch;
      else yield* transform(batch);
    }
  }

  *#run(kind: SinkKind, sink: LoopState['sink'], maxRows: number): ReturnType<Loop> {
    const { owner, steps } = this;
    const state: LoopState = {
      functions: steps.map(({ fn }) => fn),
      sink,
      maxRows,
      batchRows: 1,
      // An error in the sink belongs to the kernel that reads the stream, which it reaches next.
      blame: (error, step) => void (step < steps.length && owner.blame(error, steps[step].node)),
    };
    const loops: Loop[] = [];
    for (const batch of this.source(maxRows)) {
      owner.throwIfAborted();
      const fromPairs = batch instanceof Pairs;
      if (batch instanceof Wait) yield batch;
      else yield* (loops[Number(fromPairs)] ??= loopFor(steps, fromPairs, kind, sink))(batch, state);
    }
  }
}
